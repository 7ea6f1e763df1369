"""Standard errors and bands, from the curvature of the objective at a fit."""

import math
from functools import cached_property

import numpy as np
from scipy.special import ndtri, stdtrit

from srgm_lib.data import FailureData, Floats
from srgm_lib.models.curves import Curve
from srgm_lib.results import Method
from srgm_lib.validation import check_probability

# Failure times are counts in the limit of short periods; these are short enough, also at the start.
_FINE_SHARES = np.union1d(np.geomspace(1e-7, 0.02, 150), np.linspace(0.02, 1, 500))
_LAST_MOMENT = np.array([1 - 1e-4, 1.0])
_WEAKEST_DIRECTION = 1e-7  # relative singular value; weaker directions are rounding, not information


class Uncertainty:
    """The covariance of ln(scale) and the natural parameters, taking the effort curve as known."""

    def __init__(self, curve: Curve, data: FailureData, method: Method) -> None:
        self._curve, self._data, self._method = curve, data, method
        self._law = curve.law

    def quantile(self, level: float) -> float:
        """How many standard errors reach from the estimate to either end of an interval."""
        check_probability(level, "level")
        tail = (1 + level) / 2
        return float(ndtri(tail) if self._method == "mle" else stdtrit(self._freedom, tail))

    def natural_errors(self) -> dict[str, float]:
        """The standard error of each fitted parameter's natural form."""
        model = self._law.model
        gradients = np.eye(1 + len(model.fitted))
        gradients[0, 1:] = [parameter.share_of_scale for parameter in model.fitted]
        names = [model.scale_name, *(parameter.name for parameter in model.fitted)]
        return dict(zip(names, self._errors(gradients).tolist(), strict=True))

    def mean_errors(self, t: Floats) -> Floats:
        return self._errors(self._mean_gradient(t))

    def log_intensity_error(self) -> float:
        """The standard error of ln λ today."""
        before, today = self._law.log_share_with_gradient(self._curve.effort(self._data.end) * _LAST_MOMENT).T
        with np.errstate(all="ignore"):
            gradient = today + (today - before) / np.expm1(today[0] - before[0])
        gradient[0] = 0.0
        return float(self._errors((gradient + self._size_gradient)[:, None])[0])

    def total_error(self, since: float = 0.0) -> float:
        """The standard error of the total less m(since)."""
        of_total = self._curve.total * self._size_gradient[:, None]
        return float(self._errors(of_total - self._mean_gradient(np.array([since])))[0])

    @property
    def _freedom(self) -> int:
        return self._data.periods - self._law.model.size

    @cached_property
    def _size_gradient(self) -> Floats:
        return self._law.log_size_gradient

    def _mean_gradient(self, t: Floats) -> Floats:
        """One row per parameter, one column per time."""
        rows = self._law.log_share_with_gradient(self._curve.effort(t))
        rows[0] = 0.0
        mean = self._curve.mean(t)
        with np.errstate(invalid="ignore", over="ignore"):
            return np.where(mean > 0, mean * (rows + self._size_gradient[:, None]), 0.0)

    @property
    def _design(self) -> Floats:
        """A matrix D with DDᵀ the information."""
        data = self._data
        if self._method == "lse":
            errors = data.cumulative - self._curve.mean(data.times)
            noise = max(math.sqrt(errors @ errors / self._freedom), 1e-12 * data.failures)
            return self._mean_gradient(data.times) / noise
        ends = data.times if data.kind == "counts" else data.end * _FINE_SHARES
        expected = self._curve.failures_between(np.append(0.0, ends[:-1]), ends)
        counted = expected > 1e-12 * data.failures  # the rest add rounding error and no information
        return np.asarray(
            np.diff(self._mean_gradient(ends), prepend=0.0)[:, counted] / np.sqrt(expected[counted])
        )

    @cached_property
    def _root(self) -> Floats:
        """A matrix R with RᵀR the covariance."""
        design = np.nan_to_num(self._design, posinf=0.0, neginf=0.0)
        lengths = np.maximum(np.linalg.norm(design, axis=1), 1e-150)
        _, strengths, directions = np.linalg.svd(design.T / lengths, full_matrices=False)
        kept = strengths > _WEAKEST_DIRECTION * strengths[0]
        return np.asarray(directions[kept] / strengths[kept, None] / lengths)

    def _errors(self, gradients: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(np.linalg.norm(self._root @ gradients, axis=0))
