"""The answer for one data set. It is decided here, stored as it is, and only rendered elsewhere."""

from dataclasses import dataclass, field, fields
from datetime import UTC, date, datetime, timedelta
from typing import Any, Literal

from srgm_lib.data import UNIT_SECONDS
from srgm_lib.forecasting.advising import obstacles, sentences
from srgm_lib.forecasting.advising.advice import advice_from
from srgm_lib.forecasting.advising.assessment import Assessment
from srgm_lib.forecasting.advising.field_outlook import ship_date_hints
from srgm_lib.forecasting.advising.part_outlook import PartOutlook, part_outlooks
from srgm_lib.forecasting.outlook import forecasts_at
from srgm_lib.forecasting.results import Advice, Finding, Verdict
from srgm_lib.pipeline.products import Stage
from srgm_lib.pipeline.subjects import Subject

NEXT_PERIODS = 4  # one stretch of testing
STRETCHES = (1, 2, 4)
Status = Literal["current", "doubted", "stale", "failed", "removed"]


@dataclass(frozen=True, kw_only=True)
class Answer:
    """A row of the view `scenario_advice`, in the order of its columns. docs/schema.md explains each.

    Those with a default need fits or a warehouse, so an answer straight from a file lacks them.
    """

    dataset: str
    scenario: str
    verdict: Verdict
    policy: str
    release_time: float | None
    release_time_lower: float | None
    release_time_upper: float | None
    release_date: date | None
    release_date_lower: date | None
    release_date_upper: date | None
    level: float
    end_time: float
    time_unit: str | None
    deadline: float | None
    deadline_probability: float | None
    next_failures: float | None
    next_failures_lower: float | None
    next_failures_upper: float | None
    remaining_median: float | None
    remaining_lower: float | None
    remaining_upper: float | None
    leading_model: str | None = None
    leading_model_release_time: float | None = None
    reason: str
    assumed: tuple[str, ...]
    warnings: tuple[str, ...]
    release_settings: str
    run_id: int | None = None
    plan_time: float | None
    plan_time_80: float | None
    plan_time_50: float | None
    plan_date: date | None
    plan_date_80: date | None
    plan_date_50: date | None
    target: str | None  # None, like other later fields, where an older srgm stored the answer
    met_probability: float | None
    would_change: str | None
    open_bugs: int | None
    binding_criterion: str | None
    product: str | None
    release: str | None
    stage: Stage | None
    earlier_releases: int | None
    replays: int | None = None
    replays_held: int | None = None
    judged: bool
    status: Status
    lapse: str | None = None
    stale_after: datetime | None  # in UTC
    held_back_by: tuple[str, ...] | None
    open_details: tuple[str, ...] | None
    assumptions: tuple[str, ...] | None
    what_changed: str | None = None
    deadline_date: date | None
    failures: int
    start_date: datetime | None
    period_length: float
    hints: tuple[str, ...] | None
    plan_is_headline: bool
    shipped_date: date | None
    ship_source: str | None
    field_target: float | None
    field_span: float | None
    field_reports: float | None
    field_reports_lower: float | None
    field_reports_upper: float | None
    field_at_deadline: float | None
    field_at_deadline_lower: float | None
    field_at_deadline_upper: float | None
    field_at_plan: float | None
    field_at_plan_lower: float | None
    field_at_plan_upper: float | None
    field_so_far: int | None
    like_releases: tuple[str, ...] | None
    like_field_reports: tuple[int, ...] | None
    field_end_date: date | None
    closed_without_fix: int | None
    best_odds: float | None
    best_odds_time: float | None
    best_odds_date: date | None
    least_cost_time: float | None
    cost_of_stopping: float | None
    further_failures: tuple[float, ...] | None
    further_failures_lower: tuple[float, ...] | None
    further_failures_upper: tuple[float, ...] | None
    parts_by: str | None
    parts: tuple[PartOutlook, ...] | None
    leading_optima: tuple[float, ...] | None = None

    # These two are rows of views of their own: exit_criteria and target_chances.
    criteria: tuple[Finding, ...] = field(repr=False)
    chance_curve: tuple[tuple[float, float], ...] = field(default=(), repr=False, compare=False)

    @property
    def is_in_field(self) -> bool:
        """Whether it has shipped, and more of its field reports may come."""
        return self.field_end_date is not None and self.field_end_date >= self.last_day

    @property
    def last_day(self) -> date:
        seconds = round(self.end_time * UNIT_SECONDS.get(self.time_unit or "", 0.0))
        return ((self.start_date or datetime.min) + timedelta(seconds=seconds)).date()

    def row(self) -> dict[str, Any]:
        """The columns of the view `release_advice`."""
        return {f.name: getattr(self, f.name) for f in fields(self) if f.repr and f.name != "scenario"}


def answer_for(subject: Subject, scenario: str, now: Assessment | None = None) -> Answer:
    """The answer under one scenario's settings. `now` is its assessment, where the caller has that."""
    data, settings = subject.data, subject.scenarios[scenario]
    now = now or Assessment(subject.futures(), settings)
    advice = advice_from(now)
    horizons = [data.end + stretches * NEXT_PERIODS * data.period_length for stretches in STRETCHES]
    coming, *_ = further = [forecasts_at(now.futures, until, [0.9])[0] for until in horizons]
    stale_after = data.provenance.stale_after
    is_stale = stale_after is not None and stale_after < datetime.now(UTC)

    def day_of(t: float | None) -> date | None:
        moment = data.date_at(t)
        return moment and moment.date()

    is_a_day = not isinstance(settings.deadline, int | float)  # which lasts until its midnight
    a_second = 1 / UNIT_SECONDS.get(data.time_unit or "", 1.0)
    is_planned = data.planned is not None and settings.deadline is None
    ship = data.ship_time
    return Answer(
        **vars(advice),
        dataset=data.name,
        scenario=scenario,
        release_date=day_of(advice.release_time),
        release_date_lower=day_of(advice.release_time_lower),
        release_date_upper=day_of(advice.release_time_upper),
        end_time=data.end,
        time_unit=data.time_unit,
        next_failures=coming.median,
        next_failures_lower=coming.lower,
        next_failures_upper=coming.upper,
        release_settings=settings.model_dump_json(exclude_defaults=True),
        plan_date=day_of(advice.plan_time),
        plan_date_80=day_of(advice.plan_time_80),
        plan_date_50=day_of(advice.plan_time_50),
        product=data.product,
        release=data.release,
        stage=subject.stage,
        judged=subject.is_judged,
        status=("stale" if is_stale else "doubted") if now.doubts else "current",
        stale_after=stale_after and stale_after.replace(tzinfo=None),
        held_back_by=obstacles.held_back_by(now, advice.criteria),
        open_details=obstacles.open_details(now),
        assumptions=sentences.assumptions(now, advice.assumed),
        deadline_date=None if advice.deadline is None else day_of(advice.deadline - a_second * is_a_day),
        failures=data.failures,
        start_date=data.start and data.start.replace(tzinfo=None),
        period_length=data.period_length,
        hints=(*data.provenance.hints, *ship_date_hints(now)),
        closed_without_fix=None if data.closed is None else data.unfixed,
        best_odds_date=day_of(advice.best_odds_time),
        further_failures=tuple(each.median for each in further),
        further_failures_lower=tuple(each.lower for each in further),
        further_failures_upper=tuple(each.upper for each in further),
        parts_by=data.parts[0].column if data.parts else None,
        parts=part_outlooks(data, coming.median),
        plan_is_headline=not _is_speculation(advice, now),
        shipped_date=day_of(ship),
        ship_source=data.provenance.ship_source if ship is not None or is_planned else None,
        field_end_date=None if ship is None else day_of(ship + now.terms.field_span - a_second),
    )


def _is_speculation(advice: Advice, now: Assessment) -> bool:
    """Whether a release's date rests on assumed costs alone, and lies further off than the release is old."""
    if advice.verdict != "keep_testing" or not now.futures.is_release or now.settings.sets_a_target:
        return False
    return now.criteria.calm_from.chance_by(2 * now.data.end) < now.confidence
