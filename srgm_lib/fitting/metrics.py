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
    sse, bias, variation = errors @ errors, errors.mean(), errors.std(ddof=1)
    spread = np.sum((observed - observed.mean()) ** 2)
    with np.errstate(all="ignore"):
        metrics = {
            "bias": bias,
            "variation": variation,
            "rmspe": math.hypot(bias, variation),
            "error_at_end": errors[-1],
            "mre": abs(errors[-1]) / observed[-1],
            "bmmre": np.abs(_ratios(errors, np.minimum(observed, fitted))).mean(),
            "sse": sse,
            "mse": sse / size,
            "adjusted_mse": sse / (size - parameters),
            "r2": 1 - sse / spread,
            "regression_r2": np.sum((fitted - observed.mean()) ** 2) / spread,
            "meop": np.abs(errors).sum() / (size - parameters + 1),
            "theil": 100 * np.sqrt(sse / (observed @ observed)),
            "prr": np.sum(_ratios(errors, fitted) ** 2),
            "pp": np.sum(_ratios(errors, observed) ** 2),
        }
    return {name: float(value) for name, value in metrics.items() if math.isfinite(value)}


def information_criteria(log_likelihood: float, parameters: int, data: FailureData) -> dict[str, float]:
    size = data.periods if data.kind == "counts" else data.failures
    aic = 2 * parameters - 2 * log_likelihood
    criteria = {"aic": aic, "bic": parameters * math.log(size) - 2 * log_likelihood}
    if size > parameters + 1:
        criteria["aicc"] = aic + 2 * parameters * (parameters + 1) / (size - parameters - 1)
    return criteria


def _ratios(errors: Floats, divisors: Floats) -> Floats:
    return np.asarray(errors[divisors > 0] / divisors[divisors > 0])
