"""How a shipped release did, beside what would have been forecast on the day."""

from dataclasses import dataclass, replace

import numpy as np

from srgm_lib.forecasting.advising.assessment import LEAST_PERIODS, Assessment
from srgm_lib.forecasting.field import field_forecast
from srgm_lib.forecasting.futures import Futures
from srgm_lib.forecasting.results import Verdict
from srgm_lib.forecasting.shipping.record import Course, reports_by


@dataclass(frozen=True)
class Score:
    """A row of the view `release_scorecard`."""

    reports_before: int
    field_reports: int
    reports_after: int
    found_before: float | None
    open_on_the_day: int | None
    verdict_then: Verdict = "too_little_data"
    target_then: float | None = None
    forecast_median: float | None = None
    forecast_lower: float | None = None
    forecast_upper: float | None = None


def score(now: Assessment) -> Score | None:
    """None for a release that has not shipped."""
    data, ship = now.data, now.data.ship_time
    if ship is None:
        return None
    before = int(np.rint(reports_by(data, ship)))
    field = Course.of(data, ship, data.end).field_reports(now.settings.field_weeks)
    closed = None if data.closed is None else int(np.rint(reports_by(data, ship, data.closed)))
    found = Score(
        reports_before=before,
        field_reports=field,
        reports_after=data.failures - before,
        found_before=before / (before + field) if before + field else None,
        open_on_the_day=None if closed is None else before - closed,
    )
    rows = int(np.searchsorted(data.times, ship + 1e-9))
    if rows < LEAST_PERIODS:
        return found
    seen = replace(data.head(rows), shipped=None)
    drawn = Futures.of(seen, now.futures.earlier.releases, now.futures.seed, now.futures.priors)
    then = Assessment(drawn, now.given.model_copy(update={"deadline": ship}), now.level)
    if then.undated:
        return found
    outlook = field_forecast(replace(then.futures, ship=ship), ship, now.level)
    return replace(
        found,
        verdict_then=then.verdict,
        target_then=then.settings.field_target if then.is_on_field_reports else None,
        forecast_median=outlook.median,
        forecast_lower=outlook.lower,
        forecast_upper=outlook.upper,
    )
