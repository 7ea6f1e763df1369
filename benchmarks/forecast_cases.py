"""Forecast cases cut from real series, the baselines, and the scores."""

import csv
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from srgm_lib import FailureData
from srgm_lib.data import Floats
from srgm_lib.forecasting import Forecast, forecast_fan

LEVELS = (0.5, 0.8, 0.9)
PROBABILITIES = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)
SEEN_SHARES = (0.5, 0.65, 0.8)
_OTHER_SPANS = ((0.3, 0.6), (0.35, 1.0), (0.4, 0.8), (0.45, 0.55), (0.58, 0.8), (0.7, 0.8), (0.72, 1.0))
_SHEETS_OF_TIMES = ("SYS2", "SYS3", "CSR1", "CSR2", "CSR3", "DATA11", "DATA12", "DATA13")


@dataclass(frozen=True)
class Case:
    series: str  # or its family, for the corpus
    seen: FailureData
    until: float
    actual: float
    aic_pick: float | None = None


@dataclass(frozen=True)
class Scores:
    """In y = ln(1 + count). The interval score is that of the 90% interval."""

    error: float
    coverage: dict[float, float]
    interval_score: float


def standard_cases(shared: Path) -> list[Case]:
    with (shared / "data/forecast/cases.csv").open(newline="") as file:
        return [
            Case(
                row["series"],
                FailureData.from_counts(np.array(row["seen_counts"].split(), dtype=float)),
                *(float(row[column]) for column in ("until", "actual", "aic_pick")),
            )
            for row in csv.DictReader(file)
        ]


def other_cuts(standard: Iterable[Case]) -> Iterator[Case]:
    """The same series from other origins, to horizons that mostly stop short of the end."""
    longest = {case.series: case for case in sorted(standard, key=lambda case: case.seen.periods)}
    for case in longest.values():
        counts = case.seen.counts
        for origin, horizon in _OTHER_SPANS:
            seen, until = int(origin * case.until), int(horizon * case.until)
            actual = counts[seen:until].sum() + (case.actual if horizon == 1 else 0)
            if seen >= 4 and until > seen and (horizon == 1 or until <= len(counts)):
                yield Case(case.series, case.seen.head(seen), until, actual)


def next_periods(standard: Iterable[Case]) -> Iterator[Case]:
    """The last period of each standard case, from the periods before it."""
    for case in standard:
        yield Case(case.series, case.seen.head(case.seen.periods - 1), case.seen.end, case.seen.counts[-1])


def campaign_cases(shared: Path) -> Iterator[Case]:
    """The test phases in the corpus of releases, cut as the standard cases are."""
    for name, counts in _corpus(shared, "campaign"):
        yield from cut_counts(name, counts)


def stream_cases(shared: Path) -> Iterator[Case]:
    """Whole projects' reports in the corpus of releases: from each quarter, the next one."""
    for name, counts in _corpus(shared, "stream"):
        for seen in range(26, len(counts) - 12, 13):
            if counts[:seen].sum() >= 10:
                yield Case(
                    name, FailureData.from_counts(counts[:seen]), seen + 13, counts[seen : seen + 13].sum()
                )


def _corpus(shared: Path, kind: str) -> Iterator[tuple[str, Floats]]:
    series = pd.read_csv(shared / "data/releases/series.csv", dtype=str)
    for row in series[series.kind == kind].itertuples():
        yield row.family, np.array(row.opened.split(), dtype=float)


def failure_time_cases(shared: Path) -> Iterator[Case]:
    for path in sorted((shared / "data/musa").glob("*[!g].csv")):
        rows = pd.read_csv(path)
        times = rows["time"].cumsum().to_numpy(dtype=float)
        yield from _cut_times(path.stem, times[rows["indicator"] == 1], times[-1])
    workbook = shared / "data/files/sfrat_workbook.xlsx"
    for name, sheet in pd.read_excel(workbook, list(_SHEETS_OF_TIMES), engine="calamine").items():
        times = np.sort(sheet["FT" if "FT" in sheet else "T"].dropna().to_numpy(dtype=float))
        yield from _cut_times(name, times, times[-1])


def _cut_times(series: str, times: Floats, end: float) -> Iterator[Case]:
    for share in SEEN_SHARES:
        seen = times[times <= share * end]
        yield Case(series, FailureData.from_times(seen, share * end), end, len(times) - len(seen))


def cut_counts(series: str, counts: Floats) -> Iterator[Case]:
    for share in SEEN_SHARES:
        seen = int(share * len(counts))
        yield Case(series, FailureData.from_counts(counts[:seen]), len(counts), counts[seen:].sum())


def quantiles_of(forecasts: Iterable[Forecast]) -> Floats:
    """At `PROBABILITIES`, from the forecasts at `LEVELS`."""
    half, most, nearly_all = forecasts
    return np.array(
        [nearly_all.lower, most.lower, half.lower, half.median, half.upper, most.upper, nearly_all.upper]
    )


def combined(case: Case) -> Floats:
    return quantiles_of(forecast_fan(case.seen, [case.until], LEVELS))


def recent_rate(case: Case) -> Floats:
    """The last quarter's rate carries on."""
    data = case.seen
    span = data.end / 4 if data.kind == "times" else max(data.periods // 4, 1)
    recent = data.counts[data.times > data.end - span].sum()
    return _plug_in_poisson(recent / span * (case.until - data.end))


def lowest_aic(case: Case) -> Floats:
    assert case.aic_pick is not None
    return _plug_in_poisson(case.aic_pick)


def _plug_in_poisson(mean: float) -> Floats:
    quantiles = stats.poisson.ppf(PROBABILITIES, min(mean, 1e9))
    quantiles[PROBABILITIES.index(0.5)] = mean
    return np.asarray(quantiles)


def losses(cases: list[Case], method: Callable[[Case], Floats]) -> Floats:
    """One row a case: the error, whether each of `LEVELS` covers, and the interval score."""
    y = np.log1p([method(case) for case in cases])
    actual = np.log1p([case.actual for case in cases])
    covered = [(y[:, 3 - step] <= actual) & (actual <= y[:, 3 + step]) for step in (1, 2, 3)]
    outside = np.maximum(y[:, 0] - actual, 0) + np.maximum(actual - y[:, -1], 0)
    return np.column_stack([np.abs(y[:, 3] - actual), *covered, y[:, -1] - y[:, 0] + 20 * outside])


def scores(case_losses: Floats) -> Scores:
    error, *coverage, interval_score = case_losses.mean(axis=0).tolist()
    return Scores(error, dict(zip(LEVELS, coverage, strict=True)), interval_score)
