"""Numbers, times and verdicts as the page words them."""

import math

from srgm_lib.data import UNIT_SECONDS, FailureData
from srgm_lib.forecasting.phrases import figure
from warehouse.connection import Record

VERDICTS = {
    "ready": "Ready",
    "keep_testing": "Keep testing",
    "no_growth": "No growth",
    "too_little_data": "Too little data",
}
METHODS = {"mle": "maximum likelihood", "lse": "least squares"}
POLICIES = {
    "cost": "Lowest cost",
    "reliability": "Reliability target",
    "fraction_found": "Share of faults found",
    "cost_reliability": "Lowest cost, reliable enough",
    "tool_adoption": "Lowest cost with the tool",
    "risk": "Lowest cost within the risk limits",
    "intensity": "Failure intensity target",
    "remaining_faults": "Faults remaining",
}
OUT_OF_REACH = "out of reach"


def number(value: float | None) -> str:
    if value is None:
        return "–"
    if math.isinf(value):
        return "unbounded"
    size = abs(value)
    return ("−" if value < 0 else "") + (f"{size:.2e}" if size >= 1e12 else figure(size))


def percent(share: float) -> str:
    return f"{100 * share:g}%"


def counted(count: float, noun: str) -> str:
    return f"{number(count)} {noun}{'' if number(count) == '1' else 's'}"


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:].removesuffix(".") + "."


def units(data: FailureData) -> str:
    """Only the units that the product knows can safely be made plural."""
    return f"{data.time_unit}s" if data.time_unit in UNIT_SECONDS else data.time_unit or "time units"


def duration(data: FailureData, length: float) -> str:
    return f"{number(length)} {(data.time_unit or 'time unit') if number(length) == '1' else units(data)}"


def delay(data: FailureData, length: float) -> str:
    """Between two dates, whole days say more than fractions of a week."""
    days = round(length * UNIT_SECONDS[data.time_unit or ""] / UNIT_SECONDS["day"]) if data.start else 0
    return counted(days, "day") if days else duration(data, length)


def per(data: FailureData, length: float) -> str:
    """What follows "per": "week", or "4 weeks"."""
    return duration(data, length).removeprefix("1 ")


def moment(data: FailureData, t: float, *, bare: bool = False) -> str:
    """A date where the data have dates, else the likes of "week 12.5"; `bare` leaves the unit out."""
    if (date := data.date_at(t)) is not None:
        brief = data.end * UNIT_SECONDS[data.time_unit or ""] < UNIT_SECONDS["week"]
        return f"{date:%Y-%m-%d %H:%M}" if brief and data.time_unit != "day" else f"{date:%Y-%m-%d}"
    return number(t) if bare else f"{data.time_unit or 'time'} {number(t)}"


def advised_release(data: FailureData, advice: Record) -> str:
    if advice["release_time"] is not None:
        return moment(data, advice["release_time"])
    return OUT_OF_REACH if advice["verdict"] == "keep_testing" else "none yet"


def advised_interval(data: FailureData, advice: Record) -> str:
    lower, upper = advice["release_time_lower"], advice["release_time_upper"]
    if lower is None:
        return ""
    if advice["release_time"] is None:
        return f"not before {moment(data, lower)}"
    if upper is None:
        return f"{moment(data, lower)} or later"
    return f"{moment(data, lower)} to {moment(data, upper, bare=True)}"


def model_release(data: FailureData, answer: Record) -> str:
    """One model's answer. Only a time that meets the policy is shown as one."""
    if answer["outcome"] is None:
        return "–"
    if answer["outcome"] == "unreachable":
        return OUT_OF_REACH
    if answer["outcome"] == "end_of_life_cycle":
        return "end of life cycle"
    return moment(data, answer["release_time"])
