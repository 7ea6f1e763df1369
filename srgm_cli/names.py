"""Tells the names of files from those of stored data sets."""

import os
from collections.abc import Sequence
from pathlib import Path

from srgm_cli.flags import open_warehouse


def files_among(names: Sequence[str], warehouse: Path, config: Path | None, run: int | None) -> list[str]:
    """Those that are files. A stored data set wins over a file of the same name."""
    paths = [name for name in names if os.path.exists(name)]  # noqa: PTH110 - it takes any text
    if not warehouse.exists():
        return paths or [name for name in names if Path(name).suffix]
    if not paths:
        return []
    with open_warehouse(warehouse, config, run) as connection:
        stored = {name for (name,) in connection.execute("select dataset from datasets").fetchall()}
    return [path for path in paths if path not in stored]
