"""What the local server keeps on disk: a Prefect database that srgm created, and its credentials."""

import os
import secrets
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

_MARK = b"srgm"  # SQLite's application id, which is at this place in the file
_MARK_AT = 68


def own_folder() -> Path:
    """`srgm` in an explicit PREFECT_HOME, else `~/.srgm`. Only its owner can enter it."""
    home = _explicit_home()
    folder = home / "srgm" if home else Path.home() / ".srgm"
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return folder


def own_database() -> Path:
    """The database to run on, created if absent. One that srgm did not create is never opened by SQLite."""
    home = _explicit_home()
    for folder in filter(None, (home, own_folder())):
        file = folder / "prefect.db"
        if not os.path.lexists(file):
            draft = own_folder() / "new.db"
            draft.unlink(missing_ok=True)  # a killed start's
            with closing(sqlite3.connect(draft)) as connection:
                connection.execute(f"pragma application_id = {int.from_bytes(_MARK)}")
            draft.chmod(0o600)
            draft.replace(file)
        with suppress(OSError), file.open("rb") as content:
            if content.read(_MARK_AT + len(_MARK))[_MARK_AT:] == _MARK:
                return file
    raise FileExistsError(f"{file} is not srgm's own database; move it away")


def credentials_file() -> Path:
    """The file that holds `user:password`. It is made anew if others than its owner could read it."""
    file = own_folder() / "credentials"
    if not file.exists() or not file.stat().st_size or (os.name != "nt" and file.stat().st_mode & 0o077):
        file.unlink(missing_ok=True)
        file.touch(mode=0o600)
        file.write_text(f"srgm:{secrets.token_urlsafe(24)}\n", encoding="utf-8")
    return file


def _explicit_home() -> Path | None:
    home = os.environ.get("PREFECT_HOME")
    return Path(home).expanduser().absolute() if home else None
