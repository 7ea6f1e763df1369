"""The search for a phase-type curve. Local optima abound, so it grows several chains a phase at a time."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from threading import Lock
from typing import Any

import numpy as np
from cachetools import LRUCache, cached

from srgm_lib.data import Floats
from srgm_lib.engine import objectives
from srgm_lib.engine.phases import Chain
from srgm_lib.engine.phases_source import PhaseSource, set_chain
from srgm_lib.fitting.sample import Sample
from srgm_lib.fitting.search import OPTIMA, OPTIMA_LOCK, Descents, Optimum, Problem
from srgm_lib.models.declaration import NEAR_ZERO
from srgm_lib.models.families.phase_type import phase_type

_LEADERS, _CONTENDERS = 4, 6  # chains that are grown, and that go on from the first pass
_FIRST_PASS, _SECOND_PASS, _POLISH, _LONG_POLISH = 12, 25, 400, 60  # iterations
_MARGIN = 4.0  # in log-likelihood; a chain that is further behind the best is dropped
_LEAST_GAIN = 1e-7  # in log-likelihood, for a phase to be used
_NEW_SHARE = 0.25  # of the failures, beside the others' 1
_CLOSE = 0.3  # in ln r; phases with closer rates form one run
_FRESH = ((0.5, 3.0), (1.0, 1.0))  # starts with equal shares: r_1 per phase, and ln(r_k / r_1)
_SLOWEST, _SLOW, FASTEST_FIRST = (
    math.log(NEAR_ZERO),
    -3.0,
    -math.log(NEAR_ZERO),
)  # ln r, per length of history
_LONGEST_STEP, _LARGEST_SHARE = 30.0, 1e3


@dataclass(frozen=True)
class PhaseProblem(Problem):
    """Its axes are those of `PhaseSource`."""

    @classmethod
    def of(cls, phases: int, sample: Sample) -> "PhaseProblem":
        return cls(phase_type(phases), 0, sample, ())

    @property
    def phases(self) -> int:
        return self.model.size // 2

    def source(self, gradient: bool) -> PhaseSource:
        chain = Chain.of(np.empty(self.phases), np.empty(self.phases))
        return PhaseSource(chain, self._period, self.sample.kind == objectives.TIMES, gradient)

    def natural(self, point: Floats) -> Floats:
        weights, rates = np.empty((2, self.phases))
        set_chain(np.array(point), weights, rates, np.empty((self.phases + 1, self.phases)))
        return np.append(weights, np.log(rates) - math.log(self.sample.span))

    def descend(self, starts: Floats, iterations: int = _POLISH, **more: Any) -> Descents:
        """Only the ratios of the shares count, so each start's largest is held at 1."""
        phases, points = self.phases, np.array(starts, dtype=float)
        lower, upper = np.zeros_like(points), np.full_like(points, _LONGEST_STEP)
        upper[:, :phases], lower[:, phases], upper[:, phases] = _LARGEST_SHARE, _SLOWEST, FASTEST_FIRST
        largest = np.arange(len(points)), points[:, :phases].argmax(axis=1)
        points[:, :phases] /= points[largest][:, None]
        lower[largest] = upper[largest] = 1.0
        return super().descend(points.clip(lower, upper), iterations, bounds=(lower, upper), **more)

    @cached_property
    def _period(self) -> float:
        gaps = np.diff(self.sample.x, prepend=0.0) / self.sample.span
        return float(gaps[gaps > NEAR_ZERO].min())


def with_first_phase(point: Floats, share: float, log_rate: float) -> Floats:
    """The chain with a phase before the others. Its rate is no higher than theirs."""
    shares, log_rates = _unpacked(point)
    return _packed([share, *shares], [min(log_rate, log_rates[0]), *log_rates])


@cached(OPTIMA, key=lambda phases, sample: (phase_type(phases), sample.digest), lock=OPTIMA_LOCK)
def best_chain(phases: int, sample: Sample) -> Optimum:
    """The optimum on all the rows. If a further phase gains nothing, it stands first and is unused."""
    problem, start = PhaseProblem.of(phases, sample), leading_chains(phases, sample.fine)[:1]
    iterations, tolerance = _POLISH, 1e-9
    if phases > 1 and sample.fine is not sample:  # the objective of least squares grows with the rows
        iterations, tolerance = _LONG_POLISH, 1e-3 if sample.kind == objectives.SQUARES else 1e-6
    optimum = problem.best_of(problem.descend(start, iterations, tolerance=tolerance))
    if limits := _at_limit(optimum.point):  # the way there is so flat that a descent may stop short
        limit = problem.best_of(problem.descend(np.array(limits), iterations, tolerance=tolerance))
        optimum = limit if limit.value < optimum.value + _LEAST_GAIN else optimum
    if phases == 1 or optimum.value < (shorter := best_chain(phases - 1, sample)).value - _LEAST_GAIN:
        return optimum
    return shorter._replace(point=with_first_phase(shorter.point, 0.0, math.inf))


LEADERS: LRUCache[object, Floats] = LRUCache(maxsize=1024)


@cached(LEADERS, key=lambda phases, sample: (phases, sample.digest), lock=Lock())
def leading_chains(phases: int, sample: Sample) -> Floats:
    """The points of the best few optima, the best first."""
    problem = PhaseProblem.of(phases, sample)
    if phases == 1:
        found = problem.descend(np.array([[1.0, 0.0], [1.0, 3.0]]))
    else:
        shorter, log_earliest = leading_chains(phases - 1, sample), math.log(sample.span / sample.x[0])
        starts = [start for point in shorter for start in _lengthened(point, log_earliest)]
        starts += [*_widened(shorter[0], log_earliest), *(_even(phases, *each) for each in _FRESH)]
        found = problem.descend(np.array(starts), _FIRST_PASS, tolerance=1e-3)
        found = problem.descend(_distinct(found, _CONTENDERS, 1e-3), _SECOND_PASS, tolerance=1e-4)
    return _distinct(found, _LEADERS, 5e-3)


def _distinct(found: Descents, count: int, gap: float) -> Floats:
    """The best points whose values are at least `gap` apart."""
    values: list[float] = found.values.tolist()
    kept: list[int] = []
    for index in sorted(range(len(values)), key=values.__getitem__):
        if not kept or values[kept[-1]] + gap < values[index] < values[kept[0]] + _MARGIN:
            kept.append(index)
    return found.points[kept[:count]]


def _lengthened(point: Floats, log_earliest: float) -> list[Floats]:
    """Starts with one more phase in each run of close rates, or with a faster run at the end.

    A phase that lasts as long as the first row has ln r = `log_earliest`.
    """
    (shares, log_rates), starts = _unpacked(point), []
    for first, end in pairwise([0, *_breaks(log_rates), len(shares)]):
        # A longer run takes as long as before, but more surely so.
        quicker = [each + math.log1p(1 / (end - first)) for each in (log_rates[first], *log_rates[first:end])]
        longer = [*shares[: first + 1], 0.0, *shares[first + 1 :]]
        starts.append(_packed(longer, [*log_rates[:first], *quicker, *log_rates[end:]]))
    if log_rates[-1] + 2 < log_earliest:
        starts.append(_packed([*shares, _NEW_SHARE], [*log_rates, (log_earliest + log_rates[-1]) / 2]))
    return starts


def _widened(point: Floats, log_earliest: float) -> list[Floats]:
    """Starts with a phase at a new rate: the slowest, between two runs, or as fast as the first row."""
    shares, log_rates = _unpacked(point)
    between = [
        _packed([*shares[:j], _NEW_SHARE, *shares[j:]], [*log_rates, (log_rates[j - 1] + log_rates[j]) / 2])
        for j in _breaks(log_rates)
    ]
    fastest = _packed([*shares, _NEW_SHARE / 4], [*log_rates, max(log_earliest, log_rates[-1] + 1)])
    return [with_first_phase(point, _NEW_SHARE, log_rates[0] - 1.5), *between, fastest]


def _at_limit(point: Floats) -> list[Floats]:
    """Starts in which the first of the slow phases, or the first few, are as slow as can be."""
    shares, log_rates = _unpacked(point)
    slow = sum(_SLOWEST + 1 < each < _SLOW for each in log_rates)
    there = sum(each <= _SLOWEST + 1 for each in log_rates)
    return [_packed(shares, [_SLOWEST] * j + log_rates[j:]) for j in range(there + 1, there + slow + 1)]


def _even(phases: int, rate_per_phase: float, spread: float) -> Floats:
    log_rates = math.log(rate_per_phase * phases) + np.linspace(0.0, spread, phases)
    return _packed([1.0] * phases, log_rates.tolist())


def _breaks(log_rates: list[float]) -> list[int]:
    """Where each run of close rates but the first begins."""
    return [j for j in range(1, len(log_rates)) if log_rates[j] - log_rates[j - 1] > _CLOSE]


def _unpacked(point: Floats) -> tuple[list[float], list[float]]:
    """The shares, with a sum of 1, and the logarithms of the rates."""
    values, phases = point.tolist(), len(point) // 2
    total = sum(values[:phases])
    return [share / total for share in values[:phases]], list(accumulate(values[phases:]))


def _packed(shares: list[float], log_rates: list[float]) -> Floats:
    return np.array(shares + [after - before for before, after in pairwise([0.0, *sorted(log_rates)])])
