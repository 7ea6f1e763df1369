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
        return self._errors(self._mean_gradient(t)[1])

    def log_intensity_error(self) -> float:
        """The standard error of ln λ today."""
        spent = self._curve.clock.spent(self._data.times[-1:])
        before, today = self._law.log_share_with_gradient(spent * _LAST_MOMENT).T
        with np.errstate(all="ignore"):
            gradient = today + (today - before) / np.expm1(today[0] - before[0])
        gradient[0] = 0.0
        return float(self._errors((gradient + self._size_gradient)[:, None])[0])

    def total_error(self, since: float = 0.0) -> float:
        """The standard error of the total less m(since)."""
        of_total = self._curve.total * self._size_gradient[:, None]
        of_found = self._mean_gradient(np.array([since]))[1] if since else 0.0
        return float(self._errors(of_total - of_found)[0])

    @property
    def _freedom(self) -> int:
        return self._data.periods - self._law.model.size

    @cached_property
    def _size_gradient(self) -> Floats:
        return self._law.log_size_gradient

    def _mean_gradient(self, t: Floats) -> tuple[Floats, Floats]:
        """The `log_share`, and the gradient of m: one row per parameter, one column per time."""
        spent = self._curve.clock.spent(t)
        rows = self._law.log_share_with_gradient(spent)
        log_share = np.where(spent > 0, rows[0], -np.inf)
        rows[0] = 0.0
        with np.errstate(invalid="ignore", over="ignore"):
            mean = np.exp(self._law.log_size + log_share)
            return log_share, np.where(mean > 0, mean * (rows + self._size_gradient[:, None]), 0.0)

    @property
    def _design(self) -> Floats:
        """A matrix D with DDᵀ the information."""
        data = self._data
        if self._method == "lse":
            log_share, gradient = self._mean_gradient(data.times)
            errors = data.cumulative - np.exp(self._law.log_size + log_share)
            return gradient / max(math.sqrt(errors.dot(errors) / self._freedom), 1e-12 * data.failures)
        ends = data.times if data.kind == "counts" else data.end * _FINE_SHARES
        log_share, gradient = self._mean_gradient(np.concatenate([[0.0], ends]))
        expected = np.exp(self._law.log_rise(log_share[:-1], log_share[1:]))
        counted = expected > 1e-12 * data.failures  # the rest add rounding error and no information
        return np.asarray((gradient[:, 1:] - gradient[:, :-1])[:, counted] / np.sqrt(expected[counted]))

    @cached_property
    def _root(self) -> Floats:
        """A matrix R with RᵀR the covariance."""
        design = self._design
        design = np.where(np.isfinite(design), design, 0.0).T
        lengths = np.maximum(_lengths(design), 1e-150)
        _, strengths, directions = np.linalg.svd(design / lengths, full_matrices=False)
        kept = np.count_nonzero(strengths > _WEAKEST_DIRECTION * strengths[0])
        return np.asarray(directions[:kept] / strengths[:kept, None] / lengths)

    def _errors(self, gradients: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            return _lengths(self._root.dot(gradients))


def _lengths(columns: Floats) -> Floats:
    return np.asarray(np.sqrt((columns * columns).sum(axis=0)))
