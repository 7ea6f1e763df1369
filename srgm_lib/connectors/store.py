"""A tracker's SQLite file: the last complete pull, the pages of an unfinished one, and the last failure."""

import json
import re
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pydantic import BaseModel, ValidationError

from srgm_lib.connectors.errors import PullError
from srgm_lib.errors import SettingsError
from srgm_lib.reading.options import TrackerDate

if TYPE_CHECKING:
    from srgm_lib.connectors.connector import Report

_SCHEMA = """
PRAGMA cache_size = -512;
CREATE TABLE IF NOT EXISTS state (id INTEGER PRIMARY KEY, json TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS reports (id INTEGER PRIMARY KEY, created TEXT NOT NULL, cells TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS staged (id INTEGER PRIMARY KEY, created TEXT NOT NULL, cells TEXT);
"""
# A token without access to GitHub's issues still lists its pull requests, so those prove nothing.
_IS_ISSUE = """cells NOT LIKE '%"Pull request": "yes"%'"""
_UNSTAGED = "FROM reports WHERE id NOT IN (SELECT id FROM staged)"


class Complete(BaseModel):
    scope: str
    at: datetime  # when the pull began: whatever was reported before is in it
    full_at: datetime
    caveats: list[str] = []
    dates: dict[str, list[TrackerDate]] = {}  # by the list that they are from
    dates_failures: dict[str, str] = {}  # where a list could not be renewed, why


class Unfinished(BaseModel):
    scope: str
    began: datetime
    since: datetime | None  # None in a full pull
    filtered: bool = True
    cursor: Any = None


class State(BaseModel):
    complete: Complete | None = None
    unfinished: Unfinished | None = None
    failures: dict[str, str] = {}  # by scope, so that a mistyped project casts no doubt on the right one


class Store:
    """Each method that writes is one transaction, and saves `state` with it."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection
        row = connection.execute("SELECT json FROM state").fetchone()
        self.state = State.model_validate_json(row[0]) if row else State()

    def complete(self, scope: str) -> Complete | None:
        found = self.state.complete
        return found if found and found.scope == scope else None

    def restart(self, unfinished: Unfinished | None) -> None:
        with self._writing(unfinished=unfinished):
            self._db.execute("DELETE FROM staged")

    def stage(self, reports: "list[Report]", unfinished: Unfinished) -> None:
        rows = ((each.id, each.created, each.cells and json.dumps(each.cells)) for each in reports)
        with self._writing(unfinished=unfinished):
            self._db.executemany("REPLACE INTO staged VALUES (?, ?, ?)", rows)

    def finish(self, complete: Complete, full: bool) -> tuple[int, int]:
        """Make the staged reports the standing ones. Returns how many are new or changed, and removed."""
        with self._writing(complete=complete, unfinished=None, failures={}):
            changed = self._count(
                "FROM staged LEFT JOIN reports USING (id) "
                "WHERE staged.cells IS NOT NULL AND staged.cells IS NOT reports.cells"
            )
            removed = self._db.execute(f"DELETE {_UNSTAGED}").rowcount if full else 0
            left = "DELETE FROM reports WHERE id IN (SELECT id FROM staged WHERE cells IS NULL)"
            removed += self._db.execute(left).rowcount
            self._db.execute("REPLACE INTO reports SELECT * FROM staged WHERE cells IS NOT NULL")
            self._db.execute("DELETE FROM staged")
        return changed, removed

    def amend(self, complete: Complete) -> None:
        with self._writing(complete=complete):
            pass

    def fail(self, scope: str, cause: str) -> None:
        with self._writing(failures=self.state.failures | {scope: cause}):
            pass

    def size(self) -> int:
        return self._count("FROM reports")

    def staged(self) -> int:
        return self._count("FROM staged")

    def issues(self, table: Literal["reports", "staged"]) -> int:
        return self._count(f"FROM {table} WHERE {_IS_ISSUE}")

    def unseen(self, among_newest: int = -1) -> int:
        """The standing issues, or so many of the newest, that are not staged."""
        newest = f"SELECT id FROM reports WHERE {_IS_ISSUE} ORDER BY created DESC LIMIT {among_newest}"
        return self._count(f"{_UNSTAGED} AND id IN ({newest})")

    def newest(self, count: int) -> list[int]:
        """The issues among what will be the newest with the staged changes, less any that tie in age."""
        selected = f"SELECT id, created, {_IS_ISSUE}"
        rows = self._db.execute(
            f"{selected} {_UNSTAGED} UNION ALL {selected} FROM staged "
            "WHERE cells IS NOT NULL ORDER BY created DESC LIMIT ?",
            (count + 1,),
        ).fetchall()
        return [
            each
            for each, created, is_issue in rows
            if is_issue and (len(rows) <= count or created > rows[-1][1])
        ]

    def newest_issue(self) -> int | None:
        row = self._db.execute(f"SELECT id FROM reports WHERE {_IS_ISSUE} ORDER BY created DESC").fetchone()
        return int(row[0]) if row else None

    def records(self) -> Iterator[str]:
        """The standing reports, each as a JSON object."""
        return (cells for (cells,) in self._db.execute("SELECT cells FROM reports ORDER BY created, id"))

    def _count(self, rows: str) -> int:
        return int(self._db.execute(f"SELECT count(*) {rows}").fetchone()[0])

    @contextmanager
    def _writing(self, **changes: Any) -> Iterator[None]:
        state = self.state.model_copy(update=changes)
        with self._db:
            yield
            self._db.execute("REPLACE INTO state VALUES (1, ?)", (state.model_dump_json(),))
        self.state = state


def store_path(folder: str | Path, name: str) -> Path:
    if not re.fullmatch(r"\w[\w .-]*", name):
        raise SettingsError(f"name the tracker with letters, digits, - and _, not {name!r}")
    return Path(folder, f"{name}.sqlite")


@contextmanager
def opened(path: Path, *, snapshot: bool = False) -> Iterator[Store]:
    """With `snapshot`, the state and the reports are those of one moment, though a pull is running."""
    try:
        with closing(sqlite3.connect(path, timeout=60)) as connection:
            connection.executescript(_SCHEMA + ("BEGIN;" if snapshot else ""))
            yield Store(connection)
    except sqlite3.OperationalError as error:
        raise PullError(f"{path}: the pulled reports cannot be kept or read: {error}") from None
    except (sqlite3.DatabaseError, ValidationError):
        raise PullError(f"{path}: the file is damaged; delete it, and pull again") from None
