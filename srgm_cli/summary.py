"""The gate and its answers on a terminal."""

from collections.abc import Sequence
from textwrap import wrap

from srgm_cli.output import console, plain
from srgm_lib.pipeline.answering import wording
from srgm_lib.pipeline.answering.gate import Gate
from srgm_lib.pipeline.answering.wording import Fact

_EXPLAINED_UP_TO = 8  # data sets; with more, the facts would bury the decisions
_LABEL_WIDTH = 18


def print_gate(gate: Gate, with_verdict: bool = False) -> None:
    screen, shared = console(), wording.shared_facts(gate)
    is_explained, said = (
        len(gate.judged) <= _EXPLAINED_UP_TO,
        {text for fact in shared for text in fact.lines},
    )
    blocks = [
        (f"{answer.dataset}: {wording.headline(answer)}", wording.facts(answer, said) if is_explained else [])
        for answer in (*gate.judged, *gate.in_field)
    ]
    if not is_explained:
        assumed = sum(bool(answer.assumptions and answer.plan_time) for answer in gate.judged)
        note = f"{assumed} of these dates rest on assumed settings. " * bool(assumed)
        blocks.append((f"{note}`srgm advise NAME` gives the facts and warnings of one.", []))
    blocks += [
        (title, facts)
        for title, facts in (("For several of these:", shared), ("Not judged:", wording.unjudged_facts(gate)))
        if facts
    ]
    if with_verdict or not gate.judged:
        blocks.append((wording.gate_line(gate), []))
    for title, facts in blocks:
        screen.print(plain(" ".join(title.splitlines())), style="bold")
        for line in _lines(facts, screen.width):
            screen.print(plain(line), soft_wrap=True)


def _lines(facts: Sequence[Fact], width: int) -> list[str]:
    lines = []
    for label, texts in facts:
        for index, text in enumerate(texts):
            first, rest = f"  {'' if index else label}".ljust(_LABEL_WIDTH), " " * (_LABEL_WIDTH + 2)
            lines += wrap(
                text,
                width,
                initial_indent=first,
                subsequent_indent=rest,
                break_long_words=False,
                break_on_hyphens=False,
            )
    return lines
