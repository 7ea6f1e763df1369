"""Checks on the arrays of a failure history. Each error names the first wrong entry."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from srgm_lib.errors import DataError

Floats = NDArray[np.float64]


def finite(values: ArrayLike, label: str) -> Floats:
    """A read-only copy of a flat sequence of finite numbers."""
    if getattr(getattr(values, "dtype", None), "kind", "f") in "mM":
        raise DataError(f"{label} must be numbers, not dates or durations")
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(f"{label} must be numbers: {error}") from None
    if array.ndim != 1:
        raise DataError(f"{label} must be a flat sequence of numbers")
    refuse(~np.isfinite(array), array, label, "is not a finite number")
    array.flags.writeable = False
    return array


def non_negative(values: ArrayLike, label: str) -> Floats:
    array = finite(values, label)
    refuse(array < 0, array, label, "is negative")
    return array


def whole_numbers(values: ArrayLike, label: str) -> Floats:
    array = non_negative(values, label)
    refuse(array != np.rint(array), array, label, "is not a whole number")
    return array


def closings(closed: ArrayLike, opened: Floats) -> Floats:
    """The reports closed in each row, which never add up to more than were opened so far."""
    array = whole_numbers(closed, "closed")
    if len(array) != len(opened):
        raise DataError(f"there are {len(opened)} counts but {len(array)} values of closed")
    cause = "closes more reports than were opened so far; give the closings of these same reports, per row"
    refuse(np.cumsum(array) > np.cumsum(opened), array, "closed", cause)
    return array


def covariates_of(columns: Any, rows: int) -> dict[str, Floats]:
    """Named measures with a value in each row, from a mapping or a DataFrame."""
    if columns is None:
        return {}
    if not hasattr(columns, "items"):
        raise DataError("covariates must map each name to its values, as in {'tests': [12, 30, 25]}")
    checked: dict[str, Floats] = {}
    for name, values in columns.items():
        if not (isinstance(name, str) and name.strip()) or name in checked:
            raise DataError(f"each covariate needs a name of its own, in text; {name!r} is none")
        checked[name] = finite(values, f"the covariate {name}")
        if len(checked[name]) != rows:
            raise DataError(
                f"there are {rows} counts but {len(checked[name])} values of the covariate {name}"
            )
    return checked


def refuse(wrong: NDArray[np.bool_], values: Floats, label: str, cause: str) -> None:
    if wrong.any():
        index = int(wrong.argmax())
        raise DataError(f"{label}[{index}] = {values[index]:g} {cause}")
