"""Models of the gaps between failures. They are no Poisson processes: each failure changes the rate.

Gap i starts at the rate scale × level(i). It keeps that rate, or is Pareto, with the scale as its index.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Self

import numpy as np

from srgm_lib.data import FailureData, Floats
from srgm_lib.engine.expression import TIME, Expr, column, exp, lift, log, log1p, log_running_sum
from srgm_lib.engine.tape import Tape, record
from srgm_lib.errors import SettingsError
from srgm_lib.models.declaration import Formula, Parameter, Search, share, signed
from srgm_lib.models.families.arrivals import Arrivals, simulate
from srgm_lib.models.families.family import Family
from srgm_lib.models.shapes import Shape
from srgm_lib.models.tracing import from_natural, gradient_of
from srgm_lib.results import Method


@dataclass(frozen=True, eq=False, kw_only=True)
class GapModel(Family):
    """Its formulas take the gap's number as the time, and its length as a column.

    Its curve sums the hazards met, which gives the likelihood the form of a Poisson process's.
    A `finite` one has the number of faults as its only parameter.
    """

    log_level: Formula  # of the gap's number and the parameters
    pareto: bool

    @classmethod
    def declare(
        cls, name: str, parameters: Sequence[Parameter], log_level: Formula, pareto: bool = False, **more: Any
    ) -> Self:
        def log_summed(i: Expr, *values: Expr) -> Expr:
            exposure = column(0) * exp(log_level(i, *values))
            return log_running_sum(log(log1p(exposure) if pareto else exposure))

        def log_hazard(i: Expr, *values: Expr) -> Expr:
            at_start = lift(log_level(i, *values))
            return at_start - log1p(column(0) * exp(at_start)) if pareto else at_start

        return cls(
            name,
            parameters,
            log_curve=log_summed,
            log_slope=log_hazard,
            log_level=log_level,
            pareto=pareto,
            **more,
        )

    def obstacle(self, data: FailureData, method: Method) -> str | None:
        if data.kind != "times":
            return "it needs failure times, not counts"
        return None if method == "mle" else "it is fitted by likelihood only"

    def shape(self, naturals: Mapping[str, float], data: FailureData | None) -> "GapShape":
        self.check(naturals, data)
        shape = (FiniteGapShape if self.finite else GapShape).from_naturals(self, naturals, gaps_of(data))
        if not np.isfinite(shape.log_levels(np.arange(1.0, max(len(shape.gaps), 2)))).all() or shape.left < 0:
            values = ", ".join(parameter.name for parameter in self.parameters)
            raise SettingsError(f"{self.name}: {values} must give each failure that was seen a rate above 0")
        return shape


def gaps_of(data: FailureData | None) -> Floats:
    """The time before each failure, and then the time since the last."""
    if data is None:
        return np.zeros(1)
    failures = np.repeat(data.likelihood_times, data.counts.astype(int))
    return np.diff(failures, prepend=0.0, append=data.end)


@cache
def _level_tape(model: GapModel) -> Tape:
    return record([lift(model.log_level(TIME, *from_natural(model.parameters)))])


@cache
def _hazard_tape(model: GapModel) -> Tape:
    assert model.log_slope is not None
    return record(gradient_of(model.log_slope(TIME, *from_natural(model.parameters)), model))


@dataclass(frozen=True, eq=False)
class GapShape(Shape):
    """The failures expected, given those that were seen.

    Up to today it rises with the hazard that each gap met, to the count. Further failures add to that.
    """

    model: GapModel
    gaps: Floats

    @cached_property
    def log_size(self) -> float:
        return 0.0

    @property
    def seen(self) -> int:
        return len(self.gaps) - 1

    @property
    def left(self) -> float:
        return math.inf

    def log_levels(self, numbers: Floats) -> Floats:
        return np.asarray(_level_tape(self.model)(self.natural, numbers)[0])

    @cached_property
    def log_hazards(self) -> Floats:
        """ln of the hazard over the scale at the end of each gap, then its gradient in the parameters."""
        return _hazard_tape(self.model)(np.append(self.natural, self.gaps), np.arange(1.0, self.seen + 2))

    @cached_property
    def exposures(self) -> Floats:
        """The hazard over the scale, summed along each gap."""
        even = self.gaps * np.exp(self.log_levels(np.arange(1.0, self.seen + 2)))
        return np.asarray(np.log1p(even) if self.model.pareto else even)

    @property
    def log_likelihood(self) -> float:
        at_failures = self.seen * self.log_scale + self.log_hazards[0, :-1].sum()
        return float(at_failures - math.exp(self.log_scale) * self.exposures.sum())

    def log_share(self, x: Floats) -> Floats:
        edges, counts = self._past
        mean, later = np.interp(x, edges, counts), x > edges[-1]
        if later.any():
            mean[later] += self._further(x[later] - edges[-1])
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(mean) - self.log_size)

    def log_slope(self, x: Floats) -> Floats:
        edges, counts = self._past
        today = edges[-1] * (1 - 1e-12)  # the sum of the gaps is the end to within rounding
        log_slope, earlier, later = (
            np.full(len(x), self._log_rate_today),
            x < today,
            x > edges[-1] * (1 + 1e-12),
        )
        gap = np.searchsorted(edges, x[earlier], side="right")
        with np.errstate(divide="ignore"):
            log_slope[earlier] = np.log((counts[gap] - counts[gap - 1]) / (edges[gap] - edges[gap - 1]))
            if later.any():
                log_slope[later] = self._log_rate(x[later] - edges[-1])
        return log_slope

    def window_hazard(self, x: Floats, window: float, log_before: Floats, log_after: Floats) -> Floats:
        """Exact today. Later it takes the mean rate for the rate, which understates the reliability."""
        even, index = window * np.exp(self.log_slope(x)), math.exp(self.log_scale)
        return np.asarray(index * np.log1p(even / index) if self.model.pareto else even)

    @property
    def _log_rate_today(self) -> float:
        return self.log_scale + float(self.log_hazards[0, -1])

    @cached_property
    def _past(self) -> tuple[Floats, Floats]:
        summed = np.append(0.0, np.cumsum(self.exposures))
        return np.append(0.0, np.cumsum(self.gaps)), summed * (self.seen / (summed[-1] or 1.0))

    @cached_property
    def _arrivals(self) -> Arrivals:
        def log_rates(ahead: Floats) -> Floats:
            return self.log_scale + self.log_levels(self.seen + 1 + ahead)

        return simulate(
            log_rates, self._log_rate_today, math.exp(self.log_scale) if self.model.pareto else None
        )

    def _further(self, ahead: Floats) -> Floats:
        return self._arrivals.mean(ahead)

    def _log_rate(self, ahead: Floats) -> Floats:
        return np.log(self._arrivals.rate(ahead))


class FiniteGapShape(GapShape):
    """Each fault that is left fails at the rate `scale`, so no simulation is needed."""

    @cached_property
    def log_size(self) -> float:
        return float(self.natural[0])

    @property
    def left(self) -> float:
        left = math.exp(self.log_size) - self.seen
        return 0.0 if abs(left) < 1e-13 * self.seen else left

    def _further(self, ahead: Floats) -> Floats:
        return -self.left * np.expm1(-math.exp(self.log_scale) * ahead)

    def _log_rate(self, ahead: Floats) -> Floats:
        return self._log_rate_today - math.exp(self.log_scale) * ahead


def _littlewood_verrall(name: str, power: int, term: str) -> GapModel:
    def to_parameters(gaps: Expr, first: Expr, growth: Expr) -> tuple[Expr, Expr]:
        slope = first * growth / gaps**power
        return first - slope, slope

    return GapModel.declare(
        f"littlewood_verrall_{name}",
        (signed("beta0", 1), Parameter("beta1", 1)),
        lambda i, beta0, beta1: -log(beta0 + beta1 * i**power),
        pareto=True,
        # ψ(1) in mean gaps, along which α → ∞, and how many times that ψ grows by over the history.
        searches=(
            Search(
                (Parameter("alpha", typical=(0.05, 20.0)), Parameter("beta1", typical=(0.1, 300.0))),
                to_parameters,
            ),
        ),
        finite=False,
        scale_name="alpha",
        formula=f"gap i survives x with (1 + x/ψ)^(−α), ψ = β0 + β1 {term}",
        citation="Littlewood and Verrall, 1973",
    )


GAPS = (
    GapModel.declare(
        "jelinski_moranda",
        (Parameter("N"),),
        lambda i, faults: log(faults - (i - 1)),
        searches=(
            Search((Parameter("N", 1, typical=(0.003, 10.0)),), lambda gaps, left: (gaps - 1 + left,)),
        ),
        scale_name="phi",
        formula="gap i has the rate φ(N − i + 1)",
        citation="Jelinski and Moranda, 1972",
    ),
    GapModel.declare(
        "moranda_geometric",
        (share("k"),),
        lambda i, k: (i - 1) * log(k),
        searches=(Search((Parameter("k", -1, bounds=(1e-9, 200.0)),), lambda gaps, decay: (exp(-decay),)),),
        finite=False,
        scale_name="D",
        formula="gap i has the rate D k^(i − 1)",
        citation="Moranda, 1975",
    ),
    _littlewood_verrall("linear", 1, "i"),
    _littlewood_verrall("quadratic", 2, "i²"),
)
