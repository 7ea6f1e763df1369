"""Failure rates whose logarithm is linear between knots, and their exact integrals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from srgm_lib.data import Floats

_LEAST_CHANGE = 1e-12  # makes expm1(x) / x safe at 0


@dataclass(frozen=True)
class Rates:
    """Many rates at once: one column each, one row a knot. After the last knot they stay level."""

    knots: Floats
    log_rates: Floats

    def log_rate(self, clock: ArrayLike) -> Floats:
        """One row for each reading of the clock."""
        cell, share, _ = self._locate(clock)
        return np.asarray(self.log_rates[cell] + self._changes[cell] * share)

    def mean(self, clock: ArrayLike) -> Floats:
        """The failures expected from the first knot on; one row for each reading of the clock."""
        cell, share, beyond = self._locate(clock)
        mean = self._changes[cell]  # a copy, worked on in place, as fresh arrays of this size are slow
        mean *= share
        np.expm1(mean, out=mean)
        mean *= self._scales[cell]
        mean += self._totals[cell]
        if beyond.any():
            mean += beyond * self._at_knots[-1]
        return mean

    def _locate(self, clock: ArrayLike) -> tuple[NDArray[np.intp], Floats, Floats]:
        readings = np.atleast_1d(np.asarray(clock, dtype=float))
        place = np.interp(readings, self.knots, np.arange(len(self.knots)))
        cell = np.minimum(place.astype(np.intp), len(self.knots) - 2)
        return cell, (place - cell)[:, None], np.maximum(readings - self.knots[-1], 0.0)[:, None]

    @cached_property
    def _at_knots(self) -> Floats:
        return np.exp(self.log_rates)

    @cached_property
    def _changes(self) -> Floats:
        changes = np.diff(self.log_rates, axis=0)
        changes[np.abs(changes) < _LEAST_CHANGE] = _LEAST_CHANGE
        return changes

    @cached_property
    def _scales(self) -> Floats:
        return np.asarray(self._at_knots[:-1] * np.diff(self.knots)[:, None] / self._changes)

    @cached_property
    def _totals(self) -> Floats:
        totals = np.zeros_like(self.log_rates)
        np.cumsum(self._scales * np.expm1(self._changes), axis=0, out=totals[1:])
        return totals
