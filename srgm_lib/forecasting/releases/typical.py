"""How a release goes on from a given snapshot, as real releases did.

The rate keeps near its recent level for a while, and then falls as a power of time. One normal score sets
both how high it runs and how late it turns, so every path falls in the end.
"""

import numpy as np

from srgm_lib.data import Floats
from srgm_lib.forecasting.priors import TypicalRelease
from srgm_lib.forecasting.releases.snapshots import FULL_SIZE, Snapshots

FEATURES = ("constant", "last_change", "trend", "long_trend", "patch", "spread", "lead_in", "small")
_TRENDS = [FEATURES.index("trend"), FEATURES.index("long_trend")]
_USUAL_LOG_SCALE = 2.5


def typical_log_rates(typical: TypicalRelease, snapshots: Snapshots, weeks: Floats, scores: Floats) -> Floats:
    """The log of the reports per week: by snapshot, week ahead and score. `scores` may have a row a week."""
    features = features_of(snapshots)
    log_scale = np.log(snapshots.report_age)[:, None, None]

    def effect(weights: tuple[float, ...]) -> Floats:
        return np.asarray((features[:, : len(weights)] @ weights)[:, None, None])

    log_weeks = np.log(weeks + 0.01)[:, None]
    settled = 1 / (1 + 0.3 * np.exp(log_scale - log_weeks))  # from 0 today to 1 far ahead
    level = snapshots.log_rates[:, 1, None, None] + effect(typical.level) + effect(typical.carried) * settled
    counting, steady, growing = np.exp(typical.log_variances)
    variance = counting / (snapshots.recent_reports[:, None, None] + 2) + steady + growing * settled
    # A release with a clear course, up or down, strays less from it; one with bursts turns less predictably.
    steepness = 2 * np.abs(features[:, _TRENDS]) - 0.5
    variance = variance * np.exp(steepness @ typical.steepness_effects)[:, None, None]
    bursts = np.tanh(np.log(snapshots.dispersion) - 0.5)[:, None, None]
    turn_scatter = np.exp(effect(typical.log_turn_scatter) + typical.burst_effect * bursts)
    log_turn = _USUAL_LOG_SCALE + effect(typical.turn) + typical.turn_scaling * (log_scale - _USUAL_LOG_SCALE)
    past_turn = log_weeks - log_turn - turn_scatter * scores
    power, sharpness = np.exp(typical.log_fall)
    fall = power / sharpness * np.log1p(np.exp(np.minimum(sharpness * past_turn, 500)))
    return np.asarray(level + np.sqrt(variance) * scores - fall)


def features_of(snapshots: Snapshots) -> Floats:
    """A column for each of `FEATURES`. All are bounded, so that no history is far from the corpus."""
    rates = snapshots.log_rates
    still_busy = np.exp(np.minimum(rates[:, 1] - rates[:, 3], 0.0))
    return np.column_stack(
        [
            np.ones(len(snapshots)),
            np.tanh(rates[:, :-1] - rates[:, 1:]),
            snapshots.is_patch - 0.4,
            np.maximum(np.log(snapshots.report_spread / snapshots.report_age) + 0.5, -3.0),
            np.tanh(np.log(snapshots.age / snapshots.report_age) - 0.8),
            np.log(FULL_SIZE / np.clip(snapshots.reports, FULL_SIZE / 4, FULL_SIZE)) * still_busy,
        ]
    )
