"""Seeded histories of every valid kind, with settings and earlier releases to match."""

from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from srgm_lib import FailureData, ReleaseSettings
from srgm_lib.data import UNIT_SECONDS, Subset, WorkCalendar

BLOCKERS = ("Priority=Blocker",)
_POLICIES = (
    {},
    {},
    {"intensity_target": 2},
    {"intensity_target": 0.01},
    {"mtbf_target": 3},
    {"policy": "reliability"},
    {"policy": "cost_reliability"},
    {"fraction_target": 0.9},
    {"remaining_target": 5},
    {"c1": 1, "c2": 20, "c3": 0},
    {"policy": "risk", "risk": {"c4": 100}},
    {"policy": "tool_adoption", "tool": {"gain": 0.2, "c0": 1}},
)


class Project(NamedTuple):
    data: FailureData
    settings: ReleaseSettings
    earlier: list[FailureData]


def project(seed):
    rng = np.random.default_rng(seed)
    unit = _one_of(rng, None, "hour", "day", "day", "week", "week", "month")
    dated = unit is not None and rng.random() < 0.75
    start = datetime(2025, 1, 6) + timedelta(int(rng.integers(7)), _one_of(rng, 0, 0, 0, 37_000))
    data = _history(rng, unit, start if dated else None)
    earlier = [
        _history(rng, unit, start - timedelta(int(rng.integers(-20, 400))) if dated else None)
        for _ in range(_one_of(rng, 0, 0, 1, 3))
    ]
    return Project(data, _settings(rng, data), earlier)


def _one_of(rng, *choices):
    return choices[rng.integers(len(choices))]


def _history(rng, unit, start):
    rows = _one_of(rng, 1, 1, 2, 3, 5, 6, 9, 14, 19, 33, 60, 150, 700)
    counts = _counts(rng, rows)
    kind = _one_of(rng, "counts", "counts", "counts", "times")
    lengths = _one_of(rng, np.ones(rows), np.ones(rows), rng.exponential(size=rows) + 1e-3)
    lengths[-1] *= _one_of(rng, 1, 1, 1 / 7, 6 / 7, 1e-4)
    if kind == "times" and rows > 1 and rng.random() < 0.3:
        lengths[0] = 0
    blockers = rng.binomial(counts, _one_of(rng, 0, 0.05, 0.5, 1))
    pace = _one_of(rng, None, 0, 0.05, 0.6, 0.6, 1)
    closed = [None if pace is None else _closed(rng, part, pace) for part in (blockers, counts - blockers)]
    effort = _one_of(rng, *[None] * 5, np.zeros(rows), rng.choice([0.0, 1, 40], rows), rng.random(rows))
    data = FailureData(
        kind,
        np.cumsum(lengths),
        counts,
        effort,
        start=start,
        time_unit=unit,
        planned_effort=() if effort is None else _one_of(rng, (), (), (0,), (5, 2, 0), (0, 0, 3)),
        release=_one_of(rng, None, "4.2", "4.2.1"),
        closed=None if pace is None else sum(closed),
        subsets={BLOCKERS: Subset(blockers, closed[0])},
    )
    return data if start is None or rng.random() < 0.4 else replace(data, calendar=_calendar(rng, data))


def _counts(rng, rows):
    age = np.arange(rows) / rows
    shape = _one_of(rng, np.exp(-4 * age), np.exp(-25 * age), 9 * age * np.exp(-6 * age), age, age < 0.4, 1)
    bursts = _one_of(rng, 1, rng.gamma(0.3, 3, rows))
    counts = rng.poisson(np.ones(rows) * shape * bursts * _one_of(rng, 0, 0.1, 1, 5, 5, 40, 40, 20_000))
    counts[rng.integers(rows)] += _one_of(rng, 0, 1, 1, 300)
    return counts


def _closed(rng, opened, chance):
    still_open, closed = 0, []
    for new in opened:
        closed.append(rng.binomial(still_open + new, chance))
        still_open += new - closed[-1]
    return np.array(closed)


def _calendar(rng, data):
    days = int(data.end * UNIT_SECONDS[data.time_unit] / UNIT_SECONDS["day"])
    firsts = [data.start.date() + timedelta(int(day)) for day in rng.integers(-3, days + 9, rng.integers(3))]
    pauses = tuple((first, first + timedelta(_one_of(rng, 0, 13, 400))) for first in firsts)
    return WorkCalendar(_one_of(rng, (0, 1, 2, 3, 4), (0, 1, 2, 3, 4), (2,), tuple(range(7))), pauses)


def _settings(rng, data):
    criteria = {
        "blockers": {"where": BLOCKERS, "open_target": 0},
        "calm": {"where": _one_of(rng, (), BLOCKERS), "intensity_target": 1},
    }
    return ReleaseSettings(
        **_one_of(rng, *_POLICIES),
        open_target=_one_of(rng, None, 0, 3),
        criteria={name: limit for name, limit in criteria.items() if rng.random() < 0.3},
        deadline=_one_of(rng, None, data.end / 2, data.end, 1.5 * data.end, 1e3 * data.end),
        life_cycle=_one_of(rng, *[None] * 4, data.end / 2, 1.001 * data.end, 3 * data.end),
    )
