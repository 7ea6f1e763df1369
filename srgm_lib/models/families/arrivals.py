"""The mean of the further failures under a model of gaps, by simulating the gaps."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from srgm_lib.data import Floats

_PATHS, _GAPS = 256, 96
_STEP = 0.08  # between knots, in ln time
_FIRST_KNOT = 1e-3  # in mean gaps at today's rate
_KNOTS = _FIRST_KNOT * np.exp(_STEP * np.arange(300))
_FAR = np.append(0.0, np.geomspace(0.1, 1e15, 400))  # failures beyond the simulated ones


@dataclass(frozen=True)
class Arrivals:
    """A failure rate from today on: linear between knots, and even after the last."""

    knots: Floats
    rates: Floats

    def rate(self, ahead: Floats) -> Floats:
        return np.interp(ahead, self.knots, self.rates)

    def mean(self, ahead: Floats) -> Floats:
        last = np.searchsorted(self.knots, ahead, side="right") - 1
        return np.asarray(
            self.means[last] + (ahead - self.knots[last]) * (self.rates[last] + self.rate(ahead)) / 2
        )

    @cached_property
    def means(self) -> Floats:
        return np.append(0.0, np.cumsum(np.diff(self.knots) * (self.rates[1:] + self.rates[:-1]) / 2))


def simulate(log_rates: Callable[[Floats], Floats], log_rate_today: float, index: float | None) -> Arrivals:
    """`log_rates` gives the rate at the start of a gap, by the number of further failures before it.

    The gaps are Pareto with this `index`, or exponential. The rate at a knot is the mean hazard of the paths,
    which is far steadier than their count.
    """
    starting = np.exp(np.maximum(log_rates(np.arange(float(_GAPS))) - log_rate_today, -300.0))
    starting[0] = 1.0  # time runs in today's mean gaps
    with np.errstate(over="ignore"):
        lengths = _draws() if index is None else np.expm1(_draws() / index)
        ends = (lengths * ((index or 1.0) / starting)).cumsum(axis=1)
    knots = _KNOTS[: _KNOTS.searchsorted(ends[:, -1].min())]
    passed = np.zeros((_PATHS, _GAPS + 1), np.intp)
    passed[:, 1:] = np.ceil(np.log(ends / _FIRST_KNOT) / _STEP).clip(0, len(knots))
    spanned = passed[:, 1:] - passed[:, :-1]  # the knots in each gap
    if index is None:
        hazards = np.tile(starting, _PATHS).repeat(spanned.ravel()).reshape(_PATHS, -1)
    else:  # a Pareto gap's hazard is index / (time + offset)
        offsets = np.tile(index / starting, (_PATHS, 1))
        offsets[:, 1:] -= ends[:, :-1]
        hazards = offsets.repeat(spanned.ravel()).reshape(_PATHS, -1)
        hazards += knots
        np.divide(index, hazards, out=hazards)
    near = Arrivals(np.append(0.0, knots), np.append(1.0, hazards.mean(axis=0)))
    far = _carried_on(near, log_rates)
    return Arrivals(far.knots * np.exp(-log_rate_today), far.rates * np.exp(log_rate_today))


def _carried_on(near: Arrivals, log_rates: Callable[[Floats], Floats]) -> Arrivals:
    """After some dozens of failures the paths run together, and the rate falls as the gaps' own does."""
    found = near.means[-1]
    falls = log_rates(np.array([found])) - log_rates(found + _FAR)
    progress = falls + np.log1p(_FAR)
    more = np.interp(np.arange(0.0, min(progress[-1], 80.0), _STEP), progress, _FAR)
    rates = near.rates[-1] * np.exp(-np.interp(more, _FAR, falls))
    knots = near.knots[-1] + np.cumsum(2 * np.diff(more) / (rates[1:] + rates[:-1]))
    return Arrivals(np.append(near.knots, knots), np.append(near.rates, rates[1:]))


@cache
def _draws() -> Floats:
    """Unit exponentials, the same for every fit. Each gap has one from each of `_PATHS` equal strata."""
    strata = -np.log1p(-(np.arange(_PATHS) + 0.5) / _PATHS)
    return np.random.default_rng(0).permuted(np.tile(strata[:, None] / strata.mean(), _GAPS), axis=0)
