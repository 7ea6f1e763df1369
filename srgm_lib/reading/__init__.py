"""Read failure data as people keep it: tables of counts or times, and bug tracker exports.

pandas is imported on the first read, so that `ReadOptions` is cheap to import.
"""

import os
import warnings
from collections.abc import Sequence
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


def read(
    source: "str | os.PathLike[str] | pd.DataFrame",
    *,
    filters: Sequence[str | Sequence[str]] = (),
    **options: Any,
) -> "list[FailureData]":
    """The failure histories in a file, a folder or a DataFrame.

    Args:
        source: A table of counts, a table of failure times or a tracker's export; or a folder of them.
        filters: The `where` of each exit criterion that the data will be judged by.
        **options: The fields of `ReadOptions`, such as `date_order="dmy"` or `by_release=True`. Each
            overrides one of the reader's guesses.

    Returns:
        A `FailureData` for each sheet, series, group or release. Its `provenance` says how it was read, and
        its `doubts` name any flaw that withholds "ready". Each warning is also issued as a `ReadWarning`.

    Raises:
        DataError: The data cannot be read. The message names the line, the cause and any remedy.
        SettingsError: An option is unknown or has a wrong value.

    Example:
        >>> import srgm_lib as srgm
        >>> import pandas as pd
        >>> table = pd.DataFrame({"week": [1, 2, 3], "bugs found": [9, 4, 6], "bugs fixed": [2, 7, 5]})
        >>> (data,) = srgm.read(table, release="4.2")
        >>> data.failures, data.open_bugs, data.release
        (19, 5, '4.2')
    """
    from srgm_lib.reading.datasets import from_frame
    from srgm_lib.reading.ship_dates import with_unmatched_named

    with explained():
        settings = ReadOptions(**options)
        subsets = [
            ReadOptions.model_validate({"where": where}).where
            for where in ([filters] if isinstance(filters, str) else filters)
        ]
    if isinstance(source, str | os.PathLike):
        datasets = [data for path in find_files(source) for data in read_file(path, settings, subsets)]
    else:
        datasets = from_frame(source, settings, subsets)
    datasets = with_unmatched_named(datasets, settings.shipped)
    for message in dict.fromkeys(message for data in datasets for message in data.provenance.warnings):
        warnings.warn(message, ReadWarning, stacklevel=2)
    return datasets


def read_file(
    path: "str | os.PathLike[str]",
    options: ReadOptions | None = None,
    subsets: Sequence[tuple[str, ...]] = (),
) -> "list[FailureData]":
    """The data sets in one file. Warnings are recorded in `provenance.warnings`, and not issued.

    Each of `subsets` is a tuple of `where` conditions, whose reports are counted in `FailureData.subsets`.
    """
    from srgm_lib.reading.datasets import from_file

    return from_file(Path(path), options or ReadOptions(), subsets)
