"""A second wave of failures, as when testing reaches a new part. It is likelier the fewer came so far."""

import numpy as np
from scipy import special

from srgm_lib.data import Floats
from srgm_lib.forecasting.history import Bins
from srgm_lib.forecasting.priors import Campaign


def wave_rates(bins: Bins, ahead: Floats, priors: Campaign, draws: Floats) -> Floats:
    """The rate that a wave adds: a row for each time `ahead`, in histories, and a column a path.

    `draws` are two uniform numbers a path, for its onset and its size. It comes within one more history, or
    never.
    """
    failures = max(float(bins.counts.sum()), 1.0)
    last_failure = float(bins.edges[1:][bins.counts > 0].max(initial=0.0))
    hazard = priors.wave_hazard * last_failure**2 / failures
    onset = -np.log(draws[0]) / max(hazard, 1e-9)
    size = priors.wave_size * np.sqrt(failures) * np.exp(priors.wave_log_size_sd * special.ndtri(draws[1]))
    since = np.maximum(ahead[:, None] - onset, 0.0) / priors.wave_time_to_peak
    return np.asarray((onset < 1) * size / priors.wave_time_to_peak * since * np.exp(-since))
