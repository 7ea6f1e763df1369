"""The constants that were tuned on real series. `benchmarks/forecast.py` cross-validates them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    trust: float = 0.4  # the power of the likelihood: real histories tell less than a model thinks
    light_tails: float = 0.15  # the prior share of the curves that die out exponentially
    drift_carried: float = 0.5  # how much of its past drift the rate keeps up
    level_noise: float = 0.2  # the standard deviation of a step in the log rate, today


TUNED = Tuning()
