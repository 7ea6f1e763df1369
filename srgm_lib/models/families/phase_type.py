"""Phase-type models: a fault enters a chain of exponential phases, and is found on leaving the last."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import numpy as np

from srgm_lib.data import FailureData, Floats
from srgm_lib.engine.phases import WIDEST_RATIO, Chain, fill_chain_rows
from srgm_lib.errors import SettingsError
from srgm_lib.models.declaration import Parameter, rate
from srgm_lib.models.families.family import Family
from srgm_lib.models.laws import GOEL_OKUMOTO
from srgm_lib.models.shapes import Shape

MOST_PHASES = 30
_ROUNDING = 1e-4  # by which weights that were typed may miss a sum of 1
_TIED = 1e-2  # in ln r


@dataclass(frozen=True, eq=False, kw_only=True)
class PhaseModel(Family):
    """m(t) = a F(t) in canonical form 1. Its curve comes from a kernel, and has no formula to trace."""

    phases: int

    @property
    def size(self) -> int:
        return 2 * self.phases  # the weights sum to 1

    def runs_unnamed(self, data: FailureData) -> bool:
        return False

    def shape(self, naturals: Mapping[str, float], data: FailureData | None) -> "PhaseShape":
        shape = PhaseShape.from_naturals(self, naturals)
        weights, log_rates = np.split(shape.natural, 2)
        for place in np.flatnonzero(weights < 0):
            raise SettingsError(f"{self.name}: alpha_{place + 1} = {weights[place]:g} must not be negative")
        if abs(weights.sum() - 1) > _ROUNDING:
            raise SettingsError(f"{self.name}: the alphas must sum to 1, not {weights.sum():g}")
        if np.ptp(log_rates) > math.log(WIDEST_RATIO):
            raise SettingsError(f"{self.name}: no rate may be over {WIDEST_RATIO:g} times another")
        return shape


class PhaseShape(Shape):
    """Its natural values are the weights, then the logarithms of the rates, which may be in any order."""

    def log_share(self, x: Floats) -> Floats:
        return np.asarray(self._rows(x, 1)[0])

    def log_slope(self, x: Floats) -> Floats:
        return np.asarray(self.log_size + self._log_slowest + self._rows(x, 2, slope=True)[1])

    def log_share_with_gradient(self, x: Floats) -> Floats:
        """Along the curve's edge of the family: zero weights stay 0, and tied rates stay tied."""
        rows = self._rows(x, 1 + len(self.natural))
        (weights, log_rates), (by_weight, by_rate) = np.split(self.natural, 2), np.split(rows[1:], 2)
        by_weight[weights == 0] = 0.0
        for tied in np.split(by_rate, 1 + np.flatnonzero(np.abs(np.diff(log_rates)) > _TIED)):
            tied[0], tied[1:] = tied.sum(axis=0), 0.0
        return rows

    @property
    def _log_slowest(self) -> float:
        return float(self.natural[len(self.natural) // 2 :].min())

    def _rows(self, x: Floats, count: int, slope: bool = False) -> Floats:
        phases, order = len(self.natural) // 2, np.argsort(x, kind="stable")
        weights, log_rates = self.natural[:phases], self.natural[phases:]
        chain = Chain.of(weights / weights.sum(), np.exp(log_rates - self._log_slowest))
        rising, rows = np.empty((count, len(x))), np.empty((count, len(x)))
        fill_chain_rows(
            chain, np.asarray(x, dtype=float)[order], math.exp(-self._log_slowest), 1.0, slope, rising
        )
        rows[:, order] = rising
        return rows


def _no_formula(*values: object) -> None:
    raise TypeError("a phase-type curve has no formula to trace")


@cache
def phase_type(phases: int) -> PhaseModel:
    numbers = range(1, phases + 1)
    weights = [Parameter(f"alpha_{j}", typical=(0.0, 1.0), bounds=(0.0, 1.0), signed=True) for j in numbers]
    return PhaseModel(
        f"phase_type_{phases}",
        (*weights, *(rate(f"r_{j}") for j in numbers)),
        _no_formula,
        phases=phases,
        same_as=GOEL_OKUMOTO if phases == 1 else None,
        formula=f"a(1 − α e^(Qt) 1), for a chain of {phases} phase{'s' * (phases > 1)} with the rates r",
        citation="Cumani, 1982; Okamura and Dohi, 2016",
    )


def phase_type_named(name: str) -> PhaseModel | None:
    """The model of a name such as `phase_type_12`, or pysrat's `cph12`. The number is checked."""
    if not (match := re.fullmatch(r"(?:phase_type_|cph)([0-9]{1,9})", name, re.IGNORECASE)):
        return None
    if not 1 <= int(match[1]) <= MOST_PHASES:
        raise SettingsError(f"{name}: a phase-type model has from 1 to {MOST_PHASES} phases")
    return phase_type(int(match[1]))


PHASE_TYPES = tuple(phase_type(phases) for phases in range(1, 11))
