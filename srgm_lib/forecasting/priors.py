"""The constants that were learned from real histories. `benchmarks/learn_priors.py` writes priors.json."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from pydantic import TypeAdapter

Weights = tuple[float, ...]  # one for each of the first so many features of a moment


@dataclass(frozen=True)
class Campaign:
    """For a history on its own. `benchmarks/forecast.py` cross-validates these."""

    orderly: float = 0.15  # the prior probability that a history is one curve with Poisson scatter
    trust: float = 0.3  # the power of an unruly history's likelihood: it tells less than a model thinks
    drift_carried: float = 0.5  # the share of its past drift that the rate keeps up
    level_noise: float = 0.1  # the standard deviation of a step in the log rate, today


@dataclass(frozen=True)
class TypicalRelease:
    """The course of a real release's log rate from any moment on."""

    level: Weights  # its step from the recent rate
    carried: Weights  # its further change before the turn
    turn: Weights  # the log of the weeks until it turns down
    log_turn_scatter: Weights
    turn_scaling: float  # the power of the release's own scale of time in the turn
    log_variances: tuple[float, float, float]  # of the level: from counting, steady, and growing
    log_fall: tuple[float, float]  # the power of the fall, and the sharpness of the turn


@dataclass(frozen=True)
class Resemblance:
    """What makes two moments alike, and how their departures from a typical release covary."""

    age: float = 1.1  # this and the next four scale a difference between two moments
    size: float = 0.45
    rate: float = 0.5
    patch: float = 1.0
    per_year: float = 0.06
    product_variance: float = 0.3  # this and the next two are relative to a release's own variance
    state_variance: float = 2.0
    noise: float = 0.25
    memory: float = 10.0  # weeks over which a release's own departure lasts


@dataclass(frozen=True)
class Blend:
    """How a typical release, the earlier releases and the history's own paths make one forecast."""

    prior_moments: float = 4.0  # the typical scatter weighs as much as so many like moments
    unexplained: float = 0.25  # the weight of the doubt about the earlier releases' lesson
    lift: float = 0.05  # added to the log rate
    own_share: float = 0.45  # of the history's own paths today, beside many earlier releases
    own_share_alone: float = 0.85  # and beside none
    own_weeks: float = 14.0  # over which that share fades
    orderly_share: float = 0.6  # their lasting share, where the history is one clean curve and alone
    persistence: float = 1.3  # the span of log time over which a path stays high or low
    roughness: float = 0.05  # the share of a path's variance that passes within weeks


@dataclass(frozen=True)
class AroundShipping:
    """The log rate in a window around the ship date. A pair is an intercept, and a slope in remoteness."""

    profile: Weights  # a usual release's, at `PROFILE_WEEKS`
    carried: tuple[float, float]  # the share of today's departure from the profile that lasts
    unaligned_log_precision: tuple[float, float]  # weighs the unaligned paths' median against the process's
    log_variance_factors: tuple[float, float]  # up to the ship date's own window, and later
    product_variance: float = 0.15  # this and the next three are the terms of the kernel
    state_variance: float = 0.35
    slope_variance: float = 0.02
    release_variance: float = 0.135
    length_scales: Weights = (2.0, 3.0, 3.0, 1.0, 4.0)  # of log rate, size and age, of kind, and of years
    freedom: float = 6.0  # of Student's t


@dataclass(frozen=True)
class Closing:
    """How real teams close bugs. A pace is the log hazard at an age of one week, and its fading with age."""

    mean: tuple[float, float]  # this and the next are of the pace, across releases
    covariance: tuple[tuple[float, float], tuple[float, float]]
    steadiness: float = 3.0  # the gamma shape of a week's closings about the pace
    trust: float = 0.7  # the power of the likelihood of the latest week
    memory: float = 20.0  # weeks over which that power fades
    earlier_trust: float = 0.2  # the power of an earlier release's likelihood
    change: float = 0.25  # the standard deviation of a step in the log hazard, today
    fading_change: float = 0.5  # that of the fading, relative to it
    bulk_chance: float = 0.005  # of a bulk closing in any week
    bulk_size: float = 0.5  # its mean hazard
    orderly: float = 0.15  # the prior probability of a team that is unlike these

    def if_orderly(self) -> "Closing":
        """The same for a team that keeps one pace, whichever that is. Few in the corpus do."""
        wide = ((1.0, 0.0), (0.0, 0.25))
        return Closing(
            (-1.3, 0.4),
            wide,
            steadiness=40,
            trust=1,
            memory=200,
            earlier_trust=0.5,
            change=0.08,
            bulk_chance=0.0,
        )


@dataclass(frozen=True)
class Priors:
    typical: TypicalRelease
    closing: Closing
    shipping: AroundShipping
    resemblance: Resemblance = Resemblance()
    blend: Blend = Blend()
    campaign: Campaign = Campaign()


PRIORS_FORMAT = TypeAdapter(Priors)


@cache
def shipped() -> Priors:
    return PRIORS_FORMAT.validate_json(files("srgm_lib.forecasting").joinpath("priors.json").read_bytes())
