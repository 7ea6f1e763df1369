"""The predictive distribution of the time at which a target is met."""

import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike

from srgm_lib.data import FailureData, Floats


@dataclass(frozen=True)
class ReleaseTimes:
    """One time for each sample path; infinite where the life cycle ends first."""

    times: Floats
    data: FailureData | None = None  # with them, the quantiles that are still to come fall on working days

    def quantile(self, p: float) -> float | None:
        """None where it lies beyond the life cycle."""
        time = float(np.quantile(self.times, p, method="inverted_cdf"))
        if not math.isfinite(time):
            return None
        return time if self.data is None else _on_a_working_day(self.data, time)

    def chance_by(self, t: float) -> float:
        return float(np.mean(self.times <= t))

    def not_before(self, times: ArrayLike) -> "ReleaseTimes":
        return ReleaseTimes(np.maximum(self.times, times), self.data)


def _on_a_working_day(data: FailureData, time: float) -> float:
    """A time to come that falls on a day off moves to the start of the next working day."""
    if data.calendar is None or time <= data.end or (when := data.date_at(time)) is None:
        return time
    day = data.calendar.first_working_day(when.date())
    return time if day == when.date() else data.time_at(datetime.combine(day, datetime.min.time()))
