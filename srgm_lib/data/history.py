"""A failure history, as counts per period or as failure times."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from srgm_lib.data import consistency
from srgm_lib.data.checks import Floats, closings, covariates_of, non_negative, refuse
from srgm_lib.data.parts import Part, Provenance, Strays, Subset, Suspect
from srgm_lib.data.work_calendar import WorkCalendar
from srgm_lib.display import Figure, Frame, Series, card, chart
from srgm_lib.errors import DataError

UNIT_SECONDS = {
    "second": 1.0,
    "minute": 60.0,
    "hour": 3600.0,
    "day": 86400.0,
    "week": 7 * 86400.0,
    "month": 365.25 / 12 * 86400.0,
}
_RECENT_SHARE = 0.25
_FAR = 1e18  # a time beyond which a float cannot tell one weekday from the next


@dataclass(frozen=True, eq=False)
class FailureData:
    """A failure history that starts at time 0. Build one with `from_counts` or `from_times`.

    Row i covers (times[i-1], times[i]]. Its `counts[i]` failures fell somewhere in that period where
    `kind` is "counts", and exactly at its end where `kind` is "times".
    """

    kind: Literal["counts", "times"]
    times: Floats
    counts: Floats
    effort: Floats | None = None  # spent within each row
    name: str = "data"
    start: datetime | None = None  # the date of time 0
    time_unit: str | None = None  # singular; dates need one of UNIT_SECONDS
    effort_unit: str | None = None
    planned_effort: tuple[float, ...] = ()  # per period after the data; the last figure carries on
    known_total: float | None = None  # faults eventually found, where history has told
    provenance: Provenance = field(default_factory=Provenance, repr=False)
    release: str | None = None  # marks the data as the reports against this one release
    product: str | None = None  # data sets with the same product are its releases
    closed: Floats | None = None  # how many of these same reports were last resolved within each row
    subsets: Mapping[tuple[str, ...], Subset] = field(default_factory=dict, repr=False)  # by `where` tests
    doubts: tuple[str, ...] = ()  # flaws that could fake a fall in the rate; each withholds "ready"
    calendar: WorkCalendar | None = None
    covariates: Mapping[str, Floats] = field(default_factory=dict, repr=False)  # test activity in each row
    strays: tuple[Strays, ...] = field(default=(), repr=False)  # they count against limits on open bugs
    shipped: datetime | None = None  # when the release went out, which may be before `start`
    planned: datetime | None = None  # the day on which it is meant to; the deadline where none is set
    suspects: tuple[Suspect, ...] = field(default=(), repr=False)  # "ready" must hold without each of them
    unfixed: int = 0  # how many of the closed reports were not fixed, as far as the data tell
    parts: tuple[Part, ...] = field(default=(), repr=False)  # every report is in just one

    def __post_init__(self) -> None:
        if self.kind not in ("counts", "times"):
            raise DataError(f"kind must be 'counts' or 'times', not {self.kind!r}")
        for label in ("counts", "times", "effort"):
            if label != "effort" or self.effort is not None:
                object.__setattr__(self, label, non_negative(getattr(self, label), label))
        plan = non_negative(self.planned_effort, "planned_effort")
        object.__setattr__(self, "planned_effort", tuple(plan.tolist()))
        consistency.check_rows(self)
        if self.planned_effort and self.effort is None:
            raise DataError("planned_effort needs data with recorded effort")
        if self.start is not None and self.time_unit not in UNIT_SECONDS:
            raise DataError(f"a start date needs a time_unit among {', '.join(UNIT_SECONDS)}")
        if self.known_total is not None and not self.known_total >= max(self.failures, 1):
            raise DataError(f"known_total is {self.known_total:g}, but {self.failures} failures were seen")
        if self.closed is not None:
            object.__setattr__(self, "closed", closings(self.closed, self.counts))
        consistency.check_labels(self)
        consistency.check_subsets(self)
        consistency.check_ship_dates(self)
        object.__setattr__(self, "covariates", covariates_of(self.covariates, self.periods))
        if self.covariates and self.kind == "times":
            raise DataError("covariates need counts per period, not failure times")
        if self.calendar is not None and not isinstance(self.calendar, WorkCalendar):
            raise DataError(f"calendar must be a WorkCalendar, not {self.calendar!r}")
        if self.calendar is not None and self.start is None:
            raise DataError("a calendar of working days needs data with a start date")

    @classmethod
    def from_counts(
        cls,
        counts: ArrayLike,
        times: ArrayLike | None = None,
        effort: ArrayLike | None = None,
        **details: Any,
    ) -> Self:
        """A history of failures counted per period.

        Args:
            counts: The failures found in each period.
            times: The end of each period, counted from the start; by default 1, 2, 3 and so on.
            effort: The test effort spent in each period.
            **details: The other fields, such as `name`, `start`, `time_unit`, `release`, `shipped`,
                `closed` and `covariates`: by name, a measure of test activity in each period.

        Returns:
            A history whose `kind` is "counts".

        Raises:
            DataError: A count is negative or fractional, the times do not rise, the sequences differ in
                length, or more reports are closed than were opened.

        Example:
            >>> import srgm_lib as srgm
            >>> data = srgm.FailureData.from_counts([9, 6, 2], closed=[4, 5, 5], release="4.2")
            >>> data.failures, data.open_bugs, data.end
            (17, 3, 3.0)
        """
        per_period = non_negative(counts, "counts")
        ends = non_negative(np.arange(1, len(per_period) + 1) if times is None else times, "times")
        spent = None if effort is None else non_negative(effort, "effort")
        return cls("counts", ends, per_period, spent, **details)

    @classmethod
    def from_times(
        cls, times: ArrayLike, end: float | None = None, effort: ArrayLike | None = None, **details: Any
    ) -> Self:
        """A history of exact failure times. Failures at the same time share a row.

        Args:
            times: The time of each failure since the start, in order.
            end: The end of observation; by default the last failure.
            effort: What was spent since the failure before, with one more figure where `end` is later.
            **details: The other fields, such as `name`, `start` and `time_unit`.

        Returns:
            A history whose `kind` is "times".

        Raises:
            DataError: A time is negative or out of order, or `end` is before the last failure.

        Example:
            >>> import srgm_lib as srgm
            >>> data = srgm.FailureData.from_times([3, 33, 33, 45], end=60, time_unit="hour")
            >>> data.times.tolist(), data.counts.tolist()
            ([3.0, 33.0, 45.0, 60.0], [1.0, 2.0, 1.0, 0.0])
        """
        instants = non_negative(times, "times")
        falls = np.diff(instants, prepend=0.0) < 0
        refuse(falls, instants, "times", "is before the time before it; give times since the start, in order")
        if end is None and len(instants) == 0:
            raise DataError("with no failures, the end of observation must be given")
        last = float(instants[-1]) if len(instants) else 0.0
        if end is not None and not last <= end < np.inf:
            raise DataError(
                f"the end of observation ({end:g}) must be at or after the last failure ({last:g})"
            )
        weights = np.ones(len(instants))
        if end is not None and (end > last or len(instants) == 0):
            instants, weights = np.append(instants, end), np.append(weights, 0.0)
        distinct, row = np.unique(instants, return_inverse=True)
        spent = None
        if effort is not None:
            spent = non_negative(effort, "effort")
            if len(spent) != len(instants):
                raise DataError(f"effort needs {len(instants)} values, not {len(spent)}")
            spent = np.bincount(row, spent).astype(float)
        return cls("times", distinct, np.bincount(row, weights).astype(float), spent, **details)

    @property
    def periods(self) -> int:
        """The number of rows: periods, or distinct failure times and a quiet last stretch."""
        return len(self.times)

    @cached_property
    def failures(self) -> int:
        return int(self.counts.sum())

    @property
    def open_bugs(self) -> int | None:
        """The reports still open at the end, or None where closings are not recorded."""
        return None if self.closed is None else self.failures - int(self.closed.sum())

    @property
    def end(self) -> float:
        """The end of observation: today."""
        return float(self.times[-1])

    @property
    def ship_time(self) -> float | None:
        """When the release shipped, if that is not after the end of the data."""
        time = None if self.shipped is None else self.time_at(self.shipped)
        return None if time is None or time > self.end + 1e-9 else time

    @property
    def lengths(self) -> Floats:
        return np.diff(self.times, prepend=0.0)

    @property
    def likelihood_times(self) -> Floats:
        """The rows' times. A failure at 0 moves halfway to the next, as many curves have λ(0) = 0 or ∞."""
        return self.times if self.times[0] > 0 else np.concatenate([self.times[1:2] / 2, self.times[1:]])

    @cached_property
    def period_length(self) -> float:
        """The usual period; a twentieth of the history for failure times."""
        return float(np.median(self.lengths)) if self.kind == "counts" else self.end / 20

    @cached_property
    def cumulative(self) -> Floats:
        return np.cumsum(self.counts)

    @cached_property
    def cumulative_effort(self) -> Floats | None:
        return None if self.effort is None else np.cumsum(self.effort)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the content: everything but the name, the product and the provenance."""
        total = None if self.known_total is None else float(self.known_total)
        start = None if self.start is None else self.start.isoformat()
        details = (
            self.kind,
            self.periods,
            start,
            self.time_unit,
            self.effort_unit,
            self.planned_effort,
            total,
        )
        digest = hashlib.sha256(repr(details).encode())
        for values in (self.times, self.counts, self.effort):
            if values is not None:
                digest.update(values.astype("<f8").tobytes())
        # Each of these enters only when set, so that stored results of data without them stay valid.
        optional = {
            "release": self.release,
            "closed": _listed(self.closed),
            "subsets": sorted((key, _listed(s.counts), _listed(s.closed)) for key, s in self.subsets.items()),
            "doubts": self.doubts,
            "calendar": self.calendar and self.calendar.to_json(),
            "covariates": [(name, values.tolist()) for name, values in self.covariates.items()],
            "strays": [tuple(each) for each in self.strays],
            "shipped": self.shipped and self.shipped.isoformat(),
            "planned": self.planned and self.planned.isoformat(),
            "suspects": [json.dumps(each[1:]) for each in self.suspects],
            "unfixed": self.unfixed,
            "parts": [tuple(each) for each in self.parts],
        }
        for label, value in optional.items():
            if value:
                digest.update(repr((label, value)).encode())
        return digest.hexdigest()

    def to_frame(self) -> Frame:
        """A pandas table of the rows. A date is its row's end."""
        import pandas as pd

        dates = [self.date_at(t) for t in self.times.tolist()] if self.start else None
        columns = {"time": self.times, "date": dates, "failures": self.counts, "cumulative": self.cumulative}
        columns |= {"effort": self.effort, "closed": self.closed}
        for name, values in self.covariates.items():
            columns[f"{name} (covariate)" if name in columns else name] = values
        return pd.DataFrame({name: values for name, values in columns.items() if values is not None})

    def plot(self) -> Figure:
        """A Plotly figure of the cumulative failures."""
        observed = Series("observed", self.times, self.cumulative, "points")
        return chart(self.name, self.time_unit or "time", "failures", observed)

    def _repr_html_(self) -> str:
        return card(
            self.name, [f"{self.failures} failures in {self.periods} rows.", *self.doubts], self.to_frame()
        )

    def head(self, rows: int) -> Self:
        """What was known after the first `rows` rows. The plans and the known total came later."""
        had_shipped = self.shipped is not None and self.time_at(self.shipped) <= self.times[:rows][-1:].sum()
        return replace(
            self,
            times=self.times[:rows],
            counts=self.counts[:rows],
            effort=None if self.effort is None else self.effort[:rows],
            planned_effort=(),
            known_total=None,
            closed=None if self.closed is None else self.closed[:rows],
            subsets={conditions: part.head(rows) for conditions, part in self.subsets.items()},
            covariates={name: values[:rows] for name, values in self.covariates.items()},
            strays=(),
            shipped=self.shipped if had_shipped else None,
            planned=None,
            suspects=(),
            unfixed=0,
            parts=(),
        )

    def quiet_until(self, end: float) -> Self:
        """With one more row, in which nothing was found, closed or spent."""

        def padded(values: Floats | None) -> Any:
            return None if values is None else np.append(values, 0.0)

        return replace(
            self,
            times=np.append(self.times, end),
            parts=(),
            subsets={where: Subset(padded(s.counts), padded(s.closed)) for where, s in self.subsets.items()},
            covariates={name: padded(values) for name, values in self.covariates.items()},
            **{name: padded(getattr(self, name)) for name in ("counts", "effort", "closed")},
        )

    def subset(self, conditions: str | Sequence[str]) -> Self:
        """The history of the reports that pass these `where` tests, on the same rows. No test keeps all."""
        key = (conditions,) if isinstance(conditions, str) else tuple(conditions)
        if not key:
            return self
        if key not in self.subsets:
            raise DataError(
                f"{self.name} was not read with the filter {' and '.join(key)}; "
                "a filter needs a tracker export, with a row for each report"
            )
        part = self.subsets[key]
        return replace(
            self, counts=part.counts, closed=part.closed, subsets={}, known_total=None, suspects=(), parts=()
        )

    def open_with_strays(self, conditions: tuple[str, ...]) -> int:
        """The open bugs that a limit with this filter counts; 0 where the data cannot tell."""
        own = self.subset(conditions).open_bugs if not conditions or conditions in self.subsets else None
        return (own or 0) + sum(each.bugs for each in self.strays if each.where == conditions)

    def working_time(self, t: ArrayLike) -> Floats:
        """Cumulative working time up to time t, past or future, in the data's unit; t without a calendar.

        It is scaled so that an ordinary whole week counts as a week.
        """
        at = np.asarray(t, dtype=float)
        if self.calendar is None or self.start is None or self.time_unit is None:
            return at
        unit_days = UNIT_SECONDS[self.time_unit] / UNIT_SECONDS["day"]
        near = np.clip(at, -_FAR, _FAR)
        # Rounding keeps a midnight such as 5/7 of a week from leaking into the day beside it.
        worked = self.calendar.working_days(self.start, np.round(near * unit_days, 9))
        return np.asarray(worked * 7 / len(self.calendar.weekdays) / unit_days + (at - near))

    def effort_at(self, t: ArrayLike) -> Floats:
        """Cumulative effort: as recorded, then as planned, else at the last quarter's rate."""
        knots, spent, rates = self._effort_path
        at = np.asarray(t, dtype=float)
        beyond = np.maximum(at - knots[-1], 0.0) * rates[-1] if rates[-1] > 0 else 0.0
        return np.asarray(np.interp(at, knots, spent) + beyond)

    def effort_rate_at(self, t: ArrayLike) -> Floats:
        """The slope of `effort_at`; at the end of a period, that period's."""
        knots, _, rates = self._effort_path
        return np.asarray(rates[np.maximum(np.searchsorted(knots, np.asarray(t, dtype=float)) - 1, 0)])

    @property
    def effort_knots(self) -> Floats:
        """The times at which the rate of effort can jump."""
        return self._effort_path[0]

    @cached_property
    def _effort_path(self) -> tuple[Floats, Floats, Floats]:
        if self.cumulative_effort is None:
            raise DataError(f"{self.name} has no recorded effort")
        ahead = self.end + self.period_length * np.arange(1, len(self.planned_effort) + 1)
        later = self.times > 0
        knots = np.concatenate([[0.0], self.times[later], ahead])
        so_far = self.cumulative_effort[-1]
        spent = np.concatenate(
            [[0.0], self.cumulative_effort[later], so_far + np.cumsum(self.planned_effort)]
        )
        rates = np.diff(spent) / np.diff(knots)
        span = _RECENT_SHARE * self.end
        recent = (so_far - np.interp(self.end - span, knots, spent)) / span
        return knots, spent, np.append(rates, rates[-1] if self.planned_effort else recent)

    def date_at(self, t: float | None) -> datetime | None:
        """The calendar date of a time, or None where the data has no dates or the calendar ends first."""
        if t is None or self.start is None or self.time_unit is None:
            return None
        try:
            return self.start + timedelta(seconds=round(t * UNIT_SECONDS[self.time_unit]))
        except (OverflowError, ValueError):
            return None

    def time_at(self, moment: datetime) -> float:
        """The time of a calendar date, which is read on the data's own clock."""
        if self.start is None or self.time_unit is None:
            raise DataError(f"{self.name} has no dates, so give a time instead of {moment:%Y-%m-%d}")
        elapsed = moment.replace(tzinfo=None) - self.start.replace(tzinfo=None)
        return elapsed.total_seconds() / UNIT_SECONDS[self.time_unit]


def _listed(counts: Floats | None) -> list[int] | None:
    return None if counts is None else [int(count) for count in counts]
