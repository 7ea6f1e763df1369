"""The corpus of real releases, the forecast cases that are cut from it, and their scores."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from srgm_lib import FailureData, ReleaseSettings
from srgm_lib.data import Floats

CUTS = (8, 13, 20, 26, 39, 52)
HORIZON = 13
LONGEST_WAIT = 78
CONFIRMATION = 26
SMALLEST = 40
# No score of these families was looked at until the method was fixed.
UNSEEN = "Apache, unseen"
_UNSEEN = "AMQ BUILDR DIRKRB GIRAPH JCLOUDS LUCENE MATH MRM OOZIE PHOENIX TAP5 VCL"


@dataclass(frozen=True, eq=False)
class Release:
    family: str
    project: str
    version: str
    start: datetime
    opened: Floats
    closed: Floats | None
    ship: int | None = None  # whole weeks from its first report to its ship date
    earlier: list["Release"] = field(default_factory=list, repr=False)

    @property
    def fold(self) -> str:
        """The families that are left out together: each large one, and two groups of small ones."""
        if not self.family.startswith("Apache"):
            return self.family
        return UNSEEN if self.family.split()[1] in _UNSEEN.split() else "Apache, others"

    @property
    def ship_day(self) -> datetime | None:
        return None if self.ship is None else self.start + timedelta(weeks=self.ship)

    def reports(self, first: int, last: int) -> int:
        return int(self.opened[max(first, 0) : max(last, 0)].sum())

    def seen(self, weeks: int, today: datetime | None = None) -> FailureData:
        """With `today`, it has its ship date if that is past."""
        details = {"start": self.start, "time_unit": "week", "release": self.version}
        if today and self.ship_day and self.ship_day < today:
            details["shipped"] = self.ship_day
        closed = None if self.closed is None else self.closed[:weeks]
        return FailureData.from_counts(self.opened[:weeks], closed=closed, **details)


@dataclass(frozen=True)
class Case:
    release: Release
    cut: int
    alone: bool = False
    with_ship_dates: bool = False

    @property
    def today(self) -> datetime:
        return self.release.start + timedelta(weeks=self.cut)

    @property
    def data(self) -> FailureData:
        return self.release.seen(self.cut, self.today if self.with_ship_dates else None)

    @property
    def earlier(self) -> list[FailureData]:
        """As they stood on the day of the forecast."""
        others = [] if self.alone else self.release.earlier
        today = self.today if self.with_ship_dates else None
        return [other.seen((self.today - other.start).days // 7, today) for other in others]

    @property
    def next_reports(self) -> float:
        return float(self.release.opened[self.cut : self.cut + HORIZON].sum())

    @property
    def open_later(self) -> float:
        return float((self.release.opened - self.release.closed)[: self.cut + HORIZON].sum())

    @property
    def has_date(self) -> bool:
        return len(self.release.opened) >= self.cut + LONGEST_WAIT + CONFIRMATION

    @property
    def settings(self) -> ReleaseSettings:
        """A quarter of the busiest eight weeks' rate so far, or one report a week if that is more."""
        busiest = pd.Series(self.release.opened[: self.cut]).rolling(8).mean().max()
        return ReleaseSettings(intensity_target=max(1.0, float(busiest) / 4), life_cycle=self.cut + 156)

    @property
    def weeks_until_settled(self) -> int:
        """The first week from which every span of 8 to 26 weeks averages at most the target."""
        totals = np.append(0.0, np.cumsum(self.release.opened[self.cut :]))
        starts, spans = np.arange(LONGEST_WAIT)[:, None], np.arange(8, CONFIRMATION + 1)
        settled = ((totals[starts + spans] - totals[starts]) / spans <= self.settings.intensity_target).all(1)
        return int(np.append(settled, True).argmax())


def read_series(shared: Path) -> pd.DataFrame:
    return pd.read_csv(shared / "data/releases/series.csv", dtype=str, keep_default_na=False)


def read_releases(shared: Path) -> list[Release]:
    table = read_series(shared).query("kind == 'release' and period == 'week' and start_date != ''")
    dates = pd.read_csv(shared / "data/releases/shipped.csv", dtype=str).dropna(subset="shipped")
    shipped = {(row.project, row.release): datetime.fromisoformat(row.shipped) for row in dates.itertuples()}
    releases = [
        Release(
            row.family,
            row.project,
            row.release,
            start := datetime.fromisoformat(row.start_date),
            np.array(row.opened.split(), float),
            np.array(row.closed.split(), float) if row.closed and row.fixed_only == "0" else None,
            (day - start).days // 7 if (day := shipped.get((row.project, row.release))) else None,
        )
        for row in table.sort_values("start_date", kind="stable").itertuples()
    ]
    for release in releases:
        release.earlier.extend(
            r for r in releases if r.project == release.project and r.start < release.start
        )
    return releases


def live_cases(releases: Iterable[Release], alone: bool = False) -> Iterator[Case]:
    for release in releases:
        for cut in CUTS:
            seen = release.opened[:cut]
            if len(release.opened) >= cut + HORIZON and seen.sum() >= SMALLEST and seen[-8:].sum() >= 8:
                yield Case(release, cut, alone)


def ship_cases(releases: Iterable[Release], leads: Sequence[int]) -> Iterator[Case]:
    """Each release so many weeks before its ship date, if it then had 5 weeks and 20 reports."""
    for release in releases:
        if release.ship is not None and len(release.opened) >= release.ship + HORIZON:
            for cut in (release.ship - lead for lead in leads):
                if 5 <= cut < len(release.opened) and release.reports(0, cut) >= 20:
                    yield Case(release, cut, with_ship_dates=True)


def dormant_cases(releases: Iterable[Release], alone: bool = False) -> Iterator[Case]:
    """Each release on the first day on which it has had no report for half a year."""
    for release in releases:
        totals = np.cumsum(release.opened)
        quiet = np.flatnonzero((totals[26:] == totals[:-26]) & (totals[26:] >= SMALLEST))
        if len(quiet):
            yield Case(release, int(quiet[0]) + 27, alone)


def weeks_from(case: Case, lower: float | None, median: float | None, upper: float | None) -> list[float]:
    """Release times as whole weeks from the cut. No date counts as the longest wait, and as any wait."""
    ends = [case.cut if lower is None else lower, *(np.inf if t is None else t for t in (median, upper))]
    weeks = np.clip(np.array(ends) - case.cut, 0, LONGEST_WAIT)
    return [np.floor(weeks[0]), np.round(weeks[1]), np.ceil(weeks[2])]


def losses(rows: Sequence[Sequence[float]]) -> Floats:
    """From rows of lower, median, upper and actual: the error, whether it covers, and the interval score."""
    lower, median, upper, actual = np.log1p(np.array(rows, float).reshape(-1, 4)).T
    miss = np.maximum(lower - actual, 0) + np.maximum(actual - upper, 0)
    return np.column_stack([np.abs(median - actual), miss < 1e-9, upper - lower + 20 * miss])


def balanced_loss(cases: Sequence[Case], case_losses: Floats) -> float:
    """The error and the interval score as one figure, in which no large family drowns the others."""
    sizes = Counter(case.release.fold for case in cases)
    weights = [max(sizes[case.release.fold], 60) ** -0.5 for case in cases]
    return float(np.average(case_losses[:, 0] + case_losses[:, 2] / 5, weights=weights))
