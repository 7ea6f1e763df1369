"""A script that copies a DuckDB file, though a client may be writing to it: `copier.py FILE COPY`."""

import os
import shutil
import sys
from contextlib import suppress
from pathlib import Path

_HEADER_BYTES = 3 * 4096
_ATTEMPTS = 20


def copy(file: Path, to: Path) -> None:
    """DuckDB overwrites no block in use until it has written a new header, so an unchanged one vouches."""
    for _ in range(_ATTEMPTS):
        before = _header(file)
        Path(f"{to}.wal").unlink(missing_ok=True)
        with suppress(FileNotFoundError):  # the log comes first, as it may point to blocks of the file
            shutil.copyfile(f"{file}.wal", f"{to}.wal")
        to.touch(mode=0o600)
        shutil.copyfile(file, to)
        if _header(file) == before:
            with to.open("r+b") as written:
                os.fsync(written.fileno())
            return
    raise OSError("it keeps changing")


def _header(file: Path) -> bytes:
    with file.open("rb") as content:
        return content.read(_HEADER_BYTES)


if __name__ == "__main__":
    try:
        copy(Path(sys.argv[1]), Path(sys.argv[2]))
    except OSError as error:
        sys.exit(error.strerror or str(error))
