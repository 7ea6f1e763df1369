"""The answer and the gate in plain lines: the decision, then one fact to a line."""

from collections.abc import Collection, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from srgm_lib.data import UNIT_SECONDS
from srgm_lib.forecasting.advising.part_outlook import PartOutlook
from srgm_lib.formatting import chance, counted, duration, number, per, percent
from srgm_lib.pipeline.answering.answer import NEXT_PERIODS, STRETCHES, Answer

VERDICTS = {
    "ready": "ready",
    "keep_testing": "keep testing",
    "no_growth": "no growth",
    "too_little_data": "too little data",
    "shipped": "shipped",
}
WARNING, HINT = "Warning", "Hint"
_STATES = {
    "doubted": "The data are in doubt.",
    "stale": "The data are stale.",
    "failed": "The last analysis failed.",
    "removed": "It is no longer in the data.",
}
_PARTS_SHOWN = 6


class Fact(NamedTuple):
    label: str
    lines: tuple[str, ...]


def when(answer: Answer, time: float | None, day: date | None = None, *, brief: bool = False) -> str:
    """The likes of "Mon 19 Apr 2027" or "week 12.5". `brief` leaves out what the date to plan on shows."""
    if time is None:
        return ""
    unit = UNIT_SECONDS.get(answer.time_unit or "", 0.0)
    if answer.start_date is None or time * unit > 2e11:
        return f"{answer.time_unit or 'time'} {number(time)}"
    moment = answer.start_date + timedelta(seconds=round(time * unit))
    day, hour = day or moment.date(), f" {moment:%H:%M}" * (unit < UNIT_SECONDS["day"])
    if brief and answer.plan_date:
        return f"{day.day} {day:%b}{f' {day.year}' * (day.year != answer.plan_date.year)}{hour}"
    return calendar_day(day) + hour


def calendar_day(day: date) -> str:
    return f"{day:%a} {day.day} {day:%b %Y}"


def plan(answer: Answer) -> str:
    """The date to plan on, for a table."""
    if answer.verdict in ("ready", "shipped"):
        return "now" if answer.verdict == "ready" else "–"
    said = when(answer, answer.plan_time, answer.plan_date)
    if answer.best_odds and _best_date(answer):
        said = f"{_best_date(answer)} ({percent(answer.best_odds)})"
    return said * answer.plan_is_headline or "no date"


def _best_date(answer: Answer) -> str:
    is_ahead = (answer.best_odds_time or 0) > answer.end_time
    return when(answer, answer.best_odds_time, answer.best_odds_date) * is_ahead


def met_by(answer: Answer, time: float | None) -> str:
    """When one criterion is met."""
    if time is not None and time <= answer.end_time:
        return "met" if answer.lapse is None else "was met"
    return "no date" if time is None else f"by {when(answer, time)}"


def lower_odds(answer: Answer) -> str:
    """The dates with a chance of 80% and of 50%, where the release is still to come."""
    dates = (
        ("80%", answer.plan_time_80, answer.plan_date_80),
        ("even odds", answer.plan_time_50, answer.plan_date_50),
    )[{0.8: 1, 0.5: 2}.get(answer.best_odds or 0, 0) * bool(_best_date(answer)) :]  # not the headline's again
    said = [
        f"{odds} {'already' if time <= answer.end_time else 'by ' + when(answer, time, day, brief=True)}"
        for odds, time, day in dates
        if time is not None and answer.verdict != "ready" and answer.plan_is_headline
    ]
    return ", ".join(said[:1] if said[:1] == ["80% already"] else said)


def headline(answer: Answer) -> str:
    """The decision. It starts in lower case, to follow the data set's name."""
    said, odds = [f"{VERDICTS[answer.verdict]}."], "; " * bool(lower_odds(answer)) + lower_odds(answer)
    if answer.verdict == "ready":
        basis = ", by your own bar" if "field_target" in answer.assumed else ", on assumed settings"
        return f"ready to release{basis * bool(answer.assumed)}."
    if answer.shipped_date:
        said = [f"shipped {calendar_day(answer.shipped_date)}."]
    if answer.status in _STATES:
        said.append(_STATES[answer.status])
    if answer.shipped_date:
        said.append(_field_reports(answer))
    elif not answer.plan_is_headline:
        said.append(f"No target is set. Expect {_to_come(answer)}.")
    elif answer.plan_time is not None:
        said.append(f"Plan on {plan(answer)} ({percent(answer.level)}){odds}.")
    elif answer.best_odds and (answer.best_odds_time or 0) > answer.end_time:
        lead, at = "Plan on" if answer.best_odds >= 0.5 else "At best", _best_date(answer)
        said.append(
            f"{lead} {at} ({percent(answer.best_odds)}; no date holds at {percent(answer.level)}){odds}."
        )
    elif odds:
        said.append(f"No date holds at {percent(answer.level)}{odds}.")
    elif answer.status not in _STATES:
        said.append("No date yet.")
    return " ".join(said)


def facts(answer: Answer, said_elsewhere: Collection[str] = ()) -> list[Fact]:
    """All that follows the headline. Warnings and hints in `said_elsewhere` are left out."""
    is_dated, is_out = answer.verdict in ("ready", "keep_testing"), answer.verdict == "shipped"
    from_older_srgm = answer.held_back_by is None
    lines: dict[str, Sequence[str | None]] = {
        "Target": _targets(answer) * (not is_out and (answer.plan_is_headline or bool(answer.criteria))),
        "If shipped": _if_shipped(answer) * is_dated,
        "Like releases": [_like_releases(answer)],
        "Date from": [answer.ship_source] * is_out,
        "Met today": [_met_today(answer)],
        "Deadline": [_deadline(answer)],
        "Held back by": answer.held_back_by or (),
        "Why": [answer.reason, "This is from an older srgm; `srgm run` renews it."] * from_older_srgm,
        "Lagging": [f"{each['part']} is {each['trend']}" + _its_share(each) for each in _lagging(answer)],
        "Least cost": _least_cost(answer) * answer.plan_is_headline,
        "Would change": [answer.would_change],
        "To come": [_to_come(answer) * answer.plan_is_headline, _further(answer)]
        * (answer.verdict not in ("too_little_data", "shipped")),
        "Open": answer.open_details
        or [counted(answer.open_bugs or 0, "bug")] * (answer.open_bugs is not None),
        f"By {answer.parts_by}": _parts(answer),
        "Assumed": [*_assumptions(answer), _far_date(answer)] * is_dated,
        "Based on": [_basis(answer)] * (not is_out),
        "Since last run": [answer.what_changed],
        WARNING: [text for text in answer.warnings if text not in said_elsewhere],
        HINT: [text for text in answer.hints or () if text not in said_elsewhere],
    }
    return [Fact(label, said) for label, texts in lines.items() if (said := tuple(filter(None, texts)))]


def _assumptions(answer: Answer) -> tuple[str, ...]:
    return (", ".join(answer.assumed),) if answer.assumptions is None else answer.assumptions


def _far_date(answer: Answer) -> str:
    if answer.plan_is_headline or answer.plan_time is None:
        return ""
    day = when(answer, answer.plan_time, answer.plan_date)
    return f"by these costs, testing may pay until {day}; that is no ship date"


def _range(answer: Answer, figure: str) -> str:
    """The likes of "44 (21–90)"."""
    median, lower, upper = (number(getattr(answer, figure + end)) for end in ("", "_lower", "_upper"))
    return f"{median} ({lower}–{upper})"


def _field_reports(answer: Answer) -> str:
    so_far = counted(answer.field_so_far or 0, "field report")
    if not (answer.is_in_field and answer.field_end_date):
        return f"{so_far} in its first {duration(answer, answer.field_span or 0)}."
    by = calendar_day(answer.field_end_date)
    return f"{so_far} so far; {_range(answer, 'field_reports')} expected by {by}."


def _if_shipped(answer: Answer) -> list[str]:
    if answer.field_reports is None:
        return []
    later = [
        f"on {name}, {when(answer, time, day, brief=True)}: {_range(answer, figure)}"
        for name, time, day, figure in (
            ("the deadline", answer.deadline, answer.deadline_date, "field_at_deadline"),
            ("the date to plan on", answer.plan_time, answer.plan_date, "field_at_plan"),
        )
        if getattr(answer, figure) is not None
    ]
    today = _range(answer, "field_reports").replace(" (", f" field reports ({percent(answer.level)} range: ")
    caveat = "the gain from waiting rests on the model; past releases cannot show it"
    return [f"today: {today}", *later, *[caveat] * bool(later)]


def _like_releases(answer: Answer) -> str:
    like = zip(answer.like_releases or (), answer.like_field_reports or (), strict=True)
    listed = ", ".join(f"{number(count)} for {label}" for label, count in like)
    return listed.replace(" for ", " field reports for ", 1)


def _to_come(answer: Answer) -> str:
    if answer.next_failures is None:
        return ""
    ends = f"{number(answer.next_failures_lower)}–{number(answer.next_failures_upper)}"
    return f"{counted(answer.next_failures, 'new bug')} in the next {next_span(answer)} (90% range: {ends})"


def _further(answer: Answer) -> str:
    figures = (answer.further_failures, answer.further_failures_lower, answer.further_failures_upper)
    later = list(zip(STRETCHES, *(each or () for each in figures), strict=False))[1:]
    return ", ".join(
        f"{number(median)} in {duration(answer, stretches * NEXT_PERIODS * answer.period_length)} "
        f"({number(lower)}–{number(upper)})"
        for stretches, median, lower, upper in later
    )


def _lagging(answer: Answer) -> list[PartOutlook]:
    return [each for each in answer.parts or () if each["lags"]]


def _its_share(part: PartOutlook) -> str:
    return f", behind the rest; it has {_share(part['share'])} of the new bugs to come"


def _share(share: float) -> str:
    return "under 1%" if share < 0.005 else f"{share:.0%}"


def _parts(answer: Answer) -> list[str]:
    parts = answer.parts or ()
    shown, rest = (
        (parts, ()) if len(parts) <= _PARTS_SHOWN + 1 else (parts[:_PARTS_SHOWN], parts[_PARTS_SHOWN:])
    )
    lines = []
    for each in shown:
        trend = "no clear fall" if each["trend"] == "unclear" else each["trend"]
        said = [f"{each['part']}: {_share(each['share'])} of those to come, {trend}"]
        if each["open_bugs"] is not None:
            age = f", median age {_days(each['open_days'])}" if each["open_days"] is not None else ""
            said.append(f"{number(each['open_bugs']) if each['open_bugs'] else 'none'} open{age}")
        if each["days_to_fix"] is not None:
            said.append(f"median fix in {_days(each['days_to_fix'])}")
        lines.append("; ".join(said))
    return lines + [f"{len(rest)} others: {_share(sum(each['share'] for each in rest))}"] * bool(rest)


def _days(days: float) -> str:
    return "under a day" if days < 1 else counted(round(days), "day")


def _least_cost(answer: Answer) -> list[str]:
    if answer.cost_of_stopping is None:
        return []
    more = f"stopping today costs {number(answer.cost_of_stopping, 2)} more"
    if answer.least_cost_time is None:
        expected = f"on average it falls for as long as testing can go on; {more}"
    elif answer.least_cost_time > answer.end_time:
        expected = f"on average at {when(answer, answer.least_cost_time)}; {more}"
    else:
        expected = "on average, today"
    return [expected, leaders_optimum(answer)]


def leaders_optimum(answer: Answer) -> str:
    """What the papers would answer: single models, each taken at its word."""
    if answer.cost_of_stopping is None or answer.leading_optima is None or answer.leading_model is None:
        return ""
    if not (times := sorted(answer.leading_optima)):
        return "by each leading model, it falls to the end of the life cycle"
    ends = dict.fromkeys(when(answer, time) for time in (times[0], times[-1]))
    return f"by {counted(len(times), 'leading model')} alone: {' to '.join(ends)}"


def next_span(answer: Answer) -> str:
    return per(answer, NEXT_PERIODS * answer.period_length)


def _targets(answer: Answer) -> list[str | None]:
    if len(answer.criteria) < 2:
        return [answer.target]
    is_dated = answer.verdict in ("ready", "keep_testing")
    return [
        each.target + f": {met_by(answer, each.plan_time)}" * (is_dated or each.plan_time is not None)
        for each in answer.criteria
    ]


def _met_today(answer: Answer) -> str:
    """Of a ready release, or a near miss. Else the dates say it all, or something else holds it back."""
    met = answer.met_probability
    if met is None or not (answer.verdict == "ready" or 0.5 <= met < answer.level):
        return ""
    return f"{chance(met)} chance; a release needs {percent(answer.level)}"


def _deadline(answer: Answer) -> str:
    if answer.deadline_probability is None:
        return ""
    day = when(answer, answer.deadline, answer.deadline_date)
    day += f", from {answer.ship_source}" * bool(answer.ship_source)
    return f"{day}: {chance(answer.deadline_probability)} chance of meeting the target by then"


def observed(answer: Answer) -> str:
    a_second = 1 / UNIT_SECONDS[answer.time_unit or ""] if answer.start_date else 0.0  # midnight ends a day
    return f"{counted(answer.failures, 'bug')} to {when(answer, answer.end_time - a_second)}"


def _basis(answer: Answer) -> str:
    earlier = answer.earlier_releases
    return observed(answer) + (f", and {counted(earlier, 'earlier release')}" if earlier else "")
