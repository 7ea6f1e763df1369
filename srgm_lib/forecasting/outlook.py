"""Forecasts of further failures and of open bugs, at one horizon or many."""

from collections.abc import Iterable, Sequence

import numpy as np

from srgm_lib.data import FailureData
from srgm_lib.errors import DataError, SettingsError
from srgm_lib.forecasting.backlog.paths import MOST_WEEKS, BacklogPaths
from srgm_lib.forecasting.counts import CountDistribution, SampledCounts
from srgm_lib.forecasting.futures import Futures
from srgm_lib.forecasting.results import Forecast
from srgm_lib.formatting import number
from srgm_lib.validation import as_tuple, check_probability, check_until

_FAN_LEVELS = (0.5, 0.8, 0.9)
_NEXT_PERIODS = 4
_FAN_HORIZONS = 20
_BACKLOG_FAN_WEEKS = np.array([1.0, 2, 3, 4, 6, 8, 10, 13, 17, 21, 26, 39, 52])


def forecast(
    data: FailureData, until: float, level: float = 0.9, *, seed: int = 0, earlier: Iterable[FailureData] = ()
) -> Forecast:
    """How many more failures will come from the end of the data to a later time.

    Args:
        data: The failure history. Marked with a `release`, it is forecast as real releases went.
        until: The horizon, counted from the start of the data.
        level: The probability of the interval.
        seed: Seeds the sample paths.
        earlier: The same product's earlier releases. What they recorded after today is ignored.

    Returns:
        The `median`, the interval from `lower` to `upper`, and the whole distribution.

    Raises:
        DataError: `data` or an earlier release is no `FailureData`.
        SettingsError: `until` is before the end of the data, or another argument is out of range.

    Example:
        >>> import srgm_lib as srgm
        >>> outlook = srgm.forecast(srgm.bundled_datasets()["hourly_136"], until=29)
        >>> outlook.lower, outlook.median, outlook.upper
        (1.0, 5.0, 12.0)
    """
    return forecast_fan(data, (until,), (level,), seed=seed, earlier=earlier)[0]


def forecast_fan(
    data: FailureData,
    horizons: Iterable[float] | None = None,
    levels: Iterable[float] = _FAN_LEVELS,
    *,
    seed: int = 0,
    earlier: Iterable[FailureData] = (),
) -> tuple[Forecast, ...]:
    """`forecast` at many horizons and levels, from one set of sample paths.

    Args:
        data: The failure history.
        horizons: Default: the next four periods, then ever fewer out to twice the history.
        levels: The probabilities of the intervals.
        seed: Seeds the sample paths.
        earlier: The same product's earlier releases.

    Returns:
        A forecast for each horizon and, within it, each level.

    Raises:
        DataError: `data` or an earlier release is no `FailureData`.
        SettingsError: A horizon is before the end of the data, or another argument is out of range.

    Example:
        >>> import srgm_lib as srgm
        >>> fan = srgm.forecast_fan(srgm.bundled_datasets()["hourly_136"], [26, 29], [0.9])
        >>> [(each.until, each.median) for each in fan]
        [(26.0, 1.0), (29.0, 5.0)]
    """
    futures = Futures.of(data, earlier, seed)
    horizons = _default_horizons(data) if horizons is None else as_tuple(horizons, "horizons")
    levels = as_tuple(levels, "levels")
    for until in horizons:
        check_until(until, data)
    for level in levels:
        check_probability(level, "level")
    return tuple(each for until in horizons for each in forecasts_at(futures, until, levels))


def forecast_backlog(
    data: FailureData, until: float, level: float = 0.9, *, seed: int = 0, earlier: Iterable[FailureData] = ()
) -> Forecast:
    """How many bugs will be open at a later time, if the team goes on closing them as it has.

    Args:
        data: A failure history with `closed`.
        until: The horizon, counted from the start of the data; at most 520 weeks ahead.
        level: The probability of the interval.
        seed: Seeds the sample paths.
        earlier: The same product's earlier releases, whose openings and closings both inform it.

    Returns:
        The `median` of the open bugs, the interval from `lower` to `upper`, and the whole distribution.

    Raises:
        DataError: The data record no closings.
        SettingsError: `until` is before the end of the data or too far off, or `level` is out of range.

    Example:
        >>> import srgm_lib as srgm
        >>> data = srgm.FailureData.from_counts([20, 15, 9, 6, 3, 1], closed=[6, 10, 11, 8, 6, 4])
        >>> data.open_bugs, srgm.forecast_backlog(data, until=12).median < data.open_bugs
        (9, True)
    """
    futures = Futures.of(data, earlier, seed)
    check_until(until, data)
    check_probability(level, "level")
    if data.closed is None:
        raise DataError(f"{data.name} records no closings; give `closed`, or export the dates of resolution")
    if (backlog := BacklogPaths(futures)).weeks_until(until) > MOST_WEEKS:
        furthest = number(float(backlog.time_of(np.array(float(MOST_WEEKS)))))
        raise SettingsError(f"until ({until:g}) is too far off; the backlog is forecast up to {furthest}")
    return forecasts_of(SampledCounts(tuple(backlog.open_at(np.array([until]))[0])), until, [level])[0]


def forecasts_at(futures: Futures, until: float, levels: Sequence[float]) -> list[Forecast]:
    expected = futures.ahead.mean(futures.history.clock(until))[0]
    return forecasts_of(CountDistribution.of(expected, futures.dispersion), until, levels)


def failure_fan(futures: Futures) -> list[Forecast]:
    horizons = _default_horizons(futures.history.data)
    return [each for until in horizons for each in forecasts_at(futures, until, _FAN_LEVELS)]


def backlog_fan(futures: Futures) -> list[Forecast]:
    """The open bugs over the next year, or none where the data record no closings."""
    if futures.history.data.closed is None:
        return []
    backlog = BacklogPaths(futures)
    horizons = backlog.time_of(_BACKLOG_FAN_WEEKS)
    return [
        each
        for until, counts in zip(horizons, backlog.open_at(horizons), strict=True)
        for each in forecasts_of(SampledCounts(tuple(counts)), until, _FAN_LEVELS)
    ]


def forecasts_of(
    counts: CountDistribution | SampledCounts, until: float, levels: Sequence[float]
) -> list[Forecast]:
    tails = [(1 + side * float(level)) / 2 for level in levels for side in (-1, 1)]
    median, *ends = counts.quantiles([0.5, *tails])
    return [
        Forecast(float(until), float(level), median, lower, upper, counts)
        for level, lower, upper in zip(levels, ends[::2], ends[1::2], strict=True)
    ]


def _default_horizons(data: FailureData) -> tuple[float, ...]:
    last = round(data.end / data.period_length)
    steps = list(range(1, _NEXT_PERIODS + 1))
    while steps[-1] < last:
        growth = (last / steps[-1]) ** (1 / (_FAN_HORIZONS - len(steps)))
        steps.append(max(round(steps[-1] * growth), steps[-1] + 1))
    return tuple((data.end + data.period_length * np.array(steps)).tolist())
