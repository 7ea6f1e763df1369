"""How well each shape, under each amount of drift, predicted the history one bin ahead.

The rate is a shape times a level that drifts. A gamma–Poisson filter tracks the level in closed form:
before each bin it discounts what it knows, then it adds the bin's failures.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from srgm_lib.data import Floats
from srgm_lib.forecasting.campaign.scatter import log_odds_of_poisson
from srgm_lib.forecasting.campaign.shapes import masses_in, shapes
from srgm_lib.forecasting.history import Bins
from srgm_lib.forecasting.priors import Campaign

# Standard deviations of the log level over one history: a Poisson history's, then three overdispersed.
DRIFTS = np.array([0.15, 0.3, 1.3, 2.6])
_OVERDISPERSED_DRIFT_PRIOR = np.array([[16.0], [4.0], [1.0]]) / 21
# Growth models mostly die out exponentially. Real projects seldom do.
_POISSON_LIGHT_TAILS = 0.9
_OVERDISPERSED_LIGHT_TAILS = 0.2
_PRIOR_FAILURES = 2.0  # failures' worth of knowledge that the level starts with and never forgets
_PRIOR_EXPOSURE = 0.02  # small, so that the first bins set the level
_MOST_EFFECTIVE_FAILURES = 2000.0  # in failures; more would single out one shape of the finite sample


@dataclass(frozen=True)
class Levels:
    """After bin j, under drift d and shape s, the level is Gamma(failures[j, d], exposure[j, d, s])."""

    failures: Floats
    exposure: Floats
    discounts: Floats  # by bin and drift: the share of knowledge kept on entering the bin
    log_likelihood: Floats  # by drift and shape, less the terms that all share


def weigh(bins: Bins, priors: Campaign) -> tuple[Floats, Levels]:
    """The probability of each drift (a row) and shape (a column), and the levels under them."""
    masses = masses_in(bins.edges)
    cluster_sizes = bins.local_dispersion * max(
        bins.counts.sum() / bins.dispersion / _MOST_EFFECTIVE_FAILURES, 1.0
    )
    levels = _filter(bins.counts / cluster_sizes, masses / cluster_sizes[:, None], bins.widths)
    poisson, overdispersed = levels.log_likelihood[:1], levels.log_likelihood[1:]

    either_tail = shapes().prior(light_tails=0.5)
    poisson_probability = special.expit(
        special.logit(priors.poisson_probability)
        + log_odds_of_poisson(bins.counts, masses)
        + _log_mean(poisson, either_tail)
        - _log_mean(overdispersed, _OVERDISPERSED_DRIFT_PRIOR * either_tail)
    )
    if_poisson = _updated(shapes().prior(_POISSON_LIGHT_TAILS), poisson)
    if_overdispersed = _updated(
        _OVERDISPERSED_DRIFT_PRIOR * shapes().prior(_OVERDISPERSED_LIGHT_TAILS),
        priors.likelihood_temper * overdispersed,
    )
    return np.vstack([poisson_probability * if_poisson, (1 - poisson_probability) * if_overdispersed]), levels


def _log_mean(log_likelihood: Floats, prior: Floats) -> float:
    best = log_likelihood.max()
    return float(best + np.log((prior * np.exp(log_likelihood - best)).sum()))


def _updated(prior: Floats, log_likelihood: Floats) -> Floats:
    return prior * np.exp(log_likelihood - _log_mean(log_likelihood, prior))


def _filter(counts: Floats, masses: Floats, widths: Floats) -> Levels:
    # A prior must not outweigh a nearly empty history.
    prior_failures = min(_PRIOR_FAILURES, (1 + counts.sum()) / 2)
    at_start = _PRIOR_EXPOSURE * prior_failures * masses.sum(axis=0) / (counts.sum() + prior_failures)
    discounts, before = np.empty((2, len(counts), len(DRIFTS)))
    exposure = np.empty((len(counts), len(DRIFTS), masses.shape[1]))
    known, exposed = np.full(len(DRIFTS), prior_failures), at_start
    for j, width in enumerate(widths):
        # This adds about drift² × width to the variance of the log level, which is about 1 / known.
        discounts[j] = 1 / (1 + np.maximum(known - prior_failures, 0) * DRIFTS**2 * width)
        before[j] = discounts[j] * known
        known = before[j] + counts[j]
        exposed = np.multiply(discounts[j, :, None], exposed, out=exposure[j])
        exposed += masses[j]

    # The sum of each bin's negative binomial log probability.
    failures = before + counts[:, None]
    powers = -failures
    powers[:-1] += before[1:]
    log_likelihood = (
        (special.gammaln(failures) - special.gammaln(before) + before * np.log(discounts)).sum(0)[:, None]
        + prior_failures * np.log(at_start)
        + np.einsum("jd,jds->ds", powers, np.log(exposure))
        + np.einsum("j,js->s", counts, np.log(masses))
    )
    return Levels(failures, exposure, discounts, log_likelihood)
