"""Numbers, chances and times as people read them. The report's text.js does the same in the browser."""

import math
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Protocol

from srgm_lib.data import UNIT_SECONDS, FailureData

_SMALLEST_PLAIN, _LARGEST_PLAIN = 1e-4, 1e12


class Timed(Protocol):
    """A data set, or an answer about one."""

    @property
    def time_unit(self) -> str | None: ...


def number(value: float | None, digits: int = 3) -> str:
    """So many significant digits, but all of those before the point: 0.0325, 19, 1,979."""
    if value is None or math.isnan(value):
        return "–"
    sign, size = "-" if value < 0 else "", abs(float(value))
    if math.isinf(size):
        return f"{sign}unbounded"
    plain = size == 0 or _SMALLEST_PLAIN <= size < _LARGEST_PLAIN
    kept = max(digits, len(str(int(size)))) if plain else digits
    rounded = Context(kept, ROUND_HALF_UP).normalize(Decimal(size))
    return sign + format(rounded, ",f" if plain else "e")


def percent(share: float) -> str:
    """A share that was set or measured, such as a level or a change."""
    return f"{number(100 * share, 3 if share < 0.999 or share > 1 else 9)}%"


def chance(probability: float) -> str:
    """Never 0% or 100%, which no forecast can show; rounded down, so that a near miss reads as one."""
    if probability < 0.01:
        return "under 1%"
    # From 99.1% on, so that a chance reads the same when it is cut to thousandths, as in the what-ifs.
    return "over 99%" if probability >= 0.991 else f"{int(100 * probability + 1e-9)}%"


def counted(count: float, noun: str, digits: int = 3) -> str:
    shown = number(count, digits)
    return f"{shown} {noun}{'' if shown == '1' else 's'}"


def units(data: Timed) -> str:
    """The data's unit of time in the plural. Only the units that we know can safely be made plural."""
    is_known = data.time_unit in (*UNIT_SECONDS, "sprint", "iteration", "build", "cycle", "round", "phase")
    return f"{data.time_unit}s" if is_known else data.time_unit or "time units"


def duration(data: Timed, length: float, digits: int = 3) -> str:
    shown = number(length, digits)
    return f"{shown} {(data.time_unit or 'time unit') if shown == '1' else units(data)}"


def per(data: Timed, length: float) -> str:
    """What follows "per": "week", or "4 weeks"."""
    return duration(data, length).removeprefix("1 ")


def moment(data: FailureData, t: float) -> str:
    """A date where the data have dates, else the likes of "week 12.5"."""
    if (date := data.date_at(t)) is not None:
        with_hour = UNIT_SECONDS[data.time_unit or ""] < UNIT_SECONDS["day"]
        return f"{date:%Y-%m-%d %H:%M}" if with_hour else f"{date:%Y-%m-%d}"
    return f"{data.time_unit or 'time'} {number(t)}"


def track_record(held: int, replays: int) -> str:
    return f"Replayed on its past, the 90% interval held {counted(held, 'time')} in {replays}."
