"""Field reports: those that come from users in the first weeks after a release ships."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from srgm_lib.data import FailureData, Floats
from srgm_lib.errors import SettingsError
from srgm_lib.forecasting.counts import CountDistribution
from srgm_lib.forecasting.futures import Futures, as_release
from srgm_lib.forecasting.outlook import forecasts_of
from srgm_lib.forecasting.results import Forecast
from srgm_lib.forecasting.shipping.paths import groups_of
from srgm_lib.forecasting.shipping.record import Course, reports_by
from srgm_lib.release.defaults import field_week
from srgm_lib.release.settings import FIELD_WEEKS
from srgm_lib.validation import check_data, check_probability, is_number


def forecast_field(
    data: FailureData,
    ship: float,
    level: float = 0.9,
    *,
    seed: int = 0,
    earlier: Iterable[FailureData] = (),
    weeks: float = FIELD_WEEKS,
) -> Forecast:
    """How many reports will come in the first weeks after a release ships.

    The release is taken to be planned for that time, and tested until then as its like releases were.
    What it costs to ship before testing has run its course is for `advise` to say.

    Args:
        data: The reports against the release.
        ship: When it ships, counted from the start of the data. For a time that is past, the reports
            since then are part of the count.
        level: The probability of the interval.
        seed: Seeds the sample paths.
        earlier: The same product's earlier releases. Those with a `shipped` date tell the most.
        weeks: How many weeks count. Where the unit of time is not on the calendar, a period stands for one.

    Returns:
        The `median`, the interval from `lower` to `upper`, and the whole distribution.

    Raises:
        DataError: `data` or an earlier release is no `FailureData`.
        SettingsError: `ship` is no finite time, or another argument is out of range.

    Example:
        >>> import srgm_lib as srgm
        >>> data = srgm.FailureData.from_counts([3, 8, 14, 19, 17, 15, 11, 9], time_unit="week")
        >>> outlook = srgm.forecast_field(data, ship=10)
        >>> outlook.until, outlook.lower < outlook.median < outlook.upper
        (23.0, True)
    """
    check_data(data)
    check_probability(level, "level")
    if not (is_number(ship) and math.isfinite(ship)):
        raise SettingsError(
            f"ship must be a finite time since the start of the data, not {ship!r}; "
            "`data.time_at` gives that of a date"
        )
    if not (is_number(weeks) and 0 < weeks < math.inf):
        raise SettingsError(f"weeks must be a positive number, not {weeks!r}")
    futures = Futures.of(as_release(data), earlier, seed)
    return field_forecast(replace(futures, ship=ship, field_weeks=weeks), ship, level)


def field_forecast(futures: Futures, ship: float, level: float) -> Forecast:
    """Of shipping at this time, whatever time the paths are aligned on."""
    data = futures.history.data
    seen = Course.of(data, ship, data.end).field_reports(futures.field_weeks) if ship < data.end else 0
    counts = CountDistribution.of(_to_come(futures, ship)[0], futures.dispersion, seen)
    return forecasts_of(counts, ship + futures.field_weeks * field_week(data), [level])[0]


def escaping(futures: Futures, ships: Floats) -> Floats:
    """The field reports to expect of shipping at each time: a row a time, and a column a path."""
    since = futures.history.data.failures - reports_by(futures.history.data, ships)
    return np.asarray(
        _to_come(futures, ships) + np.where(ships < futures.history.data.end, since, 0)[:, None]
    )


def _to_come(futures: Futures, ships: ArrayLike) -> Floats:
    """Shipping before the end of testing adds what testing would have found, so it is never less."""
    data, paths = futures.history.data, futures.ahead
    leads = np.zeros(1) if futures.leads is None else futures.leads

    def found_within(weeks: Floats) -> Floats:
        return paths.mean(futures.field_clock(np.maximum(weeks, 0.0)))

    weeks = (np.atleast_1d(np.asarray(ships, dtype=float)) - data.end) / field_week(data)
    in_full = found_within(leads + futures.field_weeks)
    in_full = in_full[groups_of(futures.count, len(leads)), np.arange(futures.count)]
    return np.asarray(np.maximum(found_within(weeks + futures.field_weeks), in_full) - found_within(weeks))
