"""Snapshots of a release: how it stood at some age, and the reports that followed."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from srgm_lib.data import Floats
from srgm_lib.forecasting.releases.weekly import Weekly

HORIZON_EDGES = np.array([0, 2, 5, 9, 13, 20, 30, 44, 64, 96, 140])  # weeks ahead
HORIZON_WIDTHS = np.diff(HORIZON_EDGES)
HORIZONS = HORIZON_EDGES[1:] - HORIZON_WIDTHS / 2
FULL_SIZE = 40  # reports; the corpus holds no release that ended with fewer
# In mean ages of the reports: of the four running rates, and last of the dispersion.
_MEMORIES = np.array([0.04, 0.15, 0.5, 3.0, 1.0])


@dataclass(frozen=True)
class Snapshots:
    """One row a snapshot. Times are in weeks."""

    age: Floats
    reports: Floats  # so far
    report_age: Floats  # their mean age, plus one: the release's own scale of time
    report_spread: Floats  # the standard deviation of their ages
    log_rates: Floats  # a column for each memory, the shortest first
    recent_reports: Floats  # those behind the second rate
    dispersion: Floats  # the variance from week to week, over Poisson's
    is_patch: Floats
    followed_by: Floats  # the reports in each horizon; NaN where that is not over

    @classmethod
    def of(cls, release: Weekly, ages: NDArray[np.int_]) -> Self:
        opened = release.opened
        lengths = np.diff(np.maximum(np.arange(len(opened) + 1), release.late_start))
        lag = ages[:, None] - (np.arange(len(opened)) + 1 - lengths / 2)
        seen = np.where(lag > 0, opened, 0.0)
        reports = seen.sum(axis=1)
        shares = seen / np.maximum(reports, 1e-9)[:, None]
        mean_age = np.where(reports > 0, (shares * lag).sum(axis=1), ages)
        spread = np.sqrt((shares * (lag - mean_age[:, None]) ** 2).sum(axis=1) + 1 / 12)
        memories = _MEMORIES[:, None, None] * (mean_age[:, None] + 1) + 0.5
        fading = np.exp(-np.maximum(lag, 0) / memories) * (lag > 0)
        weights, lately = fading[:-1], fading[-1]
        remembered = weights @ opened
        roots = np.sqrt(opened + 3 / 8)  # Anscombe's, whose variance is a quarter under Poisson scatter
        jumps = 2 * np.diff(roots, prepend=roots[:1]) ** 2
        totals = np.concatenate([[0.0], np.cumsum(opened), [np.nan]])
        return cls(
            age=ages.astype(float) - release.late_start,
            reports=reports,
            report_age=mean_age + 1,
            report_spread=spread,
            log_rates=np.log((remembered + 0.5) / (weights @ lengths)).T,
            recent_reports=remembered[1],
            dispersion=np.maximum((lately @ jumps + 2) / (lately.sum(axis=1) + 2), 1.0),
            is_patch=np.full(len(ages), float(release.is_patch)),
            followed_by=np.diff(totals[np.minimum(ages[:, None] + HORIZON_EDGES, len(opened) + 1)]),
        )

    @classmethod
    def today(cls, release: Weekly) -> Self:
        return cls.of(release, np.array([len(release.opened)]))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(cls)))

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(getattr(self, f.name)[rows] for f in fields(self)))

    def __len__(self) -> int:
        return len(self.age)
