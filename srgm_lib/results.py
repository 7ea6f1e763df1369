"""Results as plain values: what tasks return and the warehouse stores."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Method = Literal["mle", "lse"]
Status = Literal["ok", "at_limit", "failed", "not_applicable"]
StopReason = Literal["converged", "stalled", "iteration_limit", "infeasible"]
Outcome = Literal["interior", "already_met", "end_of_life_cycle", "unreachable"]
METHODS: tuple[Method, ...] = ("mle", "lse")


@dataclass(frozen=True)
class Estimate:
    """One parameter, with its 95% interval. A fitted effort curve's are named `effort_N` and so on."""

    name: str
    value: float  # infinite where the data do not bound it
    log_value: float | None  # of a positive parameter; it rebuilds the curve where `value` cannot
    role: Literal["fitted", "given", "effort"] = "fitted"
    standard_error: float | None = None
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True)
class Prediction:
    """What a model, refitted on the data up to `origin`, said about the time after it."""

    origin: float
    next_time: float  # the next origin, or the end of the data
    predicted_next: float  # failures in (origin, next_time]
    actual_next: float
    predicted_rest: float  # failures from the origin to the end of the data
    actual_rest: float
    relative_error: float  # of the cumulative count at the end of the data


@dataclass(frozen=True)
class Backtest:
    """A model's predictions from earlier origins, with their u-values and scores."""

    predictions: tuple[Prediction, ...] = ()
    u_values: tuple[float, ...] = ()  # sorted; the u-plot draws the i-th of n at height i/n
    metrics: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class SubsetFit:
    """A covariate model with one subset of the covariates."""

    covariates: tuple[str, ...]
    chosen: bool
    status: Status
    metrics: Mapping[str, float]


@dataclass(frozen=True)
class Effect:
    """One covariate's effect, in the best subset that holds it, with 95% intervals."""

    covariate: str
    chosen: bool
    beta: float
    beta_lower: float | None
    beta_upper: float | None
    step: float  # the covariate's standard deviation
    factor: float  # by which one step more multiplies the hazard
    factor_lower: float | None
    factor_upper: float | None


@dataclass(frozen=True)
class FitRecord:
    """One model fitted to one data set by one method."""

    model: str
    method: Method
    status: Status
    reason: str | None = None
    same_as: str | None = None  # the model whose curve this is, under another name
    estimates: tuple[Estimate, ...] = ()
    metrics: Mapping[str, float] = field(default_factory=dict)  # never NaN; infinite means unbounded
    backtest: Backtest = field(default_factory=Backtest)
    subsets: tuple[SubsetFit, ...] = ()  # those that were compared, the best first
    effects: tuple[Effect, ...] = ()


@dataclass(frozen=True)
class EffortRecord:
    """One effort curve fitted to a data set's recorded effort."""

    curve: str
    status: Status
    reason: str | None
    params: Mapping[str, float]
    metrics: Mapping[str, float]
    fitted: tuple[float, ...]  # W at the end of each period


@dataclass(frozen=True)
class Standing:
    """A fit's place among the fits of the same data by the same method. Rank 1 is best."""

    model: str
    method: Method
    rank: int
    score: float  # the weighted mean of the ranks below, each scaled from 0 (best) to 1
    rank_fit: int
    rank_information: int | None
    rank_backtest: int | None
    counted: bool  # false for a second name of a curve that is already ranked
    rank_forecast: int | None
    disagreement: float | None  # with the combined forecast
    information_gap: float | None
    like_first: bool
    fits_poorly: bool


@dataclass(frozen=True)
class Release:
    """One policy's answer under one curve. An unreachable target has no time and no figures."""

    policy: str
    outcome: Outcome
    binding: str | None = None  # the constraint that sets the time, or cannot be met
    release_time: float | None = None
    expected_cost: float | None = None
    reliability: float | None = None
    intensity: float | None = None
    failures_found: float | None = None
    remaining_faults: float | None = None  # infinite where the total is unbounded
    time_needed: float | None = None  # from today
    effort_needed: float | None = None
    effort_exhausted: bool = False  # the target is met only because the effort curve runs out
    tool_pays: bool | None = None
    overrun_probability: float | None = None
    assumed: tuple[str, ...] = ()  # the settings behind the time that are defaults
    note: str | None = None


@dataclass(frozen=True)
class Sensitivity:
    """A policy's answer when one parameter, or two together, move by `change`."""

    policy: str
    parameter: str
    second_parameter: str | None
    change: float
    outcome: Outcome
    release_time: float | None
    expected_cost: float | None
    reliability: float | None
    time_change: float | None  # this and the next two are relative to the unmoved answer
    cost_change: float | None
    reliability_change: float | None
