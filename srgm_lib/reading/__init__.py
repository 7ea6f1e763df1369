"""Read failure data as people keep it: tables of counts or times, and bug tracker exports.

pandas is imported on the first read, so that `ReadOptions` is cheap to import.
"""

import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from srgm_lib.options import explained
from srgm_lib.reading.folders import find_files
from srgm_lib.reading.options import ReadOptions

if TYPE_CHECKING:
    import pandas as pd

    from srgm_lib.data import FailureData

__all__ = ["ReadOptions", "ReadWarning", "find_files", "read", "read_file"]


class ReadWarning(UserWarning):
    """The reader made a guess that could be wrong. The message names the option that settles it."""


def read(source: "str | os.PathLike[str] | pd.DataFrame", **options: Any) -> "list[FailureData]":
    """The data sets in a file, a folder or a DataFrame. `options` are the fields of `ReadOptions`.

    Raises `DataError` for data that cannot be read and `SettingsError` for a wrong option. A doubtful
    guess is kept in `provenance.warnings` and issued as a `ReadWarning`.
    """
    from srgm_lib.reading.datasets import from_frame

    with explained():
        settings = ReadOptions(**options)
    if isinstance(source, str | os.PathLike):
        datasets = [data for path in find_files(source) for data in read_file(path, settings)]
    else:
        datasets = from_frame(source, settings)
    for message in dict.fromkeys(message for data in datasets for message in data.provenance.warnings):
        warnings.warn(message, ReadWarning, stacklevel=2)
    return datasets


def read_file(path: "str | os.PathLike[str]", options: ReadOptions | None = None) -> "list[FailureData]":
    """The data sets in one file. Doubts are in `provenance.warnings` only."""
    from srgm_lib.reading.datasets import from_file

    return from_file(Path(path), options or ReadOptions())
