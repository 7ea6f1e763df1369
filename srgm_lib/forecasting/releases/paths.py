"""A release's sample paths: a typical release's, moved and narrowed by its product's earlier releases."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from srgm_lib.data import Floats
from srgm_lib.forecasting.priors import Blend, Priors
from srgm_lib.forecasting.rates import Rates
from srgm_lib.forecasting.releases.departures import Departure, Precedents
from srgm_lib.forecasting.releases.snapshots import HORIZON_WIDTHS, HORIZONS, Snapshots
from srgm_lib.forecasting.releases.typical import features_of, typical_log_rates
from srgm_lib.forecasting.releases.weekly import Weekly
from srgm_lib.forecasting.sampling import even_normals

_NEAR_WEEKS, _FAR_WEEKS = 13, 256
_WEEKS = np.r_[0, 0.4, np.geomspace(1, _FAR_WEEKS, 32, endpoint=False), np.geomspace(_FAR_WEEKS, 1e5, 10)]
_ONE_DEVIATION = np.array([-1.0, 0.0, 1.0])
_LEAST_LOG_RATE = np.log(1e-6)


def release_rates(
    release: Weekly,
    precedents: Precedents | None,
    own: Rates,
    poisson_probability: float,
    priors: Priors,
    seed: int,
) -> Rates:
    """The reports per week, over the weeks ahead.

    `own` are the paths from this history alone, which know its near future best, and its far future too if
    it is one Poisson curve. Their quantiles are blended in, as these move smoothly with the data where single
    paths do not. Their tempered likelihood lags the last weeks' trend, which is added back.
    """
    today, blend = Snapshots.today(release), priors.blend
    scores, ranks = _draws(own.log_rates.shape[1], seed, blend)
    log_rates = typical_log_rates(priors.typical, today, _WEEKS, scores)[0]
    precedents_weight = 0.0
    if precedents is not None:
        departure = precedents.departure_at(today, priors.kernel)
        shift, below, above = map(_at_knots, _adjustments(today, departure, priors))
        median = typical_log_rates(priors.typical, today, _WEEKS, np.zeros(1))[0]
        log_rates = median + shift + (log_rates - median) * np.where(scores < 0, below, above)
        precedents_weight = float(
            departure.sample_size[0] / (departure.sample_size[0] + blend.prior_sample_size)
        )
    own_share = precedents_weight * blend.own_share + (1 - precedents_weight) * blend.own_share_alone
    share = own_share * np.exp(-_WEEKS / blend.own_weeks)[:, None]
    lag = features_of(today)[0, : len(blend.own_shift)] @ blend.own_shift
    caught_up = share * (1 - poisson_probability) * lag  # a Poisson curve is fitted in full, and has no lag
    share += (1 - share) * (1 - precedents_weight) * poisson_probability * blend.poisson_share
    own_quantiles = np.sort(np.maximum(own.log_rate(_WEEKS), _LEAST_LOG_RATE), axis=1)
    return Rates(_WEEKS, (1 - share) * log_rates + share * own_quantiles[:, ranks] + caught_up)


def _adjustments(today: Snapshots, departure: Departure, priors: Priors) -> tuple[Floats, Floats, Floats]:
    """At each horizon: the shift of the median, and the factors on the scatter below and above it."""
    low, median, high = typical_log_rates(priors.typical, today, HORIZONS, _ONE_DEVIATION)[0].T
    expected, factor = np.exp(median) * HORIZON_WIDTHS, np.exp(departure.shift)
    shift = np.log(np.maximum((expected + 1) * factor - 1, expected * factor) / expected)
    prior, carry = priors.blend.prior_sample_size, priors.kernel.horizon_carry

    def scatter(squares: Floats, typical: Floats) -> Floats:
        variances = [1.0]
        for seen, size in zip(squares / typical**2, departure.sample_size, strict=True):
            variances.append((seen + prior * variances[-1] ** carry) / (size + prior))
        return np.asarray(np.sqrt(variances[1:]))

    return (
        shift,
        scatter(departure.squares_below, median - low),
        scatter(departure.squares_above, high - median),
    )


def _at_knots(at_horizons: Floats) -> Floats:
    return np.asarray(np.interp(np.log(_WEEKS + 2), np.log(HORIZONS + 2), at_horizons)[:, None])


def near_ranks(count: int, seed: int, blend: Blend) -> NDArray[np.intp]:
    """The rank of each path in the near future, from the lowest."""
    return _draws(count, seed, blend)[1]


@lru_cache(maxsize=4)
def _draws(count: int, seed: int, blend: Blend) -> tuple[Floats, NDArray[np.intp]]:
    """Normal scores that wander slowly along each path, and `near_ranks`. They never depend on the data."""
    log_weeks = np.log(_WEEKS + 4)
    smooth = np.exp(-(((log_weeks[:, None] - log_weeks) / blend.log_time_length_scale) ** 2) / 2)
    factor = np.linalg.cholesky(smooth + 1e-6 * np.eye(len(_WEEKS)))
    scores = factor @ even_normals(factor[_WEEKS <= _FAR_WEEKS], count, np.random.default_rng([seed, 2]))
    near = np.diff(np.minimum(_WEEKS, _NEAR_WEEKS), append=_NEAR_WEEKS)
    return scores, np.argsort(np.argsort(near @ scores))
