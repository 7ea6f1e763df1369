"""Turns a model's declaration into tapes. Each is traced once, on first use.

A curve's tapes take its *natural* parameters: the logarithm of a positive one, the value of a signed one.
A search's tapes take the axes' coordinates, then the logarithm of the history's length, then the natural
values of the given parameters.
"""

from collections.abc import Sequence
from functools import cache

from srgm_lib.engine.derivative import derivative, log_slope
from srgm_lib.engine.expression import (
    TIME,
    ZERO,
    Expr,
    exp,
    expm1,
    lift,
    log,
    log1mexp,
    minimum,
    variable,
    where,
)
from srgm_lib.engine.tape import Tape, record
from srgm_lib.models.declaration import Model, Parameter, Search


@cache
def searches(model: Model) -> Sequence[Search]:
    size = len(model.fitted)
    return model.searches or (Search(model.fitted, lambda span, *values: values[:size]),)


@cache
def value_tape(model: Model) -> Tape:
    return record([_log_curve(model, from_natural(model.parameters))])


@cache
def rise_tape(model: Model) -> Tape:
    """The rise since time 0. After the parameters it takes ln size, and ln curve at 0."""
    log_size, at_start = variable(len(model.parameters)), variable(len(model.parameters) + 1)
    log_share = _log_curve(model, from_natural(model.parameters))
    # The cap keeps an effort curve that grows without bound from turning a law into ∞ − ∞.
    log_rise = minimum(log_size + log_share + log1mexp(log_share - at_start), 300)
    return record([where(at_start < log_share, exp(log_rise), 0)])


@cache
def slope_tape(model: Model) -> Tape:
    return record([_log_slope(model, from_natural(model.parameters))])


@cache
def weight_tape(model: Model) -> Tape:
    """ln weight, then its gradient in the fitted parameters."""
    log_weight = ZERO if model.weight is None else log(model.weight(*from_natural(model.parameters)))
    return record(gradient_of(log_weight, model))


@cache
def gradient_tape(model: Model) -> Tape:
    """ln curve, then its gradient in the fitted parameters."""
    return record(gradient_of(_log_curve(model, from_natural(model.parameters)), model))


@cache
def search_tape(model: Model, search: int, slope: bool, gradient: bool) -> Tape:
    """The rows that an objective reads: ln curve and, for failure times, ln slope."""
    values = _from_axes(model, search)
    formulas = [_log_curve(model, values), *([_log_slope(model, values)] if slope else [])]
    axes = range(len(model.fitted) if gradient else 0)
    return record([row for formula in formulas for row in _with_gradient(formula, axes)])


@cache
def natural_tape(model: Model, search: int) -> Tape:
    """The natural parameters at a point of a search."""
    pairs = zip(model.parameters, _from_axes(model, search), strict=True)
    return record([value if parameter.signed else log(value) for parameter, value in pairs])


def _log_curve(model: Model, values: Sequence[Expr]) -> Expr:
    if model.curve is not None:
        return log(model.curve(TIME, *values))
    assert model.log_curve is not None
    return lift(model.log_curve(TIME, *values))


def _log_slope(model: Model, values: Sequence[Expr]) -> Expr:
    if model.log_slope is not None:
        return lift(model.log_slope(TIME, *values))
    return log_slope(_log_curve(model, values), TIME)


def _with_gradient(formula: Expr, positions: Sequence[int]) -> list[Expr]:
    return [formula, *(derivative(formula, variable(position)) for position in positions)]


def gradient_of(formula: Expr, model: Model) -> list[Expr]:
    """A formula of the natural parameters, then its derivative in each fitted one."""
    return _with_gradient(formula, [place for place, p in enumerate(model.parameters) if p.given is None])


def from_natural(parameters: Sequence[Parameter], first: int = 0) -> list[Expr]:
    return [
        variable(position) if parameter.signed else exp(variable(position))
        for position, parameter in enumerate(parameters, first)
    ]


def _from_axes(model: Model, index: int) -> list[Expr]:
    search = searches(model)[index]
    log_span = variable(len(search.axes))
    axes = []
    for position, axis in enumerate(search.axes):
        coordinate = variable(position)
        unitless = 0.5 * (expm1(coordinate) - expm1(-coordinate)) if axis.signed else exp(coordinate)
        axes.append(unitless * exp(axis.time_power * log_span))
    given = from_natural(model.given, len(search.axes) + 1)
    fitted, rest = iter(search.to_parameters(exp(log_span), *axes, *given)), iter(given)
    return [lift(next(fitted if parameter.given is None else rest)) for parameter in model.parameters]
