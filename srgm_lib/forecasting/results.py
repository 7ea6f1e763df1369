"""Forecasts, trends and advice as plain values."""

from dataclasses import dataclass, field
from typing import Literal

from srgm_lib.display import Figure, Frame, Series, card, chart, frame_of
from srgm_lib.forecasting.counts import CountDistribution, SampledCounts
from srgm_lib.formatting import number, percent
from srgm_lib.validation import check_probability

Verdict = Literal["ready", "keep_testing", "no_growth", "too_little_data", "shipped"]


@dataclass(frozen=True)
class Forecast:
    """A count to come, such as the further failures by `until`, with a central interval at `level`."""

    until: float
    level: float
    median: float
    lower: float
    upper: float
    _distribution: CountDistribution | SampledCounts = field(repr=False)

    def quantile(self, p: float) -> float:
        """The least count that is not exceeded with probability `p`."""
        check_probability(p, "p")
        return self._distribution.quantiles([p])[0]

    def probability_at_most(self, failures: float) -> float:
        """The probability of no more than this many."""
        return self._distribution.probability_at_most(failures)

    def to_frame(self) -> Frame:
        """A pandas table of one row."""
        return frame_of([self], Forecast)

    def plot(self) -> Figure:
        """A Plotly figure of the probability of no more than each count, from the 1% to the 99% quantile."""
        counts = sorted(set(self._distribution.quantiles([step / 100 for step in range(1, 100)])))
        chances = Series("chance", counts, list(map(self.probability_at_most, counts)), "points")
        return chart(self._title, "count", "chance of no more", chances)

    def _repr_html_(self) -> str:
        interval = f"{percent(self.level)} interval {number(self.lower)} to {number(self.upper)}"
        return card(self._title, [f"Median {number(self.median)}, {interval}."])

    @property
    def _title(self) -> str:
        return f"Forecast for time {number(self.until)}"


@dataclass(frozen=True)
class Trend:
    """The Laplace test on working time. Below −1.96 the failure rate falls; above 1.96 it rises."""

    laplace: float | None  # None without failures, or with a single period
    running: tuple[tuple[float, float], ...] = ()  # (time, the factor of the data up to it)
    shift: str | None = None  # a notice, where the rate has recently shifted


@dataclass(frozen=True)
class Finding:
    """How one exit criterion stands by itself. Rates are per unit of time."""

    criterion: str
    target: str
    finding: str
    binding: bool  # whether it holds the release back
    met_probability: float | None = None  # today
    plan_time: float | None = None
    deadline_probability: float | None = None
    open_bugs: int | None = None  # this and the next two are of a limit on open bugs
    fix_rate: float | None = None  # lately
    fix_rate_needed: float | None = None  # to meet the deadline


@dataclass(frozen=True)
class Replay:
    """The advice as it would have been at `origin`, and its forecast to `until` beside what came."""

    origin: float
    verdict: Verdict
    plan_time: float | None
    release_time: float | None
    until: float
    level: float
    median: float
    lower: float
    upper: float
    actual: float


@dataclass(frozen=True)
class Advice:
    """Whether to release, and when. Times are on the data's own axis.

    Plan on `plan_time`, which is never before today. `release_time` is the median time at which the target
    is met, which may be.
    """

    verdict: Verdict
    reason: str
    policy: str
    level: float
    release_time: float | None = None  # None without growth, or where the target is out of reach
    release_time_lower: float | None = None  # alone, where the target is probably out of reach
    release_time_upper: float | None = None  # None beside a lower end: the interval is open above
    deadline: float | None = None
    deadline_probability: float | None = None
    remaining_median: float | None = None  # failures from today to the end of the life cycle
    remaining_lower: float | None = None
    remaining_upper: float | None = None
    assumed: tuple[str, ...] = ()  # the settings behind the answer that are defaults
    warnings: tuple[str, ...] = ()
    plan_time: float | None = None  # the target is met by then with a chance of `level`, and at least 0.9
    plan_time_80: float | None = None  # the same with a chance of 80%
    plan_time_50: float | None = None
    target: str = ""  # in plain words
    met_probability: float | None = None  # that the target is met today
    would_change: str | None = None  # what would turn the verdict
    earlier_releases: int = 0  # how many informed the forecast
    open_bugs: int | None = None
    binding_criterion: str | None = None
    criteria: tuple[Finding, ...] = field(default=(), repr=False)  # empty where the policy is the only one
    chance_curve: tuple[tuple[float, float], ...] = field(default=(), repr=False)  # (time, chance by then)
    field_target: float | None = None  # the most field reports allowed, given or by the team's own bar
    field_span: float | None = None  # the time after shipping in which they count
    field_reports: float | None = None  # if it shipped today; of a shipped release, so far and to come
    field_reports_lower: float | None = None
    field_reports_upper: float | None = None
    field_at_deadline: float | None = None  # if it shipped at a deadline that is still to come
    field_at_deadline_lower: float | None = None
    field_at_deadline_upper: float | None = None
    field_at_plan: float | None = None  # if it shipped at a `plan_time` that is
    field_at_plan_lower: float | None = None
    field_at_plan_upper: float | None = None
    field_so_far: int | None = None  # of a shipped release
    like_releases: tuple[str, ...] = ()  # the last five of its kind whose weeks in the field are over
    like_field_reports: tuple[int, ...] = ()
    best_odds: float | None = None  # where there is no `plan_time`: the highest, in tenths, that has a time
    best_odds_time: float | None = None
    least_cost_time: float | None = None  # from today on, under the cost policy
    cost_of_stopping: float | None = None  # what shipping today is expected to cost more than shipping then

    def to_frame(self) -> Frame:
        """A pandas table of one row, without `criteria` and `chance_curve`."""
        return frame_of([self], Advice)

    def plot(self) -> Figure:
        """A Plotly figure of the chance that the target is met by each time. Without dates it is empty."""
        times, chances = ([point[axis] for point in self.chance_curve] for axis in (0, 1))
        figure = chart(
            self._title, "time", "chance that the target is met", Series("chance", times, chances, "steps")
        )
        for label, time in (("plan on", self.plan_time), ("deadline", self.deadline)):
            if time is not None:
                figure.add_vline(time, line_dash="dot", line_width=1, opacity=1, annotation_text=label)
        return figure

    def _repr_html_(self) -> str:
        assumed = f"Assumed: {', '.join(self.assumed)}." if self.assumed else None
        figures = [
            "plan_time",
            "plan_time_80",
            "plan_time_50",
            "deadline",
            "deadline_probability",
            "open_bugs",
        ]
        findings = [f"{each.criterion}: {each.finding}" for each in self.criteria]
        lines = [self.reason, self.would_change, *findings, *self.warnings, assumed]
        return card(self._title, lines, self.to_frame()[figures].dropna(how="all"))

    @property
    def _title(self) -> str:
        return f"Advice: {self.verdict.replace('_', ' ')}"
