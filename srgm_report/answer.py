"""What the page says around one data set's answer. The answer's own words are the terminal's."""

from srgm_lib.formatting import moment, number, percent
from srgm_lib.pipeline.answering.answer import Answer
from srgm_lib.pipeline.answering.wording import HINT, WARNING, facts
from srgm_report.snapshot import Results
from srgm_report.wording import sentence


def plain_facts(answer: Answer) -> list[tuple[str, tuple[str, ...]]]:
    """All but the warnings and hints, which have a box of their own."""
    return [fact for fact in facts(answer) if fact.label not in (WARNING, HINT)]


def release_is_assumed(answer: Answer) -> bool:
    """The other verdicts come from the data alone, and so does the team's own bar."""
    return bool(set(answer.assumed) - {"field_target"}) and answer.verdict in ("ready", "keep_testing")


def warnings(results: Results) -> list[str]:
    advice, known = results.advice, results.facts
    found = [*advice.warnings, known["shift_notice"], *known["read_warnings"], *(advice.hints or ())]
    if advice.verdict == "too_little_data":
        found.append("With so little data, every forecast and curve below is a rough guess.")
    return list(dict.fromkeys(text if text.endswith((".", "?")) else f"{text}." for text in found if text))


def remaining(results: Results) -> str:
    advice = results.advice
    ends = f"{number(advice.remaining_lower)} to {number(advice.remaining_upper)}"
    until = moment(results.data, results.terms.life_cycle)
    return (
        f"By {until}, expect {number(advice.remaining_median)} more ({percent(advice.level)} range: {ends})."
    )


def trend_finding(results: Results) -> str:
    factor = results.facts["laplace"]
    if factor is None:
        return ""
    course = "have fallen" if factor < -1.96 else "have risen" if factor > 1.96 else "show no trend"
    return sentence(f"the Laplace factor is {number(factor)}: over the whole history, failures {course}")
