"""The days on which a team tests."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from srgm_lib.data.checks import Floats
from srgm_lib.errors import DataError

Span = tuple[date, date]

_WEEKENDS = ((5, 6), (4, 5), (3, 4), (6,), (4,), (5,))
_IDLE_SHARE = 0.2  # of a working day's failures, that a day off may have
_EXPECTED_ON_DAYS_OFF = 6  # failures, had they been working days; with fewer, their quiet may be chance
_FEWEST_DAYS_OFF = 2  # one quiet Friday is no habit


@dataclass(frozen=True)
class WorkCalendar:
    """The working weekdays (Monday is 0), and the spans of dates without testing: holidays and pauses.

    A span is its first day and its last. Spans are kept in order, and joined where they touch.
    """

    weekdays: tuple[int, ...] = (0, 1, 2, 3, 4, 5, 6)
    pauses: tuple[Span, ...] = ()

    def __post_init__(self) -> None:
        if not self.weekdays or any(day not in range(7) for day in self.weekdays):
            raise DataError(f"weekdays must be some of 0 (Monday) to 6 (Sunday), not {self.weekdays!r}")
        object.__setattr__(self, "weekdays", tuple(sorted({int(day) for day in self.weekdays})))
        object.__setattr__(self, "pauses", _joined(map(_checked, self.pauses)))

    def to_json(self) -> str:
        return json.dumps({"weekdays": self.weekdays, "pauses": self.pauses}, default=date.isoformat)

    @classmethod
    def from_json(cls, text: str) -> Self:
        fields = json.loads(text)
        pauses = ((date.fromisoformat(first), date.fromisoformat(last)) for first, last in fields["pauses"])
        return cls(tuple(fields["weekdays"]), tuple(pauses))

    def working_days(self, start: datetime, days: Floats) -> Floats:
        """The working days within so many calendar days after `start`, on its own clock."""
        monday, offset = _from_monday(start)
        return self._since(monday, days + offset) - self._since(monday, offset)

    def weeks_to_work(self, start: datetime, working_weeks: ArrayLike) -> Floats:
        """The fewest calendar weeks after `start` that hold so many ordinary weeks' working days."""
        monday, offset = _from_monday(start)
        # Rounding keeps the end of a Friday from passing for the start of a Monday.
        wanted = np.round(np.multiply(working_weeks, len(self.weekdays)) + self._since(monday, offset), 9)
        begins, _, lost = self._pauses_since(monday)
        wanted = wanted + lost[np.searchsorted(begins - lost[:-1], wanted)]
        last_day = np.ceil(wanted) - 1
        weeks, place = np.divmod(last_day, len(self.weekdays))
        days = np.array(self.weekdays)[place.astype(int)] + (wanted - last_day) - offset
        return np.asarray(np.maximum(weeks + days / 7, 0.0))

    def first_working_day(self, day: date) -> date:
        """That day, or the next one with testing; `date.max` if none comes."""
        while day < date.max:
            paused_until = [last for first, last in self.pauses if first <= day <= last]
            if day.weekday() in self.weekdays and not paused_until:
                break
            day = max([day + timedelta(1), *paused_until])
        return day

    def _since(self, monday: date, days: Floats) -> Floats:
        worked = self._without_pauses(days)
        if not self.pauses:
            return worked
        begins, ends, lost = self._pauses_since(monday)
        past = np.searchsorted(ends, worked, side="right")
        return np.asarray(np.minimum(worked, np.append(begins, np.inf)[past]) - lost[past])

    def _pauses_since(self, monday: date) -> tuple[Floats, Floats, Floats]:
        """In working weekdays: where the pauses begin and end, and what none, one, two... of them take."""
        edges = [((first - monday).days, (last - monday).days + 1) for first, last in self.pauses]
        begins, ends = self._without_pauses(np.array(edges, float).reshape(-1, 2)).T
        return begins, ends, np.append(0.0, np.cumsum(ends - begins))

    def _without_pauses(self, days: Floats) -> Floats:
        weeks, rest = np.divmod(days, 7.0)
        by_midnight = np.concatenate([[0], np.cumsum(np.isin(np.arange(7), self.weekdays))])
        return np.asarray(weeks * len(self.weekdays) + np.interp(rest, np.arange(8), by_midnight))


def calendar_shown_by(by_weekday: ArrayLike, first_weekday: int, days: float) -> WorkCalendar | None:
    """The working week, where the failures of so many days, summed by weekday, show a nearly idle weekend."""
    failures, (weeks, rest) = np.asarray(by_weekday), divmod(days, 7)
    seen = weeks + ((np.arange(7) - first_weekday) % 7 < rest)
    for days_off in _WEEKENDS:
        off = np.isin(np.arange(7), days_off)
        daily = failures[~off].sum() / max(seen[~off].sum(), 1)
        enough = daily * seen[off].sum() >= _EXPECTED_ON_DAYS_OFF and seen[off].sum() >= _FEWEST_DAYS_OFF
        # Each day on its own, so that an idle Sunday does not carry a working Saturday with it.
        each_idle = (failures[off] <= 1.5 * _IDLE_SHARE * daily * seen[off]).all()
        if enough and each_idle and failures[off].sum() <= _IDLE_SHARE * daily * seen[off].sum():
            return WorkCalendar(tuple(np.flatnonzero(~off).tolist()))
    return None


def _from_monday(start: datetime) -> tuple[date, Floats]:
    """The Monday of its week, and the days since that began."""
    monday = start.date() - timedelta(days=start.weekday())
    elapsed = start.replace(tzinfo=None) - datetime.combine(monday, datetime.min.time())
    return monday, np.asarray(elapsed / timedelta(1))


def _checked(span: Span) -> Span:
    if not (isinstance(span, tuple | list) and len(span) == 2 and all(type(day) is date for day in span)):
        raise DataError(f"a pause must be a pair of dates, its first day and its last, not {span!r}")
    if span[1] < span[0]:
        raise DataError(f"the pause from {span[0]} to {span[1]} ends before it begins")
    return span[0], span[1]


def _joined(spans: Iterable[Span]) -> tuple[Span, ...]:
    joined: list[Span] = []
    for first, last in sorted(spans):
        if joined and (first - joined[-1][1]).days <= 1:
            joined[-1] = joined[-1][0], max(joined[-1][1], last)
        else:
            joined.append((first, last))
    return tuple(joined)
