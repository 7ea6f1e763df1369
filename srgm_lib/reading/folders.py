"""Which files of a folder hold data."""

import os
from pathlib import Path

from srgm_lib.errors import DataError

DATA_ENDINGS = frozenset(
    {".csv", ".tsv", ".tab", ".psv", ".txt", ".dat", ".prn", ".json", ".jsonl", ".ndjson", ".parquet", ".pq"}
    | {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}
)
_PROSE = frozenset({"readme", "license", "licence", "copying", "notice", "changelog", "requirements"})
_NOT_DATA_FOLDERS = frozenset({"__MACOSX", "__pycache__", "node_modules"})


def find_files(path: str | os.PathLike[str]) -> list[Path]:
    """The path itself, or the data files in a folder and below it, sorted."""
    root = Path(path)
    if not os.path.exists(root):  # noqa: PTH110 - Path.exists raises on a name that is too long
        raise DataError(f"{root}: no such file or folder")
    if not root.is_dir():
        return [root]
    found: list[Path] = []
    for folder, below, names in os.walk(root, onerror=_refuse):
        below[:] = [name for name in below if not name.startswith(".") and name not in _NOT_DATA_FOLDERS]
        found += [Path(folder, name) for name in names if _is_data(Path(name))]
    if not found:
        raise DataError(f"{root}: the folder has no data files ({', '.join(sorted(DATA_ENDINGS))})")
    return sorted(found)


def _is_data(name: Path) -> bool:
    hidden = name.name.startswith((".", "~$"))
    return not hidden and name.suffix.lower() in DATA_ENDINGS and name.stem.lower() not in _PROSE


def _refuse(error: OSError) -> None:
    raise DataError(f"{error.filename}: the folder cannot be read: {error.strerror}")
