"""What the ranking measures the fits against: the combined forecast."""

from collections.abc import Iterable

import numpy as np

from srgm_lib.fitting.ranking import HORIZONS, Reference
from srgm_lib.fitting.recording import restore_curve
from srgm_lib.forecasting.futures import Futures
from srgm_lib.forecasting.outlook import forecasts_at
from srgm_lib.results import FitRecord

_MOST_FAILURES = 1e15  # stands for a curve that overflows


def reference_for(futures: Futures, records: Iterable[FitRecord]) -> Reference:
    data = futures.history.data
    times = data.end * (1 + HORIZONS)
    curves = {(r.model, r.method): restore_curve(data, r) for r in records if r.estimates}
    with np.errstate(all="ignore"):
        predictions = {
            pair: np.clip(
                np.nan_to_num(curve.failures_between(data.end, times), nan=np.inf), 0, _MOST_FAILURES
            )
            for pair, curve in curves.items()
            if not curve.law.covariates
        }
    medians = np.array([forecasts_at(futures, until, [0.9])[0].median for until in times])
    return Reference(medians, futures.dispersion, data.periods, predictions)
