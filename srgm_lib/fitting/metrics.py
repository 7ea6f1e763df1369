"""How well a curve follows the data that it was fitted to."""

import math

import numpy as np
from scipy.special import gammaln

from srgm_lib.data import FailureData, Floats
from srgm_lib.models.curves import Curve


def log_likelihoods(curve: Curve, data: FailureData) -> Floats:
    """Each row's term of the log-likelihood."""
    edges = np.append(0.0, data.likelihood_times)
    log_share = curve.log_share(edges)
    log_rate = None if data.kind == "counts" else curve.log_intensity(edges[1:])
    return poisson_terms(data.counts, curve.law.log_rise(log_share[:-1], log_share[1:]), log_rate)


def poisson_terms(counts: Floats, log_expected: Floats, log_rate: Floats | None) -> Floats:
    """The log-likelihood of each row: of its count, or with ln λ at the rows' ends, of failure times."""
    constant = 0.0
    if log_rate is None:
        log_rate, constant = log_expected, gammaln(counts + 1)
    with np.errstate(over="ignore", invalid="ignore"):
        return np.asarray(counts * np.where(counts > 0, log_rate, 0.0) - np.exp(log_expected) - constant)


def error_metrics(observed: Floats, fitted: Floats, parameters: int) -> dict[str, float]:
    """The metrics of cumulative values. A ratio leaves out the points at which it would divide by 0."""
    errors, size = observed - fitted, len(observed)
    mean, misses = observed.sum() / size, np.abs(errors)
    with np.errstate(all="ignore"):
        sse, bias, spread = _squares(errors), errors.sum() / size, _squares(observed - mean)
        variation = np.sqrt(_squares(errors - bias) / (size - 1))
        balanced = _ratios(misses, np.minimum(observed, fitted))
        metrics = {
            "bias": bias,
            "variation": variation,
            "rmspe": math.hypot(bias, variation),
            "error_at_end": errors[-1],
            "mre": misses[-1] / observed[-1],
            "bmmre": balanced.sum() / len(balanced),
            "sse": sse,
            "mse": sse / size,
            "adjusted_mse": sse / (size - parameters),
            "r2": 1 - sse / spread,
            "regression_r2": _squares(fitted - mean) / spread,
            "meop": misses.sum() / (size - parameters + 1),
            "theil": 100 * np.sqrt(sse / _squares(observed)),
            "prr": _squares(_ratios(errors, fitted)),
            "pp": _squares(_ratios(errors, observed)),
        }
    return {name: float(value) for name, value in metrics.items() if math.isfinite(value)}


def information_criteria(log_likelihood: float, parameters: int, data: FailureData) -> dict[str, float]:
    size = data.periods if data.kind == "counts" else data.failures
    aic = 2 * parameters - 2 * log_likelihood
    criteria = {"aic": aic, "bic": parameters * math.log(size) - 2 * log_likelihood}
    if size > parameters + 1:
        criteria["aicc"] = aic + 2 * parameters * (parameters + 1) / (size - parameters - 1)
    return criteria


def _squares(values: Floats) -> np.float64:
    """Their sum, as a NumPy number, which can be divided by 0."""
    total: np.float64 = values.dot(values)
    return total


def _ratios(errors: Floats, divisors: Floats) -> Floats:
    return np.asarray((errors / divisors)[divisors > 0])
