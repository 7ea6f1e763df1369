"""A product's shipped releases: how long they were tested, and what their users found."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from srgm_lib.data import FailureData, Floats
from srgm_lib.release.defaults import field_week

LIKE_RELEASES = 5
_AGE_OFFSET = 4.0  # weeks; a patch may ship before its first report
# Until like releases say otherwise, ages at shipping vary as much as two releases with this variance would.
_PRIOR_RELEASES, _PRIOR_LOG_AGE_VARIANCE = 2, 0.1


def reports_by(data: FailureData, t: ArrayLike, counts: Floats | None = None) -> Floats:
    """The reports, or other `counts`, before each time. A period is shared out by working time."""
    totals = np.append(0.0, data.cumulative if counts is None else np.cumsum(counts))
    if data.kind == "times":
        return np.asarray(totals[np.searchsorted(data.times, t)])
    ends = np.append(0.0, data.times)
    worked = data.working_time(ends) + 1e-6 * ends  # a period of days off may have reports too
    return np.asarray(np.interp(data.working_time(t) + 1e-6 * np.asarray(t), worked, totals))


def is_patch_release(data: FailureData) -> bool:
    """Whether its label has a third number, as 4.2.1 has and 4.2.0 has not."""
    return re.search(r"\d\.\d+(\.0+)*\.0*[1-9]", data.release or "") is not None


@dataclass(frozen=True)
class Course:
    """A release on its calendar. Times are in weeks from its start."""

    data: FailureData
    ship: float
    weeks_ago: float  # from its ship date to today; negative for one that is to come

    @classmethod
    def of(cls, release: FailureData, ship: float, today: float) -> Self:
        """From times on the release's own axis."""
        return cls(release, ship / field_week(release), (today - ship) / field_week(release))

    @property
    def weeks_seen(self) -> float:
        """Since its ship date."""
        return self.data.end / field_week(self.data) - self.ship + 1e-9

    def time_at(self, weeks_after_ship: ArrayLike) -> Floats:
        return np.asarray(np.add(self.ship, weeks_after_ship) * field_week(self.data))

    def field_reports(self, weeks: float) -> int:
        """Those of the first weeks after shipping, as far as they are seen."""
        before, after = reports_by(self.data, self.time_at([0, weeks]))
        return int(np.rint(after) - np.rint(before))


class Bar(NamedTuple):
    """The releases that set the team's own target, oldest first, and their field reports."""

    releases: tuple[str, ...]
    field_reports: tuple[int, ...]
    are_alike: bool  # False where only patches have shipped before a full release, or the reverse


@dataclass(frozen=True)
class Record:
    """The earlier releases that had shipped by the last day of `data`, in the order of their ship dates."""

    data: FailureData
    shipped: tuple[Course, ...]

    @classmethod
    def of(cls, data: FailureData, earlier: Sequence[FailureData]) -> Self:
        today = data.date_at(data.end)
        shipped = [
            Course.of(release, ship, release.time_at(today) if today else release.end)
            for release in earlier
            if (ship := release.ship_time) is not None
        ]
        return cls(data, tuple(sorted(shipped, key=lambda course: -course.weeks_ago)))

    def bar(self, weeks: float) -> Bar | None:
        """None until a release has had all its weeks in the field."""
        if not (like := self._last_alike([course for course in self.shipped if course.weeks_seen >= weeks])):
            return None
        return Bar(
            tuple(course.data.release or course.data.name for course in like),
            tuple(course.field_reports(weeks) for course in like),
            is_patch_release(like[0].data) == is_patch_release(self.data),
        )

    @property
    def like_ages(self) -> list[float]:
        """The weeks for which the last like releases had been reported on when they shipped."""
        return [max(course.ship, 0.0) for course in self._last_alike(self.shipped)]

    def usual_ages(self, probabilities: ArrayLike) -> Floats:
        """Quantiles of a like release's age on its ship date, in weeks: Student's t, on a log scale."""
        ages = np.log(np.add(self.like_ages, _AGE_OFFSET))
        freedom = len(ages) - 1 + _PRIOR_RELEASES
        variance = (len(ages) * ages.var() + _PRIOR_RELEASES * _PRIOR_LOG_AGE_VARIANCE) / freedom
        scores = special.stdtrit(freedom, probabilities)
        return np.asarray(
            np.exp(ages.mean() + np.sqrt(variance * (1 + 1 / len(ages))) * scores) - _AGE_OFFSET
        )

    def _last_alike(self, courses: Sequence[Course]) -> Sequence[Course]:
        alike = [each for each in courses if is_patch_release(each.data) == is_patch_release(self.data)]
        return (alike or courses)[-LIKE_RELEASES:]
