"""From a file or a DataFrame to data sets."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from srgm_lib.data import FailureData, Provenance
from srgm_lib.errors import DataError
from srgm_lib.reading.options import ReadOptions


def from_file(path: Path, options: ReadOptions) -> list[FailureData]:
    try:
        return from_frame(pd.read_csv(path), options, path.stem, str(path))
    except (OSError, ValueError) as error:
        raise DataError(f"{path}: {error}") from None


def from_frame(frame: Any, options: ReadOptions, name: str = "data", source: str = "") -> list[FailureData]:
    def find(*words: str) -> str | None:
        return next((str(c) for c in frame.columns[1:] if any(word in c.lower() for word in words)), None)

    def per_period(column: str) -> Any:
        values = frame[column].to_numpy()
        return np.diff(values, prepend=0) if "cum" in column.lower() else values

    first, count, effort = frame.columns[0], find("fail", "fault", "defect", "bug"), find("effort", "hours")
    roles = {"time": first, "count": count, "effort": effort}
    details = {"name": name, "provenance": Provenance(source, {k: v for k, v in roles.items() if v})}
    times = frame[first].to_numpy()
    if first == "time" and count == "fault":
        times = times.cumsum()
        if "indicator" in frame:
            return [FailureData.from_times(times[frame["indicator"] == 1], times[-1], **details)]
    if count is None:
        return [FailureData.from_times(times, **details)]
    return [
        FailureData.from_counts(per_period(count), times, per_period(effort) if effort else None, **details)
    ]
