"""One-dimensional global searches that assume neither monotony nor convexity.

Each scans a grid that resolves the curve, then zooms in on every place that could hold the answer. Once the
values there lie on a parabola, that gives the answer; at a kink or a jump the zoom goes on.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from srgm_lib.data import Floats

Function = Callable[[Floats], Floats]
_ZOOM_STEPS = 128
_ZOOM = np.linspace(0.0, 1.0, _ZOOM_STEPS + 1)
_ZOOM_ROUNDS = 4
_NEAR_AN_END = np.union1d(np.geomspace(1e-8, 0.03, 24), np.linspace(0.03, 1.0, 24))
_CANDIDATES = 4
_WALL = np.array([np.inf])
_TIE, _ROUNDING = 1e-12, 1e-9
_APART = 1e-7
_BOTTOM_ACCURACY, _ROOT_ACCURACY = 2e-3, 1e-5  # in steps of the zoom


class _Parabola(NamedTuple):
    """Through a zoom's value and its two neighbours, with a step as the unit of time."""

    value: float
    slope: float
    bend: float
    misfit: float  # at the next two neighbours

    @classmethod
    def at(cls, values: Floats, column: int) -> "_Parabola":
        if not 2 <= column < len(values) - 2:
            return cls(math.nan, math.nan, math.nan, math.nan)
        first, before, value, after, last = values[column - 2 : column + 3].tolist()
        bend = before - 2 * value + after
        misfit = abs(first - 2 * before + value - bend) + abs(value - 2 * after + last - bend)
        return cls(value, (after - before) / 2, bend, misfit)


def minimise(function: Function, grid: Floats) -> float:
    """The global minimum from grid[0] to grid[-1]. An end of the range wins a tie, the earlier end first."""
    values = function(grid)
    first, last = values.item(0), values.item(-1)
    time, least = math.nan, math.inf
    for dip in _deepest_dips(values):
        bottom = _bottom(function, grid, values, dip, _clearly_below(min(least, first, last)))
        if bottom[1] < least or math.isnan(time):
            time, least = bottom
    # Right beside an end, only the rounding of a curve near its limit can make a dip.
    start, end = grid.item(0), grid.item(-1)
    tied = least + (_ROUNDING if min(time - start, end - time) < _APART * time else _TIE) * abs(least)
    return start if first <= tied else end if last <= tied else time


def holds_from(excess: Function, grid: Floats) -> float | None:
    """The earliest time from which `excess` stays at or below 0, or None if it is above at the end."""
    values = excess(grid)
    if not values[-1] <= 0:
        return None
    (violated,) = (values > 0).nonzero()
    first = int(violated[-1]) + 1 if len(violated) else 0
    last_violation = float(grid[first - 1]) if first else None
    # A peak may pass the limit between two points of the grid.
    if np.count_nonzero(values[first + 1 :] > values[first:-1]):
        later, room = grid[first:], -values[first:]
        peaks = (_bottom(lambda t: -excess(t), later, room, dip, 0.0) for dip in _deepest_dips(room))
        last_violation = max((time for time, depth in peaks if depth < 0), default=last_violation)
    if last_violation is None:
        return float(grid[0])
    return _last_crossing(excess, last_violation, float(grid[grid.searchsorted(last_violation, "right")]))


def _last_crossing(excess: Function, low: float, high: float) -> float:
    """A time just after it, where `excess` is above 0 at `low` and not at `high`."""
    for _ in range(_ZOOM_ROUNDS):
        times = _zoom(low, high)
        values = excess(times)
        (above,) = (values[1:-1] > 0).nonzero()
        last = int(above[-1]) + 1 if len(above) else 0
        low, high = float(times[last]), float(times[last + 1])
        value, slope, bend, misfit = _Parabola.at(values, last)
        if misfit < -_ROOT_ACCURACY * slope and abs(bend) < -0.1 * slope:
            steps = 2 * value / (math.sqrt(max(slope * slope - 2 * bend * value, 0.0)) - slope)
            return min(low + (high - low) * (steps - misfit / slope + _APART), high)
    return high


def _clearly_below(value: float) -> float:
    """Less than this would be more than rounding, as on a curve that has gone flat."""
    return value * (1 - math.copysign(_TIE / 2, value))


def _zoom(low: float, high: float) -> Floats:
    times = low + (high - low) * _ZOOM
    times[-1] = high
    return times


def _deepest_dips(values: Floats) -> list[int]:
    padded = np.concatenate([_WALL, values, _WALL])
    is_dip = values <= np.minimum(padded[:-2], padded[2:])
    (dips,) = is_dip.nonzero()
    if len(dips) > 1:
        dips = dips[~is_dip[dips - 1] | (dips == 0)]  # a flat stretch is one dip
        dips = dips[values[dips].argsort(kind="stable")[:_CANDIDATES]]
    deepest: list[int] = dips.tolist()
    return deepest


def _bottom(function: Function, grid: Floats, values: Floats, dip: int, bar: float) -> tuple[float, float]:
    """The time and the value at the bottom of a dip, or those on the grid if it cannot get below `bar`."""
    best, least = grid.item(dip), values.item(dip)
    # Neighbours within rounding of a dip do not bracket it.
    left = max(int(grid.searchsorted(best * (1 - _APART))) - 1, 0)
    right = min(int(grid.searchsorted(best * (1 + _APART), "right")), len(grid) - 1)
    low, high = grid.item(left), grid.item(right)
    if least > bar:
        near = slice(max(left - 3, 0), right + 4)
        around = zip(grid[near].tolist(), values[near].tolist(), strict=True)
        slopes = [abs((v - least) / (t - best)) for t, v in around if not low < t < high and t != best]
        if least - 4 * max(slopes, default=math.inf) * (high - low) > bar:
            return best, least
    if best in (low, high):  # most dips are an end of the range, which one look settles
        inwards = best + (low + high - 2 * best) * _NEAR_AN_END
        inwards[-1] = high if best == low else low
        if function(inwards).min() >= _clearly_below(least):
            return best, least
    for _ in range(_ZOOM_ROUNDS):
        times, step = _zoom(low, high), (high - low) / _ZOOM_STEPS
        zoomed = function(times)
        column = int(zoomed.argmin())
        value, slope, bend, misfit = _Parabola.at(zoomed, column)
        if misfit < _BOTTOM_ACCURACY * bend and (bottom := value - slope * slope / (2 * bend)) <= least:
            return float(times[column]) - step * slope / bend, bottom
        if zoomed[column] < least:
            best, least = float(times[column]), float(zoomed[column])
        low, high = max(best - step, low), min(best + step, high)
    return best, least
