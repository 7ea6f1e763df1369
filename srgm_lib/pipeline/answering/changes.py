"""An answer beside the one before it: what moved and why, and which answers a run leaves out of date."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

from srgm_lib.data import UNIT_SECONDS, FailureData
from srgm_lib.formatting import counted, duration, number, percent
from srgm_lib.pipeline.answering.answer import NEXT_PERIODS, Answer, Status
from srgm_lib.pipeline.answering.wording import VERDICTS, when
from srgm_lib.pipeline.sources import Problem
from srgm_lib.pipeline.subjects import Subject

UNCHANGED = "unchanged"


class Lapse(NamedTuple):
    dataset: str
    status: Status
    lapse: str


def with_change(answer: Answer, data: FailureData, before: Answer | None, upgraded: bool = False) -> Answer:
    """The answer with `what_changed`. `upgraded` says that another version of srgm gave the one before."""
    if before is None:
        return answer
    moved, causes = ", and ".join(_moves(answer, before)), [*_causes(answer, before, data)]
    if moved and upgraded:
        causes.append("srgm was upgraded")
    elif moved and not causes:
        causes.append("earlier reports or releases were edited, or the seed changed")
    return replace(answer, what_changed=": ".join(filter(None, [moved or UNCHANGED, "; ".join(causes)])))


def _moves(now: Answer, before: Answer) -> Iterator[str]:
    if now.verdict != before.verdict:
        yield f"it was “{VERDICTS[before.verdict]}”"
    elif now.verdict == "keep_testing" and now.plan_is_headline and not before.plan_is_headline:
        yield "there is a date to plan on now"
    elif now.verdict == "keep_testing" and now.plan_is_headline:
        (time, day, odds), (old_time, old_day, old_odds) = _headline(now), _headline(before)
        was = when(before, old_time, old_day)
        if time is None or old_time is None:
            if time != old_time:
                yield f"the date of {was} no longer holds" if was else "there is a date to plan on now"
        elif odds != old_odds:
            yield f"the best odds are now {percent(odds)} (it was {was}, at {percent(old_odds)})"
        elif was != when(now, time, day):
            slip = _since(now, time, before, old_time)
            days = abs((day - old_day).days) if day and old_day else 0
            by = counted(days, "day") if days else duration(now, abs(slip or 0.0), 2)
            way = "moved" if slip is None else f"is {by} {'later' if slip > 0 else 'earlier'}"
            yield f"the date {way} (it was {was})"
    if now.binding_criterion not in (None, before.binding_criterion) and before.binding_criterion:
        yield f"“{now.binding_criterion}” now holds it back"


def _headline(answer: Answer) -> tuple[float | None, date | None, float]:
    """The date that the answer leads with, and its odds."""
    if answer.plan_time is None and answer.best_odds and (answer.best_odds_time or 0) > answer.end_time:
        return answer.best_odds_time, answer.best_odds_date, answer.best_odds
    return answer.plan_time, answer.plan_date, answer.level


def _causes(now: Answer, before: Answer, data: FailureData) -> Iterator[str]:
    if now.release_settings != before.release_settings:
        yield "the targets or costs changed"
    elif now.field_target != before.field_target and now.field_target is not None:
        yield f"your own bar is now {counted(now.field_target, 'field report')}"
    if now.release_settings == before.release_settings and now.deadline_date not in (
        None,
        before.deadline_date,
    ):
        yield "the planned date is new"
    if (now.status == "current") != (before.status == "current"):
        yield "the doubt about the data is gone" if now.status == "current" else "the data are in doubt"
    new, passed = now.failures - before.failures, _since(now, now.end_time, before, before.end_time) or 0.0
    if new < 0:
        yield f"{counted(-new, 'report')} no longer counted"
    elif new or passed > 0:
        yield _arrivals(now, before, data, new, passed)
    if now.open_bugs is not None and before.open_bugs not in (None, now.open_bugs):
        yield f"{number(now.open_bugs)} open, from {number(before.open_bugs)}"
    elif now.open_details != before.open_details and before.open_details is not None:
        yield "other bugs are open"


def _arrivals(now: Answer, before: Answer, data: FailureData, new: int, passed: float) -> str:
    said = counted(new, "new bug") if new else "no new bug"
    if passed <= 0:
        return said
    days = round(passed * UNIT_SECONDS[now.time_unit or ""] / UNIT_SECONDS["day"]) if now.start_date else 0
    said += f" in {counted(days, 'day') if days else duration(now, passed, 2)}"
    worked = float(data.working_time(data.end) - data.working_time(data.end - passed))
    share = worked / (NEXT_PERIODS * before.period_length)
    if before.next_failures is None or not 0 < share <= 1 or now.time_unit != before.time_unit:
        return said
    return f"{said}, where about {number(round(share * before.next_failures, 1), 2)} were expected"


def _since(now: Answer, time: float, before: Answer, earlier_time: float) -> float | None:
    """From a time of the earlier answer to one of this. A data set's start and unit can change."""
    if now.start_date and before.start_date:
        seconds, unit = (
            (now.start_date - before.start_date).total_seconds(),
            UNIT_SECONDS[now.time_unit or ""],
        )
        return time + (seconds - earlier_time * UNIT_SECONDS[before.time_unit or ""]) / unit
    return time - earlier_time if now.time_unit == before.time_unit else None


def lapses(
    stored: Collection[tuple[str, str, str | None]], analysed: Sequence[Subject], problems: Sequence[Problem]
) -> Iterator[Lapse]:
    """The stored answers that this run shows to be out of date. Each is a name, a source and a product."""
    names = {subject.data.name for subject in analysed}
    products = {
        (s.data.product, Path(s.data.provenance.source).resolve()) for s in analysed if s.data.product
    }
    for name, source, product in stored:
        if name in names:
            continue
        if problem := next((each for each in problems if _concerns(each, name, source)), None):
            yield Lapse(name, "failed", f"The last run could not renew this answer: {problem.message}")
        elif (
            product or name,
            Path(source).resolve(),
        ) in products:  # or it was read whole, and now by release
            yield Lapse(name, "removed", f"{source} no longer gives this data set.")


def _concerns(problem: Problem, name: str, source: str) -> bool:
    if problem.dataset is not None:
        return problem.dataset == name
    refused, read = Path(problem.source).resolve(), Path(source).resolve()
    if refused in (read, *read.parents):
        return True
    # Data sets are named after their file or tracker, whose place may be spelled otherwise by now.
    is_other_file = read.is_file() and read.name != refused.name
    return f"{name}_".startswith((f"{refused.stem}_", f"{refused.name}_")) and not is_other_file
