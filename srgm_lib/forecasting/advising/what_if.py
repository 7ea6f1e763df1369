"""The advice under other targets and deadlines, on a grid that the report's what-if reads."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby

import numpy as np

from srgm_lib.data import UNIT_SECONDS, FailureData
from srgm_lib.forecasting.advising.assessment import Assessment
from srgm_lib.forecasting.advising.field_outlook import field_medians
from srgm_lib.forecasting.results import Verdict
from srgm_lib.release.defaults import field_week
from srgm_lib.release.policies import FIELD_POLICY
from srgm_lib.release.settings import ReleaseSettings

_TARGET_KEYS = {
    FIELD_POLICY: "field_target",
    "remaining_faults": "remaining_target",
    "reliability": "reliability_target",
    "fraction_found": "fraction_target",
}
SHARES = ("reliability_target", "fraction_target")
_FACTORS = 2 ** (np.arange(-14, 15) / 7)  # from a quarter of the target to four times it
_MOST_DEADLINES = 26
_LEAST_REACH, _ALIGNED_REACH = 13, 52  # weeks, or periods


@dataclass(frozen=True)
class WhatIf:
    """A row of the view `what_if`. A target or a deadline of None is none at all, as in the settings."""

    target_key: str
    target: float | None
    deadline: float | None
    verdict: Verdict
    plan_time: float | None
    plan_time_80: float | None
    plan_time_50: float | None
    deadline_probability: float | None
    field_reports: float | None
    field_at_deadline: float | None


def what_ifs(now: Assessment) -> list[WhatIf]:
    """Each point is the assessment that its settings give. Those with the same paths share their work."""
    if now.undated:
        return []
    key = _TARGET_KEYS.get(now.settings.chosen_policy, "intensity_target")
    deadlines = _deadlines(now)
    by_deadline = [Assessment(now.futures, now.given.updated({"deadline": each})) for each in deadlines]
    targets = _targets(now, key)
    return [
        point
        for _, alike in groupby(by_deadline, lambda each: each.futures.alignment)
        for point in _on_the_same_paths(now, list(alike), key, targets)
    ]


def _on_the_same_paths(
    now: Assessment, by_deadline: list[Assessment], key: str, targets: list[float | None]
) -> Iterator[WhatIf]:
    first = now if now.futures.alignment == by_deadline[0].futures.alignment else by_deadline[0]
    deadlines = [each.terms.deadline for each in by_deadline]
    today, *at_deadlines = field_medians(first.futures, [now.data.end, *deadlines])
    asked = first
    for target in targets:
        asked = asked if target is None else asked.under({key: target})
        plans = [_compact(now.data, asked.plan_time(odds)) for odds in (asked.confidence, 0.8, 0.5)]
        for deadline, at_deadline in zip(deadlines, at_deadlines, strict=True):
            chance = asked.chance_by(deadline)
            chance = chance and math.floor(1000 * chance + 1e-9) / 1000
            yield WhatIf(key, target, deadline, asked.verdict, *plans, chance, today, at_deadline)  # type: ignore[call-arg]


def own_target(now: Assessment, key: str) -> float | None:
    """The value of the key in the advice itself, where that rests on it."""
    is_used = now.settings.uses_policy and (
        key != "intensity_target" or now.settings.chosen_policy == "intensity"
    )
    return getattr(now.terms, key) if is_used else None


def _targets(now: Assessment, key: str) -> list[float | None]:
    own = own_target(now, key)
    centre = (now.allowed_rate or now.data.failures / now.data.end / 10) if own is None else own
    if key in SHARES:
        values = {round(1 - _two_digits(miss), 12) for miss in (1 - centre) * _FACTORS if miss < 0.9}
    elif key == "field_target":
        values = {float(round(_two_digits(most))) for most in max(centre, 2) * _FACTORS}
    else:
        values = set(map(_two_digits, centre * _FACTORS))
    return [None, *sorted(values)] if own is None else [*sorted(values | {own})]


def _two_digits(value: float) -> float:
    return float(f"{value:.2g}")


def _deadlines(now: Assessment) -> list[float | date | None]:
    """Evenly spaced from today to well past the date to plan on, and the deadline itself."""
    data, week = now.data, field_week(now.data)
    far = now.plan_time(now.confidence) or now.plan_time(0.5) or 2 * data.end
    reach = max(1.5 * (max(far, now.terms.deadline or 0) - data.end) / week, _LEAST_REACH)
    if now.futures.leads is not None:  # the deadline then moves the dates, so its steps must be short
        reach = min(reach, max(_ALIGNED_REACH, ((now.terms.deadline or 0) - data.end) / week))
    step = math.ceil(reach / _MOST_DEADLINES)
    times = data.end + week * np.arange(0, reach + step, step)
    wanted = [_as_deadline(data, t) for t in times[times <= now.terms.life_cycle].tolist()]
    if (own := now.terms.deadline) is not None:
        wanted.append(now.settings.deadline or _as_deadline(data, own))
    by_time = {round(ReleaseSettings(deadline=each).deadline_time(data) or 0, 9): each for each in wanted}
    return [*[None] * (own is None), *(by_time[t] for t in sorted(by_time))]


def _as_deadline(data: FailureData, t: float) -> float | date:
    moment = data.date_at(t)
    if moment is None or field_week(data) * UNIT_SECONDS[data.time_unit or ""] < UNIT_SECONDS["day"]:
        return float(f"{t:.6g}") if t > data.end else t
    return (moment - timedelta(seconds=1)).date()  # which lasts until its midnight


def _compact(data: FailureData, t: float | None) -> float | None:
    """With few digits, which take little room in the warehouse, but on the same day."""
    if t is None or t <= data.end:
        return t
    scale = 10.0 ** (3 - math.floor(math.log10(field_week(data))))
    days = {
        each: (moment := data.date_at(each)) and moment.date() for each in (math.ceil(t * scale) / scale, t)
    }
    return next(each for each, day in days.items() if day == days[t])
