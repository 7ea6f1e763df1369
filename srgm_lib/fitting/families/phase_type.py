"""Fits a phase-type model."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaincc, ndtri

from srgm_lib.data import FailureData
from srgm_lib.engine import objectives
from srgm_lib.fitting.families.phase_search import (
    FASTEST_FIRST,
    PhaseProblem,
    best_chain,
    leading_chains,
    with_first_phase,
)
from srgm_lib.fitting.profile import UNBOUNDED_RATIO, crossing
from srgm_lib.fitting.sample import Sample
from srgm_lib.fitting.solution import Solution
from srgm_lib.models.families.phase_type import PhaseModel, PhaseShape
from srgm_lib.results import Method
from srgm_lib.validation import check_probability

_NEGLIGIBLE = 1e-6  # faults, or a chance
_SLOW_FAILURES = 0.5  # that a phase which hides faults starts with
_ITERATIONS = 60


def solve_phases(model: PhaseModel, data: FailureData, method: Method) -> "PhaseSolution":
    sample = Sample.of_failures(data, data.likelihood_times, method)
    problem, optimum = PhaseProblem.of(model.phases, sample), best_chain(model.phases, sample)
    return PhaseSolution.of(
        problem, optimum, PhaseShape(model, 0.0, problem.natural(optimum.point)), sample.x
    )


@dataclass(frozen=True)
class PhaseSolution(Solution):
    problem: PhaseProblem

    def has_interval(self, parameter: str) -> bool:
        """Other parameters give the same curve."""
        return False

    @cached_property
    def loose(self) -> list[str]:
        """The rates that run to infinity: all who enter at that phase are found by the first row.

        Zero weights and tied rates are edges too, but ordinary ones.
        """
        weights, log_rates = np.split(self.shape.natural, 2)
        stays = np.exp(log_rates + math.log(self.problem.sample.x[0]))
        instant = (weights > 0) & (gammaincc(np.arange(len(weights), 0, -1), stays) < _NEGLIGIBLE)
        instant[0] |= self.optimum.point[len(weights)] > FASTEST_FIRST - _NEGLIGIBLE
        return [f"r_{j + 1}" for j in np.flatnonzero(instant)[:1]]

    def fault_interval(self, level: float, remaining: bool) -> tuple[float, float]:
        """The profile also follows rival optima, and shorter chains behind a phase that hides faults."""
        check_probability(level, "level")
        phases, sample = self.problem.phases, self.problem.sample.fine
        problem, rivals = PhaseProblem.of(phases, sample), leading_chains(phases, sample)
        shorter = leading_chains(phases - 1, sample)[:2] if phases > 1 else ()
        least_value = best_chain(phases, sample).value
        seen, critical = float(sample.seen.sum()), float(ndtri((1 + level) / 2))
        floor, pin = (0.0, objectives.PIN_REMAINING) if remaining else (seen, objectives.PIN_TOTAL)

        log_least, log_most = math.log(_NEGLIGIBLE), math.log(UNBOUNDED_RATIO * seen)
        log_estimate = self.shape.log_size
        if remaining:
            log_estimate += math.log(max(-math.expm1(self.shape.log_share(sample.x[-1:])[0]), 1e-300))
        centre = min(max(log_estimate, log_least), log_most)
        reached = {centre: self.optimum.point}

        def excess(log_pinned: float) -> float:
            starts = [reached[min(reached, key=lambda known: abs(known - log_pinned))], *rivals]
            if log_pinned > centre:
                log_rate = math.log(_SLOW_FAILURES / max(math.exp(log_pinned) - floor, _NEGLIGIBLE))
                starts += [with_first_phase(point, _SLOW_FAILURES / seen, log_rate) for point in shorter]
            found = problem.descend(np.array(starts), _ITERATIONS, tolerance=1e-6, pin=(pin, log_pinned))
            reached[log_pinned] = found.points[found.values.argmin()]
            return math.sqrt(2 * min(max(found.values.min() - least_value, 0.0), 1e6)) - critical

        step = 1.0 if remaining else critical / math.sqrt(seen)
        lower = crossing(excess, centre, -critical, -5.0 if centre == log_most else -step, log_least)
        # A phase that the data can do without may hide any number of faults.
        spare = phases > 1 and best_chain(phases - 1, sample).value - least_value < critical**2 / 2
        # The profile may fall again beyond its first crossing, so the far end is tried first.
        is_open = spare or centre == log_most or excess(log_most) <= 0
        upper = None if is_open else crossing(excess, centre, -critical, step, log_most)
        return (
            floor if lower is None else max(math.exp(lower), floor),
            math.inf if upper is None else math.exp(upper),
        )
