"""Whether a history shows reliability growth. The overall Laplace factor misses it after an early rise."""

from typing import Literal

import numpy as np
from scipy import special

from srgm_lib.forecasting.campaign.shapes import masses_in, shapes
from srgm_lib.forecasting.history import POISSON_PRIOR, Bins
from srgm_lib.forecasting.trends.laplace import factors_of_counts

_WINDOWS = (1.0, 2 / 3, 1 / 2, 1 / 3)  # the last shares of the history in which a trend may show
_LEAST_BINS = 4
_SIGNIFICANCE = 0.02  # in each window; a constant rate passes in one of them about one time in twenty
_LEAST_SCATTER = 0.8  # less than this, against Poisson's 1, is luck
_CLEAR_EVIDENCE = 0.1


def direction(bins: Bins) -> Literal["falling", "rising", "unclear"]:
    tails = np.array([_lower_tail_of_trend(bins, share) for share in _WINDOWS])
    falls, rises = tails < _SIGNIFICANCE, tails > 1 - _SIGNIFICANCE
    if rises[-1] and _share_in_last(_WINDOWS[-1] / 2, bins) > _WINDOWS[-1] / 2:
        return "rising"  # a relapse to above the average rate undoes any fall before it
    if falls.any() or _past_the_peak(bins):
        return "falling"
    return "rising" if rises.any() else "unclear"


def _lower_tail_of_trend(bins: Bins, share: float) -> float:
    """The Laplace factor of the last share of the history as a t-test, so that clusters make no trend."""
    first = max(min(int(np.abs(bins.edges - (1 - share)).argmin()), len(bins.counts) - _LEAST_BINS), 0)
    ends, counts = bins.edges[first + 1 :] - bins.edges[first], bins.counts[first:]
    if not counts.any():
        return 0.5
    factor = factors_of_counts(ends, counts)[-1]
    expected = counts.sum() * bins.widths[first:] / ends[-1]
    about_the_trend = ((counts - expected) ** 2 / expected).sum() - factor**2
    freedom = len(counts) - 2 + POISSON_PRIOR
    scatter = max((about_the_trend + POISSON_PRIOR) / freedom, _LEAST_SCATTER)
    return float(special.stdtr(freedom, factor / np.sqrt(scatter)))


def _share_in_last(share: float, bins: Bins) -> float:
    seen = np.append(0.0, np.cumsum(bins.counts))
    return float(1 - np.interp(1 - share, bins.edges, seen) / seen[-1])


def _past_the_peak(bins: Bins) -> bool:
    """Whether the shapes explain the history better than they do when held level from their peaks on."""

    def log_evidence(levelled: bool) -> float:
        masses = masses_in(bins.edges, levelled)
        fits = np.einsum("j,js->s", bins.counts, np.log(masses / masses.sum(axis=0))) / bins.dispersion
        return float(np.logaddexp.reduce(fits + np.log(shapes().prior(light_tails=0.5))))

    evidence = log_evidence(levelled=False) - log_evidence(levelled=True)
    # A large dispersion is a rough estimate, so it calls for more evidence.
    return evidence > _CLEAR_EVIDENCE + 2 * min(float(np.log(bins.dispersion)), 1.0)
