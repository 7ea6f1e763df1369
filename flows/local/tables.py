"""The tables of srgm's own Prefect database. A new one skips Prefect's migrations, which take seconds.

It is made from Prefect's models instead. Those lack some indexes and leftovers that a later migration may
expect, so before the first of these its rows move to tables that the migrations have made.
"""

import os
import re
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing, suppress
from importlib.util import find_spec
from pathlib import Path

_FROM_MODELS = 1  # SQLite's user_version of such a database
_REVISION = re.compile(r"^(down_)?revision\b[^=\n]*= *(\([^)]*\)|.*)", re.M)
_TABLES = "select name from sqlite_master where type = 'table'"
_SHARED_COLUMNS = """
    select name from pragma_table_info(?1, 'main') intersect select name from pragma_table_info(?1, 'old')
"""


def _create_tables(connection: sqlite3.Connection) -> None:
    from prefect.server.database.orm_models import Base
    from sqlalchemy.dialects import sqlite
    from sqlalchemy.schema import CreateIndex, CreateTable

    steps: list[CreateTable | CreateIndex] = []
    for table in Base.metadata.tables.values():
        indexes = (index for index in table.indexes if index._ddl_if is None)  # noqa: SLF001 - PostgreSQL's
        steps += [CreateTable(table), *(CreateIndex(index, if_not_exists=True) for index in indexes)]
    connection.executescript(f"""
        begin;
        {";".join(str(step.compile(dialect=sqlite.dialect())) for step in steps)};
        create table alembic_version (version_num varchar(32) primary key);
        insert into alembic_version values ('{newest_revision()}');
        pragma user_version = {_FROM_MODELS};
        commit;
    """)


def newest_revision() -> str:
    """That of the installed Prefect. Alembic would import every migration to find it."""
    spec = find_spec("prefect")
    assert spec is not None and spec.origin is not None
    folder = Path(spec.origin).parent / "server" / "database" / "_migrations" / "versions" / "sqlite"
    named: dict[str, set[str]] = {"": set(), "down_": set()}
    for file in folder.glob("*.py"):
        for kind, value in _REVISION.findall(file.read_text(encoding="utf-8")):
            named[kind].update(re.findall(r"""["'](\w+)["']""", value))
    [newest] = named[""] - named["down_"]
    return newest


def prepare_tables(database: Path) -> bool:
    """Fill an empty database. Returns whether Prefect has to migrate it, for which it is then fit."""
    revision = None
    with closing(sqlite3.connect(database, timeout=30)) as connection:
        if not connection.execute("select 1 from sqlite_master").fetchall():
            _create_tables(connection)
        with suppress(sqlite3.Error, ValueError):  # a migration was cut off
            [(revision,)] = connection.execute("select version_num from alembic_version")
        if revision == newest_revision():
            return False
        if revision and connection.execute("pragma user_version").fetchone() == (_FROM_MODELS,):
            _move_to_migrated_tables(connection, database, revision)
    return True


def _move_to_migrated_tables(connection: sqlite3.Connection, database: Path, revision: str) -> None:
    with tempfile.TemporaryDirectory(dir=database.parent) as folder:
        file = Path(folder, "migrated.db")
        migrate(file, revision)
        with closing(sqlite3.connect(file, isolation_level=None)) as new:
            new.execute("attach ? as old", [str(database)])
            for (table,) in connection.execute(_TABLES).fetchall():
                if columns := ", ".join(f'"{name}"' for (name,) in new.execute(_SHARED_COLUMNS, [table])):
                    rows = f'select {columns} from old."{table}"'
                    new.execute(f'insert or replace into main."{table}" ({columns}) {rows}')
            [(mark,)] = connection.execute("pragma application_id")
            new.executescript(f"detach old; pragma application_id = {mark}")
            new.backup(connection)  # in one transaction


def migrate(database: Path, revision: str) -> None:
    """Prefect's own migrations, up to a revision."""
    words = [
        sys.executable,
        "-P",
        "-m",
        "prefect",
        "server",
        "database",
        "upgrade",
        "--yes",
        "--revision",
        revision,
    ]
    place = {"PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{database}"}
    subprocess.run(words, env=os.environ | place, stdin=subprocess.DEVNULL, check=True)
