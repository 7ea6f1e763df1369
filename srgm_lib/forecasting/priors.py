"""The forecast's priors, as docs/method.md defines them.

A field with a default is set by hand, here alone. One without is fitted to real releases, and stands in
priors.json alone, which `benchmarks/learn_priors.py` writes.
"""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from pydantic import TypeAdapter

Weights = tuple[float, ...]  # one for each of the first so many features of a snapshot


@dataclass(frozen=True)
class Campaign:
    """For a history on its own. `benchmarks/forecast.py` cross-validates these."""

    poisson_probability: float = 0.15  # that a history is one curve with Poisson scatter
    likelihood_temper: float = 0.3  # the power of an overdispersed history's likelihood
    future_drift_share: float = 0.5  # of the past drift's standard deviation
    level_step_sd: float = 0.1  # of a step in the log rate, today
    wave_hazard: float = 14.0  # of a second wave, per history and times the failures so far
    wave_size: float = 8.0  # its median failures, over the root of those so far
    wave_log_size_sd: float = 0.7
    wave_time_to_peak: float = 0.1  # in histories


@dataclass(frozen=True)
class TypicalRelease:
    """The course of a real release's log rate from any snapshot on."""

    level: Weights  # its step from the recent rate
    carried: Weights  # its further change before the turn
    turn: Weights  # the log of the weeks until it turns down
    log_turn_scatter: Weights
    steepness_effects: tuple[float, float]  # on the level's log variance: of the trend, and the long trend
    burst_effect: float  # on the turn's log scatter
    turn_scaling: float  # the power of the release's own scale of time in the turn
    log_variances: tuple[float, float, float]  # of the level: from counting, steady, and growing
    log_fall: tuple[float, float]  # the power of the fall, and the sharpness of the turn


@dataclass(frozen=True)
class Kernel:
    """Of the Gaussian process over a product's departures from a typical release."""

    log_age_length_scale: float = 1.4
    log_report_age_length_scale: float = 0.9
    log_rate_length_scale: float = 2.0
    trend_length_scale: float = 0.5
    product_variance: float = 0.3  # this and the next two are relative to a release's own variance
    state_variance: float = 2.0
    noise_variance: float = 0.5
    correlation_weeks: float = 4.0  # of a release's own departure
    horizon_carry: float = 0.4  # the share of a horizon's shift and log scatter that is the next one's prior


@dataclass(frozen=True)
class Blend:
    """How a typical release, the earlier releases and the history's own paths make one forecast."""

    prior_sample_size: float = 2.5  # the typical scatter weighs as much as so many like snapshots
    own_share: float = 0.3  # of the history's own paths today, beside many earlier releases
    own_share_alone: float = 0.9  # and beside none
    own_weeks: float = 20.0  # over which that share fades
    own_shift: Weights = (0.0, 0.35, 0.65, 0.0, -0.2)  # of their log rate, which lags a release's turns
    own_step_sd: float = 0.25  # their `level_step_sd`: a release's rate jumps more than a campaign's
    poisson_share: float = 0.6  # their lasting share, where the history is one Poisson curve and alone
    log_time_length_scale: float = 1.5  # over which a path stays high or low


@dataclass(frozen=True)
class AroundShipping:
    """The log rate in a window around the ship date. A pair is an intercept, and a slope in remoteness."""

    profile: Weights  # a usual release's, at `PROFILE_WEEKS`
    carried: tuple[float, float]  # the share of today's departure from the profile that lasts
    unaligned_log_precision: tuple[float, float]  # weighs the unaligned paths' median against the process's
    deference: float  # that log precision's slope in the log of the time since shipping
    log_variance_factors: tuple[float, float]  # up to the ship date's own window, and later
    product_variance: float = 0.15  # this and the next three are the terms of the kernel
    state_variance: float = 0.35
    slope_variance: float = 0.02
    release_variance: float = 0.135
    length_scales: Weights = (2.0, 0.7, 3.0, 3.0, 1.0, 4.0)  # of rate, trend, size, age, kind and years
    freedom: float = 6.0  # of Student's t


@dataclass(frozen=True)
class Closing:
    """How real teams close bugs. A pace is the log hazard at an age of one week, and its fading with age."""

    mean: tuple[float, float]  # this and the next are of the pace, across releases
    covariance: tuple[tuple[float, float], tuple[float, float]]
    dispersion: float = 3.0  # the gamma shape of a week's factor on the pace
    likelihood_temper: float = 0.7  # the power of the latest week's likelihood
    temper_weeks: float = 20.0  # over which that power fades
    earlier_temper: float = 0.2  # the power of an earlier release's likelihood
    pace_step_sd: float = 0.25  # of a step in the log hazard, today; that in the fading has half of it
    bulk_chance: float = 0.005  # of a bulk closing in any week
    bulk_size: float = 0.5  # its mean hazard
    steady_probability: float = 0.15  # of `STEADY_TEAM`


# A team that keeps one pace, whichever that is, with little more than Poisson scatter.
STEADY_TEAM = Closing(
    mean=(-1.3, 0.4),
    covariance=((1.0, 0.0), (0.0, 0.25)),
    dispersion=40,
    likelihood_temper=1,
    temper_weeks=200,
    earlier_temper=0.5,
    pace_step_sd=0.08,
    bulk_chance=0.0,
)


@dataclass(frozen=True)
class Priors:
    typical: TypicalRelease
    closing: Closing
    shipping: AroundShipping
    kernel: Kernel = Kernel()
    blend: Blend = Blend()
    campaign: Campaign = Campaign()


PRIORS_FORMAT = TypeAdapter(Priors)


@cache
def shipped() -> Priors:
    return PRIORS_FORMAT.validate_json(files("srgm_lib.forecasting").joinpath("priors.json").read_bytes())
