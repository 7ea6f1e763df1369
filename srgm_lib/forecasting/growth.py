"""Whether a history shows reliability growth. The overall Laplace factor misses it after an early rise."""

from typing import Literal

import numpy as np

from srgm_lib.data import Floats
from srgm_lib.forecasting.history import Bins
from srgm_lib.forecasting.laplace import factors_of_counts
from srgm_lib.forecasting.shapes import masses_in, shapes

_WINDOWS = (1.0, 2 / 3, 1 / 2, 1 / 3)  # the last shares of the history in which a trend may show
_CLEAR_FACTOR = 2.2  # a constant rate passes this in some window about one time in twenty
_CLEAR_EVIDENCE = 0.1
_CAUTION = 1.25  # the dispersion is raised to this power, as its estimate is rough where it is large


def direction(bins: Bins) -> Literal["falling", "rising", "unclear"]:
    dispersion = bins.dispersion**_CAUTION
    factors = np.array([_factor_of_last(share, bins) for share in _WINDOWS]) / np.sqrt(dispersion)
    if factors[-1] > _CLEAR_FACTOR and _share_in_last(_WINDOWS[-1] / 2, bins) > _WINDOWS[-1] / 2:
        return "rising"  # a relapse to above the average rate undoes any fall before it
    if (factors < -_CLEAR_FACTOR).any() or _past_the_peak(bins, dispersion):
        return "falling"
    return "rising" if (factors > _CLEAR_FACTOR).any() else "unclear"


def _factor_of_last(share: float, bins: Bins) -> float:
    first = min(int(np.abs(bins.edges - (1 - share)).argmin()), len(bins.counts) - 2)
    return float(factors_of_counts(bins.edges[first + 1 :] - bins.edges[first], bins.counts[first:])[-1])


def _share_in_last(share: float, bins: Bins) -> float:
    seen = np.append(0.0, np.cumsum(bins.counts))
    return float(1 - np.interp(1 - share, bins.edges, seen) / seen[-1])


def _past_the_peak(bins: Bins, dispersion: float) -> bool:
    """Whether the shapes explain the history better than they do when held level from their peaks on."""

    def log_evidence(log_rates: Floats) -> float:
        masses = masses_in(log_rates, bins.edges)
        fits = np.einsum("j,js->s", bins.counts, np.log(masses / masses.sum(axis=0))) / dispersion
        return float(np.logaddexp.reduce(fits + np.log(shapes().prior(light_tails=0.5))))

    log_rates = shapes().log_rates
    return log_evidence(log_rates) > log_evidence(np.maximum.accumulate(log_rates, axis=1)) + _CLEAR_EVIDENCE
