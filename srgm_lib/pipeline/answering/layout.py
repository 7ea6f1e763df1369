"""A gate's answers as titled blocks of facts. The terminal, Markdown and notifications all render these."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

from srgm_lib.formatting import counted, number
from srgm_lib.pipeline.answering.gate import Gate, Unjudged
from srgm_lib.pipeline.answering.wording import HINT, WARNING, Fact, calendar_day, facts, headline

_EXPLAINED_UP_TO = 8  # data sets; with more, the facts would bury the decisions
_ONE_TO_A_LINE = 6  # data sets that are not judged; more would push the answers off the screen
_UNJUDGED = {
    "shipped": "Shipped",
    "finished": "Finished",
    "tiny": "Other reports",
    "removed": "Removed",
    "not named": "Not named",
}
_MARKUP = re.compile(r"[!#$&*<>@\[\\\]`|~]|:(?=\S)|(?<=www)\.|(?<![^\W_])_|_(?![^\W_])|[\x00-\x1f\x7f-\x9f]")


class Block(NamedTuple):
    title: str
    facts: Sequence[Fact] = ()


def blocks(gate: Gate, with_verdict: bool = False) -> list[Block]:
    shared = shared_facts(gate)
    is_explained, said = len(gate.judged) <= _EXPLAINED_UP_TO, {t for fact in shared for t in fact.lines}
    found = [
        Block(f"{answer.dataset}: {headline(answer)}", facts(answer, said) if is_explained else ())
        for answer in (*gate.judged, *gate.in_field)
    ]
    if not is_explained:
        assumed = sum(bool(answer.assumptions and answer.plan_time) for answer in gate.judged)
        note = f"{assumed} of these dates rest on assumed settings. " * bool(assumed)
        found.append(Block(f"{note}`srgm advise NAME` gives the facts and warnings of one."))
    others = (Block("For several of these:", shared), Block("Not judged:", unjudged_facts(gate)))
    found += [block for block in others if block.facts]
    return [*found, Block(gate_line(gate))] if with_verdict or not gate.judged else found


def as_markdown(gate: Gate) -> str:
    """The gate's verdict comes first, since a pull request shows the top."""
    *answers, verdict = blocks(gate, with_verdict=True)
    parts = [f"### {markdown_text(verdict.title)}"]
    for title, its_facts in [
        *[Block("Problems:", [Fact("Failed", gate.problems)])] * bool(gate.problems),
        *answers,
    ]:
        parts.append(f"#### {markdown_text(title)}")
        if its_facts:
            rows = [(f"**{label}**", "<br>".join(map(markdown_text, lines))) for label, lines in its_facts]
            parts.append(markdown_table(("", ""), rows))
    return "\n\n".join(parts)


def markdown_table(heading: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Of cells that are Markdown already."""
    return "\n".join(f"| {' | '.join(row)} |" for row in (heading, ["---"] * len(heading), *rows))


def markdown_text(text: str) -> str:
    """On one line, and shown as it is. A word joiner breaks mentions, which no escape does."""
    escaped = _MARKUP.sub(lambda mark: f"&#{ord(mark[0])};", " ".join(text.split()))
    return escaped.replace("&#64;", "&#64;&#8288;")


def shared_facts(gate: Gate) -> list[Fact]:
    """The warnings and hints that several answers share, as those of one file do. They are said once."""
    warnings = Counter(text for answer in gate.judged for text in answer.warnings)
    hints = Counter(text for answer in gate.judged for text in answer.hints or ())
    shared = {
        label: tuple(t for t, n in uses.items() if n > 1)
        for label, uses in ((WARNING, warnings), (HINT, hints))
    }
    return [Fact(label, texts) for label, texts in shared.items() if texts]


def unjudged_facts(gate: Gate) -> list[Fact]:
    in_order = sorted(gate.unjudged, key=lambda each: each.shipment.day if each.shipment else date.min)
    groups = {label: [each for each in in_order if each.why == why] for why, label in _UNJUDGED.items()}
    return [Fact(label, _in_few_lines(group)) for label, group in groups.items() if group]


def _in_few_lines(group: Sequence[Unjudged]) -> tuple[str, ...]:
    """Of many, only the last to ship keep a line of their own, and their dates."""
    apart = len(group) if len(group) <= _ONE_TO_A_LINE else 3 * bool(group[-1].shipment)
    together = [each._replace(shipment=None) for each in group[: len(group) - apart]]
    lines = [f"{each.dataset}: {holdings(each)}" for each in (*together, *group[len(together) :])]
    return tuple(filter(None, ("; ".join(lines[: len(together)]), *lines[len(together) :])))


def holdings(each: Unjudged) -> str:
    still_open = (
        "" if each.open_bugs is None else f", {number(each.open_bugs) if each.open_bugs else 'none'} open"
    )
    said = counted(each.failures, "report") + still_open
    if (shipment := each.shipment) is None:
        return said
    source = f" ({shipment.source})" if shipment.source else ""
    field_reports = counted(shipment.field_reports, "field report")
    return f"{said}; out on {calendar_day(shipment.day)}{source}, {field_reports}"


def gate_line(gate: Gate) -> str:
    if gate.passed:
        return f"The gate passes: {counted(len(gate.judged), 'data set')} judged, and ready."
    unready = [answer.dataset for answer in gate.judged if answer.verdict != "ready"]
    who = " and ".join(unready) if len(unready) <= 2 else f"{len(unready)} of {len(gate.judged)} data sets"
    causes = [f"{who} {'is' if len(unready) == 1 else 'are'} not ready"] * bool(unready)
    causes += [f"{counted(len(gate.problems), 'input')} could not be analysed"] * bool(gate.problems)
    causes += [f"there is nothing {'in test ' * bool(gate.in_field)}to judge"] * (not gate.judged)
    return f"The gate does not pass: {', and '.join(causes)}."
