"""What would change a verdict: the advice is given again, on the data with some weeks added."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np

from srgm_lib.data import FailureData, Subset
from srgm_lib.forecasting.advising.assessment import Assessment
from srgm_lib.forecasting.history import History
from srgm_lib.release.defaults import calendar_week

_SPELLS = (1, 2, 3, 4, 6, 9, 13, 26)
_SHARE_ALLOWED = 0.6
_PATHS = 512
_MARGIN = 0.4  # of the risk that is allowed; so few paths must clear it for all of them to agree
_BURSTS = (1, 2, 3, 5, 8, 15, 40)  # in failures, or in what the target allows if that is more


@dataclass(frozen=True)
class Spell:
    """So many steps of time, each with so many new failures."""

    steps: int
    step: float
    failures: int


def quiet_spell(now: Assessment, allowed_rate: float) -> Spell | None:
    """A spell well below the allowed rate, after which new bugs would no longer hold the release back."""
    step = _step(now.data)
    spells = [
        Spell(steps, step, math.floor(allowed_rate * step * _SHARE_ALLOWED + 1e-9)) for steps in _SPELLS
    ]
    return _first(spells, now, calm=True)


def burst(now: Assessment, allowed_rate: float) -> Spell | None:
    """A next step so busy that it would take "ready" back."""
    step = _step(now.data)
    return _first(
        [Spell(1, step, math.ceil(size * max(allowed_rate * step, 1))) for size in _BURSTS], now, False
    )


def _first(spells: list[Spell], now: Assessment, calm: bool) -> Spell | None:
    def turns(spell: Spell) -> bool:
        futures = replace(now.drawn, history=History(followed_by(now.data, spell)), count=_PATHS)
        chance, margin = replace(now, drawn=futures).calm_chance, _MARGIN * (1 - now.confidence)
        return chance >= now.confidence + margin if calm else chance < now.confidence - margin

    index = bisect_left(spells, True, key=turns)
    return spells[index] if index < len(spells) else None


def _step(data: FailureData) -> float:
    """A period, or a week where days are counted over months."""
    week = calendar_week(data) or math.inf
    return (
        week
        if data.end > 8 * week and (data.kind == "times" or data.period_length < week)
        else data.period_length
    )


def followed_by(data: FailureData, spell: Spell) -> FailureData:
    """The data after the spell, at the recent pace of effort and with no bug closed."""
    rows = max(round(spell.step / data.period_length), 1)
    times = data.end + spell.step / rows * np.arange(1, rows * spell.steps + 1)
    counts = np.tile(np.diff(np.rint(np.linspace(0, spell.failures, rows + 1))), spell.steps)
    unplanned = data.head(data.periods)
    effort = None if data.effort is None else np.diff(unplanned.effort_at(np.append(data.end, times)))

    def extended(part: FailureData | Subset) -> Subset:
        share = part.counts.sum() / max(data.failures, 1)
        added = np.diff(np.rint(share * np.cumsum(counts)), prepend=0.0)
        closed = None if part.closed is None else np.append(part.closed, 0 * counts)
        return Subset(np.append(part.counts, np.minimum(added, counts)), closed)

    whole = extended(data)
    return replace(
        unplanned,
        times=np.append(data.times, times),
        counts=whole.counts,
        closed=whole.closed,
        effort=None if data.effort is None or effort is None else np.append(data.effort, effort),
        subsets={where: extended(part) for where, part in data.subsets.items()},
        covariates={},
        planned=data.planned,
    )
