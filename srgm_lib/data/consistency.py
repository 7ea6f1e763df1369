"""Checks that the fields of a failure history agree with one another. They also settle each field's type."""

from collections.abc import Mapping
from datetime import date, datetime, time
from typing import TYPE_CHECKING

import numpy as np

from srgm_lib.data.checks import refuse
from srgm_lib.data.parts import Subset
from srgm_lib.errors import DataError

if TYPE_CHECKING:
    from srgm_lib.data.history import FailureData


def check_labels(data: "FailureData") -> None:
    for label, text in (("release", data.release), ("product", data.product)):
        if text is not None and not (isinstance(text, str) and text.strip()):
            raise DataError(f"{label} must be text that is not blank, such as '4.2', not {text!r}")
    if not _are_texts(data.doubts):
        raise DataError(f"doubts must be a sequence of sentences, not {data.doubts!r}")
    object.__setattr__(data, "doubts", tuple(data.doubts))


def check_subsets(data: "FailureData") -> None:
    if not isinstance(data.subsets, Mapping):
        raise DataError("subsets must map each tuple of conditions to a Subset")
    object.__setattr__(data, "subsets", dict(data.subsets))
    for conditions, part in data.subsets.items():
        if not (_are_texts(conditions) and isinstance(part, Subset)):
            raise DataError(f"subsets must map each tuple of conditions to a Subset; see {conditions!r}")
        label = f"the subset {' and '.join(conditions)}"
        if len(part.counts) != data.periods:
            raise DataError(f"there are {data.periods} counts but {len(part.counts)} in {label}")
        if (part.closed is None) != (data.closed is None):
            raise DataError(f"{label} must have closings if, and only if, the whole data set has")
        for name, some, whole in (
            ("counts", part.counts, data.counts),
            ("closed", part.closed, data.closed),
        ):
            if some is not None and whole is not None:
                refuse(some > whole, some, f"in {label}, {name}", "is more than in the whole data set")


def check_rows(data: "FailureData") -> None:
    rows = len(data.counts)
    if rows == 0:
        raise DataError("there are no periods")
    for label, values in (("times", data.times), ("effort", data.effort)):
        if values is not None and len(values) != rows:
            raise DataError(f"there are {rows} counts but {len(values)} values of {label}")
    refuse(data.counts != np.rint(data.counts), data.counts, "counts", "is not a whole number")
    stalled = data.lengths <= 0
    if data.kind == "times" and rows > 1:
        stalled[0] = False  # a failure may come at the very start
    refuse(stalled, data.times, "times", "is not after the time before it (the start is 0)")


def check_ship_dates(data: "FailureData") -> None:
    for label, day in (("shipped", data.shipped), ("planned", data.planned)):
        if day is None:
            continue
        if not isinstance(day, date) or day != day:  # pandas has a date that is none
            raise DataError(f"{label} must be a date, such as datetime(2026, 10, 2), not {day!r}")
        if data.start is None:
            raise DataError(f"{label} is a date, so it needs data with a start date")
        moment = day if isinstance(day, datetime) else datetime.combine(day, time())
        object.__setattr__(data, label, datetime.combine(moment.date(), moment.time()))


def _are_texts(values: object) -> bool:
    return isinstance(values, tuple | list) and all(isinstance(value, str) for value in values)
