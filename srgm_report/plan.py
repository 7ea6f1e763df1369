"""The data behind the charts of the odds, the earlier releases, the backlog and the track record."""

from typing import Any

import numpy as np

from srgm_lib.data import FailureData
from srgm_lib.forecasting.releases.weekly import unit_ratio
from srgm_lib.forecasting.shipping.record import Course, reports_by
from srgm_lib.formatting import moment
from srgm_report.compact import rounded, series, spread_rows
from srgm_report.observed import fan_of
from srgm_report.snapshot import Results
from srgm_report.wording import VERDICTS

_MOST_POINTS = 120
_EARLIER_DRAWN = 8
_SMOOTHED = 2.0  # weeks to a point
_AROUND_SHIPPING = np.arange(-40.0, 31, _SMOOTHED)


def target_chances(results: Results) -> dict[str, Any] | None:
    """None where the chance hardly moves: the target is met, or out of reach."""
    if len(results.chances) < 3 or results.advice.verdict == "ready":
        return None
    return {
        "t": series([row["time"] for row in results.chances], 9),
        "p": series([row["probability"] for row in results.chances], 3),
    }


def releases_by_age(results: Results) -> list[dict[str, Any]]:
    """This release, then the latest earlier ones; nothing where it has none."""
    data = results.data

    def curve(release: FailureData) -> dict[str, Any]:
        rows = spread_rows(release.periods, _MOST_POINTS)
        ages = np.append(0.0, release.times[rows]) / unit_ratio(data, release)
        return {
            "name": release.release,
            "t": series(ages),
            "y": series(np.append(0.0, release.cumulative[rows])),
        }

    earlier = results.subject.earlier[::-1][:_EARLIER_DRAWN]
    return [curve(release) for release in (data, *earlier)] if earlier else []


def releases_by_ship_date(results: Results) -> dict[str, Any] | None:
    """Each release's reports per week around its ship date. One in test is placed by its deadline or plan."""
    data, advice = results.data, results.advice
    shipped = [release for release in results.subject.earlier if release.ship_time is not None]
    if not shipped and data.ship_time is None:
        return None
    ahead = max(advice.deadline or advice.plan_time_50 or data.end, data.end)

    def curve(release: FailureData, ship: float) -> dict[str, Any]:
        course = Course.of(release, ship, release.end)
        edges = _AROUND_SHIPPING[
            (-course.ship - _SMOOTHED < _AROUND_SHIPPING) & (course.weeks_seen >= _AROUND_SHIPPING)
        ]
        rates = np.diff(reports_by(release, course.time_at(edges))) / _SMOOTHED
        return {"name": release.release, "t": series(edges[1:] - _SMOOTHED / 2), "y": series(rates)}

    own = curve(data, ahead if data.ship_time is None else data.ship_time)
    earlier = [curve(release, release.ship_time or 0.0) for release in shipped[::-1][:_EARLIER_DRAWN]]
    return {"releases": [own, *earlier], "fieldWeeks": results.settings.field_weeks}


def backlog(results: Results) -> dict[str, Any] | None:
    data = results.data
    if data.closed is None:
        return None
    rows = spread_rows(data.periods, _MOST_POINTS)
    return {
        "t": series(np.append(0.0, data.times[rows])),
        "opened": series(np.append(0.0, data.cumulative[rows]), 12),
        "closed": series(np.append(0.0, np.cumsum(data.closed)[rows]), 12),
        "fan": fan_of(results.backlog),
        "limit": results.settings.open_target,
    }


def replays(results: Results) -> list[dict[str, Any]]:
    figures = ("origin", "until", "level", "median", "lower", "upper", "actual")
    return [
        {key: rounded(row[key], 9) for key in figures}
        | {
            "verdict": VERDICTS[row["verdict"]].lower(),
            "plan": moment(results.data, row["plan_time"]) if (row["plan_time"] or 0) > row["origin"] else "",
        }
        for row in results.replays
    ]
