"""A declared function with its parameters set, on its own axis."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from srgm_lib.data import Floats
from srgm_lib.models import tracing
from srgm_lib.models.declaration import Model

_JUST_AFTER_ZERO = 1e-100  # a slope at 0 is its limit from the right
ANY_TIME = np.ones(1)  # for tapes that do not depend on time


def safe_exp(x: float) -> float:
    return math.inf if x > 709 else math.exp(x)


def log_rise(log_size: float | Floats, log_before: Floats, log_after: Floats) -> Floats:
    """`Shape.log_rise`, also for many shapes at once. The caller silences NumPy's warnings."""
    return np.asarray(log_size + log_after + np.log(np.fmax(-np.expm1(log_before - log_after), 0.0)))


@dataclass(frozen=True, eq=False)
class Shape:
    """One declared function with its parameters, as logarithms where they are positive.

    Near a limit of its family the scale may be e^1000000; its logarithm and the curve's stay ordinary.
    """

    model: Model
    log_scale: float
    natural: Floats

    @classmethod
    def from_naturals(cls, model: Model, naturals: Mapping[str, float], *more: Any) -> Self:
        log_scale = naturals[model.scale_name]
        values = [naturals[p.name] - (log_scale if p.share_of_scale else 0.0) for p in model.parameters]
        return cls(model, log_scale, np.array(values), *more)

    @property
    def naturals(self) -> dict[str, float]:
        shifted = {
            parameter.name: value + (self.log_scale if parameter.share_of_scale else 0.0)
            for parameter, value in zip(self.model.parameters, self.natural.tolist(), strict=True)
        }
        return {self.model.scale_name: self.log_scale, **shifted}

    @cached_property
    def log_size(self) -> float:
        """ln(scale × weight): of a finite curve, the log of its final value."""
        if self.model.weight is None:
            return self.log_scale
        return self.log_scale + float(tracing.weight_tape(self.model)(self.natural, ANY_TIME)[0, 0])

    @property
    def log_size_gradient(self) -> Floats:
        """In ln(scale), then in the natural values of the fitted parameters."""
        if self.model.weight is None:
            return np.array([1.0] + [0.0] * len(self.model.fitted))
        return np.append(1.0, tracing.weight_tape(self.model)(self.natural, ANY_TIME)[1:, 0])

    def log_share(self, x: Floats) -> Floats:
        return np.asarray(tracing.value_tape(self.model)(self.natural, x)[0])

    def log_share_with_gradient(self, x: Floats) -> Floats:
        """A row of `log_share`, then one of its derivative in each fitted parameter's natural value."""
        return tracing.gradient_tape(self.model)(self.natural, x)

    def log_slope(self, x: Floats) -> Floats:
        log_slope = tracing.slope_tape(self.model)(self.natural, np.maximum(x, _JUST_AFTER_ZERO))[0]
        # ∞ − ∞ arises only so deep in a tail that the slope is 0.
        return np.asarray(self.log_size + np.fmax(log_slope, -np.inf))

    def log_rise(self, log_before: Floats, log_after: Floats) -> Floats:
        """The log of the rise between two values of `log_share`, without cancellation."""
        with np.errstate(all="ignore"):
            return log_rise(self.log_size, log_before, log_after)

    def window_hazard(self, x: Floats, window: float, log_before: Floats, log_after: Floats) -> Floats:
        """−ln of the chance of no failure in the window after x, whose ends have these `log_share`s."""
        with np.errstate(all="ignore"):
            return np.exp(log_rise(self.log_size, log_before, log_after))

    @property
    def covariates(self) -> tuple[str, ...]:
        """The names of the data's covariates that the curve depends on."""
        return ()
