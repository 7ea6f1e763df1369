"""A model with its parameters set: everything that can be asked of it at any time."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from srgm_lib.data import FailureData, Floats
from srgm_lib.errors import SettingsError
from srgm_lib.models import tracing
from srgm_lib.models.catalogue import Entry, look_up
from srgm_lib.models.declaration import Model, Parameter
from srgm_lib.models.families.family import Family
from srgm_lib.models.shapes import Shape, safe_exp

EFFORT_PREFIX = "effort_"


class Clock:
    """The axis that a law runs on. The base class is calendar time; its subclasses are effort."""

    at_start = 0.0  # W(0)

    def spent(self, t: Floats) -> Floats:
        """W*(t) = W(t) − W(0)."""
        return t

    def log_rate(self, t: Floats) -> Floats:
        return np.zeros(len(t))


@dataclass(frozen=True)
class RecordedEffort(Clock):
    data: FailureData

    def spent(self, t: Floats) -> Floats:
        return self.data.effort_at(t)

    def log_rate(self, t: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            return np.log(self.data.effort_rate_at(t))


class FittedEffort(Clock):
    def __init__(self, shape: Shape) -> None:
        self.shape = shape
        log_share = float(shape.log_share(np.zeros(1))[0])
        self.at_start = safe_exp(shape.log_size + log_share)
        self._inputs = np.array([*shape.natural.tolist(), shape.log_size, log_share])

    def spent(self, t: Floats) -> Floats:
        return np.asarray(tracing.rise_tape(self.shape.model)(self._inputs, t)[0])

    def log_rate(self, t: Floats) -> Floats:
        return self.shape.log_slope(t)


@dataclass(frozen=True, eq=False)
class Curve:
    """A mean value function m(t) with its parameters set, from `curve` or `Fit.curve`.

    Methods of a time `t` take a number or an array, and return the same. A negative time raises
    `SettingsError`.
    """

    entry: Entry
    law: Shape
    clock: Clock
    unbounded: frozenset[str] = frozenset()  # "total", and the parameters that are only stand-ins for ∞
    data: FailureData | None = None  # whose effort, covariates or gaps the curve rests on

    def __repr__(self) -> str:
        return f"Curve({self.model}, {', '.join(f'{k}={v:.6g}' for k, v in self.params.items())})"

    @property
    def model(self) -> str:
        """The model's name."""
        return self.entry.name

    @property
    def on_effort(self) -> bool:
        """Whether the law runs on testing effort, and not on calendar time."""
        return self.entry.effort_curve is not None

    @property
    def params(self) -> dict[str, float]:
        """The law's parameters, then the effort curve's as `effort_N` and so on."""
        declared = declared_parameters(self.entry)
        return {
            name: math.inf if name in self.unbounded else value if declared[name].signed else safe_exp(value)
            for name, value in self.naturals.items()
        }

    @property
    def total(self) -> float:
        """The failures that endless testing would bring; infinite where nothing bounds them."""
        bounded = self.law.model.finite and "total" not in self.unbounded
        return safe_exp(self.law.log_size) if bounded else math.inf

    def mean(self, t: ArrayLike) -> Any:
        """m(t): the failures expected by time t."""
        return elementwise(lambda at: np.exp(self.law.log_size + self.log_share(at)), t)

    def intensity(self, t: ArrayLike) -> Any:
        """λ(t): failures per unit of time."""
        return elementwise(lambda at: np.exp(self.log_intensity(at)), t)

    def mtbf(self, t: ArrayLike) -> Any:
        """1/λ(t): the instantaneous mean time between failures."""
        return elementwise(lambda at: np.exp(-self.log_intensity(at)), t)

    def failures_between(self, start: ArrayLike, end: ArrayLike) -> Any:
        """m(end) − m(start), accurate however small it is; 0 where the end is not later."""
        before, after = elementwise(self.log_share, start), elementwise(self.log_share, end)
        with np.errstate(over="ignore"):
            between = np.exp(self.law.log_rise(np.asarray(before), np.asarray(after)))
        return between if between.ndim else float(between)

    def remaining(self, t: ArrayLike) -> Any:
        """The total less m(t)."""
        if math.isinf(self.total):
            return elementwise(lambda at: np.full(len(at), np.inf), t)
        return elementwise(lambda at: self.total * np.abs(np.expm1(self.log_share(at))), t)

    def reliability(self, t: ArrayLike, window: float) -> Any:
        """R(window | t): the probability of no failure in (t, t + window]."""

        def hazard(at: Floats) -> Floats:
            after = elementwise(self.log_share, at + window)
            return self.law.window_hazard(at, window, self.log_share(at), after)

        return elementwise(lambda at: np.exp(-hazard(at)), t)

    def effort(self, t: ArrayLike) -> Any:
        """W(t) − W(0); for a calendar model, t itself."""
        return elementwise(self.clock.spent, t)

    def scaled(self, factors: Mapping[str, float]) -> "Curve":
        """A new curve with the named parameters multiplied by positive factors.

        Raises:
            SettingsError: The model has no such parameter, or it leaves its range.
        """
        declared, naturals = declared_parameters(self.entry), self.naturals
        for name, factor in factors.items():
            if name not in naturals:
                raise SettingsError(f"{self.model} has no parameter {name}; it has {', '.join(naturals)}")
            naturals[name] = (
                naturals[name] * factor if declared[name].signed else naturals[name] + math.log(factor)
            )
        return assemble(self.entry, naturals, self.data, self.unbounded)

    @cached_property
    def efficiency(self) -> float | None:
        """The faults that one fix removes, net; None where the model has no such figure."""
        law = self.entry.law
        return (
            None if law.efficiency is None else law.efficiency(*(self.params[p.name] for p in law.parameters))
        )

    def failures_for_effort(self, spent: float, more: float) -> float:
        """The failures that `more` effort would bring once so much is `spent`."""
        before, after = self.law.log_share(np.array([spent, spent + more]))
        return safe_exp(float(self.law.log_rise(before, after)))

    @property
    def naturals(self) -> dict[str, float]:
        """The parameters by name, as logarithms where they are positive."""
        effort = self.clock.shape.naturals if isinstance(self.clock, FittedEffort) else {}
        return {**self.law.naturals, **{EFFORT_PREFIX + name: value for name, value in effort.items()}}

    def log_share(self, t: Floats) -> Floats:
        """ln of m(t) over its scale: for a finite curve, of the share of the total found by t."""
        return self.log_share_after(self.clock.spent(t))

    def log_share_after(self, x: Floats) -> Floats:
        """The same once this much effort, or time, is spent."""
        log_share = self.law.log_share(x)
        return log_share if np.count_nonzero(x) == len(x) else np.where(x > 0, log_share, -np.inf)

    def log_intensity(self, t: Floats) -> Floats:
        """ln λ(t)."""
        return self.law.log_slope(self.clock.spent(t)) + self.clock.log_rate(t)


def elementwise(function: Callable[[Floats], Floats], t: ArrayLike) -> Any:
    """`function` at a time or an array of times, in the same shape. Negative times are refused."""
    times = np.asarray(t, dtype=float)
    if not (np.count_nonzero(times >= 0) == times.size if times.ndim else times.item() >= 0):
        raise SettingsError("a time must be a number of at least 0, counted from the start of testing")
    with np.errstate(over="ignore"):
        values = function(times.ravel())
    return values.reshape(times.shape) if times.ndim else float(values[0])


@lru_cache(maxsize=256)
def declared_parameters(entry: Entry) -> Mapping[str, Parameter]:
    """Every parameter of a model by its public name, the linear ones included."""
    declared: dict[str, Parameter] = {}
    for prefix, model in (("", entry.law), (EFFORT_PREFIX, entry.effort_model)):
        if model is not None:
            declared |= {prefix + p.name: p for p in (Parameter(model.scale_name), *model.parameters)}
    return declared


def to_natural(name: str, parameter: Parameter, value: float) -> float:
    """A user's value, checked, in the form that tapes take: its logarithm unless it is signed."""
    low, high = parameter.bounds if parameter.given is not None else (-math.inf, math.inf)
    if not (low <= value <= high and math.isfinite(value)):
        raise SettingsError(f"{name} = {value:g} must lie between {low:g} and {high:g}")
    if not parameter.signed and value <= 0:
        raise SettingsError(f"{name} = {value:g} must be positive")
    return value if parameter.signed else math.log(value)


def assemble(
    entry: Entry,
    naturals: Mapping[str, float],
    data: FailureData | None,
    unbounded: frozenset[str] = frozenset(),
) -> Curve:
    """The curve with these parameters, which are logarithms where they are positive."""
    clock = Clock()
    if isinstance(entry.law, Family):
        shape = entry.law.with_parameters(naturals).shape(naturals, data)
        return Curve(Entry(shape.model), shape, clock, unbounded, data)
    if entry.effort_model is not None:
        own = {k.removeprefix(EFFORT_PREFIX): v for k, v in naturals.items() if k.startswith(EFFORT_PREFIX)}
        clock = FittedEffort(Shape.from_naturals(entry.effort_model, own))
    elif entry.effort_curve is not None:
        if data is None or data.effort is None:
            raise SettingsError(f"{entry.name} needs data with recorded effort")
        clock = RecordedEffort(data)
    return Curve(entry, Shape.from_naturals(entry.law, naturals), clock, unbounded, data)


def curve(model: str | Model, data: FailureData | None = None, /, **params: float) -> Curve:
    """A model's mean value function with parameters that you choose, without fitting.

    Args:
        model: A name in `MODELS`, or your own `Model`.
        data: A data set, which a law on `observed` effort and a model with covariates need. A model of
            gaps goes on from its failures.
        **params: Every parameter of the model. An effort curve's are named `effort_N` and so on,
            and the effect of a covariate x is `beta_x`.

    Returns:
        A `Curve`.

    Raises:
        SettingsError: The model is unknown, a parameter is missing, unknown or out of range, or the
            data is missing.

    Example:
        >>> import srgm_lib as srgm
        >>> curve = srgm.curve("goel_okumoto", a=100, r=0.1)
        >>> round(curve.mean(10), 1), round(curve.remaining(10), 1)
        (63.2, 36.8)
    """
    entry = look_up(model)
    if isinstance(entry.law, Family):
        entry = Entry(entry.law.with_parameters(params))
    declared = declared_parameters(entry)
    values = {name: p.given for name, p in declared.items() if p.given is not None} | params
    if values.keys() != declared.keys():
        raise SettingsError(
            f"{entry.name} takes the parameters {', '.join(declared)}, not {', '.join(params)}"
        )
    return assemble(entry, {name: to_natural(name, declared[name], values[name]) for name in declared}, data)
