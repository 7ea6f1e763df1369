"""Numbers as the page carries them: short, and valid JSON."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Series = list[float | None]


def rounded(value: float | None, digits: int = 6) -> float | str | None:
    """JSON has no infinity, so that travels as the text which JavaScript reads as one."""
    if value is None or math.isnan(value):
        return None
    if math.isinf(value):
        return "Infinity" if value > 0 else "-Infinity"
    return float(f"{value:.{digits}g}")


def series(values: Iterable[float] | None, digits: int = 6) -> Series:
    """Points of a line, which has a gap where a value is not finite."""
    plain = values.tolist() if isinstance(values, np.ndarray) else values or ()
    form = f".{digits}g"
    return [float(format(value, form)) if math.isfinite(value) else None for value in plain]


def spread_rows(rows: int, most: int) -> NDArray[np.int_]:
    """At most `most` evenly spread row numbers, with the first and the last."""
    return np.linspace(0, rows - 1, min(rows, most)).round().astype(int)
