"""How well each shape, under each amount of drift, predicted the history one bin ahead.

The rate is a shape times a level that drifts. A gamma–Poisson filter (Smith and Miller's steady model)
tracks the level in closed form: before each bin it discounts what it knows, then it adds the bin's failures.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from srgm_lib.data import Floats
from srgm_lib.forecasting.history import Bins
from srgm_lib.forecasting.rates import Rates
from srgm_lib.forecasting.shapes import KNOTS, TODAY, shapes
from srgm_lib.forecasting.tuning import Tuning

DRIFTS = np.array([0.3, 1.3, 2.6])  # standard deviation of the log level over one history
_DRIFT_PRIOR = np.array([16.0, 4.0, 1.0])
_PRIOR_FAILURES = 1.0
_PRIOR_EXPOSURE = 0.02  # as a share of what would make the prior as firm as its failures
_MOST_EVIDENCE = 2000.0  # in failures; more would single out one shape of the finite sample


@dataclass(frozen=True)
class Posterior:
    """After bin j, under drift d and shape s, the level is Gamma(failures[j, d], exposure[j, d, s])."""

    probabilities: Floats  # by drift and shape
    failures: Floats
    exposure: Floats
    discounts: Floats  # by bin and drift: the share of knowledge kept on entering the bin


def weigh(bins: Bins, tuning: Tuning) -> Posterior:
    cluster_sizes = bins.local_dispersion * max(bins.counts.sum() / bins.dispersion / _MOST_EVIDENCE, 1.0)
    counts = bins.counts / cluster_sizes
    masses = _shape_masses(bins) / cluster_sizes[:, None]

    discounts, failures = _discount(counts, bins.widths)
    at_start = _PRIOR_EXPOSURE * _PRIOR_FAILURES * masses.sum(axis=0) / (counts.sum() + _PRIOR_FAILURES)
    exposure = np.empty((len(counts), len(DRIFTS), masses.shape[1]))
    so_far = at_start
    for j, mass in enumerate(masses):
        exposure[j] = so_far = discounts[j, :, None] * so_far + mass

    # The sum of each bin's negative binomial log probability, less the terms that all candidates share.
    before = failures - counts[:, None]
    log_exposure = np.log(exposure)
    log_likelihood = (
        (special.gammaln(failures) - special.gammaln(before) + before * np.log(discounts)).sum(0)[:, None]
        + before[0, :, None] * np.log(at_start)
        + np.einsum("jd,jds->ds", before[1:], log_exposure[:-1])
        - np.einsum("jd,jds->ds", failures, log_exposure)
        + np.einsum("j,js->s", counts, np.log(masses))
    )
    weights = np.exp(tuning.trust * (log_likelihood - log_likelihood.max()))
    weights *= _DRIFT_PRIOR[:, None] * shapes().prior(tuning.light_tails)
    return Posterior(weights / weights.sum(), failures, exposure, discounts)


def _shape_masses(bins: Bins) -> Floats:
    # Integrated back from today: a dying tail would be lost in the rounding of a total from the start.
    backwards = Rates(1 - KNOTS[TODAY::-1], shapes().log_rates.T[TODAY::-1])
    to_come = backwards.mean(1 - bins.edges)
    return np.maximum(-np.diff(to_come, axis=0), 1e-15 * to_come[:-1])


def _discount(counts: Floats, widths: Floats) -> tuple[Floats, Floats]:
    """Discounts that add drift² × width to the variance of the log level, which is about 1 / failures."""
    discounts, failures = np.empty((2, len(counts), len(DRIFTS)))
    known = np.full(len(DRIFTS), _PRIOR_FAILURES)
    for j, (count, width) in enumerate(zip(counts, widths, strict=True)):
        discounts[j] = 1 / (1 + np.maximum(known - _PRIOR_FAILURES, 0) * DRIFTS**2 * width)
        failures[j] = known = known * discounts[j] + count
    return discounts, failures
