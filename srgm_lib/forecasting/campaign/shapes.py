"""The candidate shapes of the failure rate: a fixed sample of growth curves, on the history's clock."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from srgm_lib.data import Floats
from srgm_lib.forecasting.rates import Rates

_PAST = np.concatenate([[0.0], np.geomspace(1e-4, 1 / 16, 16, endpoint=False), np.linspace(0, 1, 65)[4:]])
KNOTS = np.concatenate([_PAST, 1 + np.geomspace(0.02, 6, 32, endpoint=False), 1 + np.geomspace(6, 1e4, 12)])
TODAY = len(_PAST) - 1  # the index of the knot at 1

_MEMBERS = 89  # a Fibonacci number: with the golden ratio, the points fill the square evenly
_GOLDEN = (5**0.5 - 1) / 2
_LOWEST_PAST = -60.0  # below a shape's peak; keeps a failure in a dead tail possible
_LOWEST_FUTURE = -200.0  # below today's rate; keeps exp() clear of slow subnormal numbers
_HIGHEST_RISE = 0.5  # real rises do not last, so a shape may add only this to today's log rate


@dataclass(frozen=True)
class Shapes:
    """One row a shape, from the fastest to the slowest to fall."""

    log_rates: Floats  # at the knots; 0 today
    shares: Floats  # prior probability among the shapes of the same kind of tail
    light: NDArray[np.bool_]  # whether the tail is exponential or lighter

    def prior(self, light_tails: float) -> Floats:
        return self.shares * np.where(self.light, light_tails, 1 - light_tails)


@cache
def shapes() -> Shapes:
    t = np.maximum(KNOTS, KNOTS[1] / 2)  # some rates are 0 or infinite at 0
    heavy = _heavy_tailed(t)
    families = heavy + _light_tailed(t)
    log_rates = np.vstack([members for _, members in families])
    shares = np.concatenate([np.full(len(members), share / len(members)) for share, members in families])
    light = np.arange(len(shares)) >= sum(len(members) for _, members in heavy)

    past = log_rates[:, : TODAY + 1]
    past = np.maximum(past - past.max(axis=1, keepdims=True), _LOWEST_PAST)
    ahead = np.maximum(log_rates[:, TODAY + 1 :] - log_rates[:, TODAY, None], _LOWEST_FUTURE)
    ahead = np.minimum(ahead, _HIGHEST_RISE * np.tanh(np.abs(ahead) / _HIGHEST_RISE))
    log_rates = np.hstack([past - past[:, -1:], ahead])
    order = np.argsort(log_rates[:, np.searchsorted(KNOTS, 1.5)], kind="stable")
    return Shapes(log_rates[order], shares[order], light[order])


def masses_in(edges: Floats, levelled: bool = False) -> Floats:
    """The integral of each shape (a column) over each bin of the past (a row).

    A `levelled` shape stays at its peak from then on.
    """
    to_come = _backwards(levelled).mean(1 - edges)
    return np.maximum(to_come[:-1] - to_come[1:], 1e-15 * to_come[:-1])


@cache
def _backwards(levelled: bool) -> Rates:
    """Integrated back from today: a dying tail would be lost in the rounding of a total from the start."""
    log_rates = np.maximum.accumulate(shapes().log_rates, axis=1) if levelled else shapes().log_rates
    return Rates(1 - KNOTS[TODAY::-1], np.ascontiguousarray(log_rates.T[TODAY::-1]))


def _heavy_tailed(t: Floats) -> list[tuple[float, Floats]]:
    """Each family with its share of the prior."""
    constant = np.zeros((1, len(t)))
    pareto = -_first(0.5, 3) * np.log1p(t / _second(0.01, 1))  # Musa–Okumoto at a power of 1
    log_odds = _first(0.8, 6) * np.log(t / _second(0.05, 2))
    log_logistic = _log_logistic_density(log_odds) - np.log(t)
    rising = _first(0.2, 2) * np.log(t + _second(0.01, 1))  # the power law, from a head start
    return [(0.17, constant), (0.56, pareto), (0.25, log_logistic), (0.02, rising)]


def _light_tailed(t: Floats) -> list[tuple[float, Floats]]:
    goel_okumoto = -_first(0.3, 40) * t
    stages, power = _first(0.6, 6), _first(0.6, 4)
    gamma = (stages - 1) * np.log(t) - stages * t / _second(0.08, 2)  # delayed S at two stages
    weibull = (power - 1) * np.log(t) - (t / _second(0.08, 2)) ** power
    inflection_s = _log_logistic_density((t - _second(0.1, 1.3)) / _first(0.04, 0.6))
    long_over = (stages - 1) * np.log(t) - stages * t / _second(0.002, 0.08)  # gamma, done early
    smooth = [(0.17, family) for family in (goel_okumoto, gamma, weibull, inflection_s)]
    return [*smooth, (0.27, _change_point(t)), (0.05, long_over)]


def _change_point(t: Floats) -> Floats:
    """Goel–Okumoto whose detection rate changed once."""
    rate, ratio = _first(0.5, 6), _second(1 / 4, 4)
    spread = np.arange(_MEMBERS)[:, None] * np.sqrt(2) % 1
    changes = [0.15 + 0.7 * (part + spread) / 8 for part in range(8)]
    steps = [np.where(t > tau, np.log(ratio) - rate * (ratio - 1) * (t - tau), 0.0) for tau in changes]
    return np.vstack([step - rate * t for step in steps])


def _log_logistic_density(z: Floats) -> Floats:
    return np.asarray(z - 2 * np.logaddexp(0, z))


def _first(low: float, high: float) -> Floats:
    """A family's first parameter, one row a member, evenly spread on a log scale."""
    return np.geomspace(low, high, _MEMBERS)[:, None]


def _second(low: float, high: float) -> Floats:
    return np.asarray(low * (high / low) ** ((np.arange(_MEMBERS)[:, None] + 0.5) * _GOLDEN % 1))
