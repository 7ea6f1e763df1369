"""How a model is declared."""

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

from srgm_lib.errors import SettingsError

Formula = Callable[..., Any]
NEAR_ZERO = 1e-9  # a parameter this small is at its limit, to well within any likelihood that matters
HUGE = 1e250
TINY = 1 / HUGE


@dataclass(frozen=True)
class Parameter:
    """A parameter of a `Model`.

    `typical` and `bounds` are values for a history of length 1, and are rescaled to the data.

    Args:
        name: Its name in `params`.
        time_power: Its unit, as a power of time: −1 for a rate, 1 for a duration.
        typical: The range in which the search starts.
        bounds: The range that the search may not leave.
        signed: Whether it may be 0 or negative.
        given: Its default, if the user gives it and it is not fitted.
        share_of_scale: Whether the formula receives it divided by the linear parameter.
        breakpoint: Whether it is a time at which the curve bends, so that the objective is not smooth in it.

    Raises:
        SettingsError: `typical` is not within `bounds`, or an unsigned parameter's bounds are not positive.

    Example:
        >>> import srgm_lib as srgm
        >>> srgm.Parameter("r", time_power=-1, typical=(0.5, 5)).bounds[0]
        1e-09
    """

    name: str
    time_power: float = 0
    _: KW_ONLY
    typical: tuple[float, float] = (0.1, 10.0)
    bounds: tuple[float, float] = (NEAR_ZERO, 1 / NEAR_ZERO)
    signed: bool = False
    given: float | None = None
    share_of_scale: bool = False
    breakpoint: bool = False

    def __post_init__(self) -> None:
        low, high = self.bounds
        if not low <= self.typical[0] < self.typical[1] <= high and self.given is None:
            raise SettingsError(f"parameter {self.name}: typical must be a range within the bounds")
        if low <= 0 and not self.signed:
            raise SettingsError(f"parameter {self.name}: bounds must be positive unless it is signed")

    def to_axis(self, value: float) -> float:
        """The optimiser's coordinate for a value, kept within the bounds."""
        inside = min(max(value, self.bounds[0]), self.bounds[1])
        return math.asinh(inside) if self.signed else math.log(inside)

    def from_axis(self, coordinate: float) -> float:
        return math.sinh(coordinate) if self.signed else math.exp(coordinate)


@dataclass(frozen=True)
class Search:
    """Other coordinates to optimise in, chosen so that each limit of the family lies along one axis.

    `to_parameters(span, *axes, *given)` returns the fitted parameters; `span` is the history's length.
    """

    axes: Sequence[Parameter]
    to_parameters: Formula


@dataclass(frozen=True)
class Nested:
    """A simpler model inside this one. `to_axes` turns its axes into those of this model's first search."""

    model: "Model"
    to_axes: Callable[..., Sequence[float]]


@dataclass(frozen=True, eq=False)
class Model:
    """A growth model m(t) = a × curve(t, *parameters), written with NumPy.

    Args:
        name: Letters, digits and underscores.
        parameters: The curve's parameters, in its order. The linear parameter is not listed.
        curve: The formula. A `finite` one rises from 0 to 1.
        citation: Where the model was published.
        formula: The formula as text, for the documentation.
        finite: Whether the total is finite.
        on_effort: Whether it also runs on every effort curve, as `name@curve`.
        log_curve: ln of the curve, in place of `curve` where the plain form loses its tails.
        log_slope: ln of the curve's derivative, where the automatic one cancels.
        weight: A factor of the parameters alone: m = a × weight × curve.
        efficiency: The faults that one fix removes, net, from the parameters alone.
        scale_name: The linear parameter's name.
        searches: Other coordinates to optimise in; several where the parameter space is not one box.
        contains: The simpler models nested in it, whose optima are starts of its search.
        same_as: The model that has the same curve under another name, and the same search axes.

    Raises:
        SettingsError: The name is invalid, parameter names repeat, no parameter is fitted, or not exactly
            one of `curve` and `log_curve` is given.

    Example:
        >>> import srgm_lib as srgm
        >>> import numpy as np
        >>> model = srgm.Model("tanh", [srgm.Parameter("r", -1)], lambda t, r: np.tanh(r * t))
        >>> srgm.fit(srgm.bundled_datasets()["tandem_r1"], model).status
        'ok'
    """

    name: str
    parameters: Sequence[Parameter]
    curve: Formula | None = None
    _: KW_ONLY
    citation: str = ""
    formula: str = ""
    finite: bool = True
    on_effort: bool = False
    log_curve: Formula | None = None
    log_slope: Formula | None = None
    weight: Formula | None = None
    efficiency: Formula | None = None
    scale_name: str = "a"
    searches: Sequence[Search] = ()
    contains: Sequence[Nested] = ()
    same_as: "Model | None" = None

    def __post_init__(self) -> None:
        if not self.name.isidentifier():
            raise SettingsError(f"model name {self.name!r} may hold only letters, digits and underscores")
        if (self.curve is None) == (self.log_curve is None):
            raise SettingsError(f"model {self.name}: give either curve or log_curve")
        names = [self.scale_name, *(parameter.name for parameter in self.parameters)]
        if len(set(names)) < len(names):
            raise SettingsError(
                f"model {self.name}: parameter names must differ, and {self.scale_name} is implied"
            )
        if not self.fitted:
            raise SettingsError(f"model {self.name} needs a parameter to fit besides {self.scale_name}")

    @cached_property
    def fitted(self) -> list[Parameter]:
        """The parameters that are estimated, without the linear one."""
        return [parameter for parameter in self.parameters if parameter.given is None]

    @cached_property
    def given(self) -> list[Parameter]:
        """The parameters that the user gives."""
        return [parameter for parameter in self.parameters if parameter.given is not None]

    @cached_property
    def size(self) -> int:
        """The number of parameters fitted, the linear one included."""
        return 1 + len(self.fitted)


def rate(name: str, lowest: float = NEAR_ZERO, typical: tuple[float, float] = (0.1, 30.0)) -> Parameter:
    return Parameter(name, -1, typical=typical, bounds=(lowest, 1 / NEAR_ZERO))


def shape(name: str, lowest: float = 1e-4, highest: float = 1e3) -> Parameter:
    return Parameter(name, typical=(0.3, 6.0), bounds=(lowest, highest))


def share(name: str) -> Parameter:
    return Parameter(name, typical=(0.01, 0.99), bounds=(TINY, 1.0))


def odds(name: str, typical: tuple[float, float] = (0.1, 100.0)) -> Parameter:
    """A factor that grows exponentially with the steepness of the curve, so it needs a vast range."""
    return Parameter(name, typical=typical, bounds=(NEAR_ZERO, HUGE))


def signed(name: str, time_power: float = 0, typical: tuple[float, float] = (-10.0, 10.0)) -> Parameter:
    return Parameter(name, time_power, typical=typical, bounds=(-1e9, 1e9), signed=True)
