"""The views, mirrored into a PostgreSQL schema in one transaction.

Each is a view over a table of rows that are valid for a span of time. So an answer lapses there when it does
here, though PostgreSQL knows no rule for it. Rows are deleted and never truncated, so readers never wait.
"""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING, Any, NamedTuple

from srgm_lib.pipeline.destinations import DeliveryError, PublishSettings, without_secrets
from warehouse.schema import Connection, own_views

if TYPE_CHECKING:
    import psycopg

_TYPES = {
    "VARCHAR": "text",
    "DOUBLE": "double precision",
    "FLOAT": "real",
    "HUGEINT": "numeric",
    "UBIGINT": "numeric",
    **{name: name.lower() for name in ("BIGINT", "INTEGER", "BOOLEAN", "DATE", "TIMESTAMP", "UUID")},
}
_MARK = "Mirrored by srgm."
_SPAN = ("valid_from", "valid_until")
_EVER, _NEVER = datetime(1970, 1, 1, tzinfo=UTC), datetime(9999, 1, 1, tzinfo=UTC)
_LOCK_WAIT = "30s"  # only a new column needs readers to leave


class Mirrored(NamedTuple):
    name: str
    columns: dict[str, str]  # with PostgreSQL's types
    rows: list[tuple[Any, ...]]  # each ends with its span


def snapshot(connection: Connection) -> list[Mirrored]:
    """Each view now, and those that an answer's lapse changes, after each lapse to come."""
    found = connection.execute("select distinct stale_after from datasets order by 1").fetchall()
    lapses = [moment.replace(tzinfo=UTC) for (moment,) in found if moment]
    edges = [_EVER, *(moment for moment in lapses if moment > datetime.now(UTC)), _NEVER]
    mirrored, lapsing = [], {"scenario_advice"}
    for name, definition in own_views().items():
        if lapsing & set(re.findall(r"\w+", definition)):
            lapsing.add(name)
        kinds = {column: kind for column, kind, *_ in connection.execute(f"describe {name}").fetchall()}
        columns = {column: _type(kind) for column, kind in kinds.items()}
        chosen = ", ".join(f'to_json("{c}")' if kind == "jsonb" else f'"{c}"' for c, kind in columns.items())
        spans = zip(edges, edges[1:], strict=False) if name in lapsing else [(_EVER, _NEVER)]  # noqa: RUF007
        rows = []
        for start, end in spans:
            at = (min(end, _NEVER if start > _EVER else datetime.now(UTC)) - _EVER) // timedelta(
                microseconds=1
            )
            connection.execute(f"set variable as_of_epoch_us = {at}")
            rows += [
                (*row, start, end) for row in connection.execute(f"select {chosen} from {name}").fetchall()
            ]
        mirrored.append(Mirrored(name, columns, rows))
    connection.execute("reset variable as_of_epoch_us")
    return mirrored


def _type(kind: str) -> str:
    element = _TYPES.get(kind.removesuffix("[]"))
    return "jsonb" if element is None else element + "[]" * kind.endswith("[]")


def publish(views: Sequence[Mirrored], settings: PublishSettings) -> None:
    """Raises DeliveryError, and then the mirror is as it was."""
    try:
        import psycopg
    except ImportError:
        raise DeliveryError(
            "it needs the extra `publish`; in the clone, run pip install '.[publish]'"
        ) from None
    if not (url := settings.address()).startswith(("postgresql://", "postgres://")):
        raise DeliveryError(f"{settings.url_env} holds no postgresql:// URL")
    try:
        with (
            psycopg.connect(url, connect_timeout=20, client_encoding="utf8") as server,
            server.cursor() as cursor,
        ):
            _claim(cursor, settings.schema_name, views)
            for view in views:  # every lock that a reader could wait for is taken before the long part
                _shape(cursor, view)
            for view in views:
                _fill(cursor, view)
    except (psycopg.Error, ValueError) as error:
        raise DeliveryError(without_secrets(str(error).partition("\n")[0], url)) from None


def _claim(cursor: "psycopg.Cursor[Any]", schema: str, views: Sequence[Mirrored]) -> None:
    cursor.execute(f"set local lock_timeout = '{_LOCK_WAIT}'")
    cursor.execute("select pg_advisory_xact_lock(hashtext(%s))", [f"srgm {schema}"])
    # Even with "if not exists", creating a schema needs a right that its owner may lack.
    if cursor.execute("select from pg_namespace where nspname = %s", [schema]).fetchone() is None:
        cursor.execute(f'create schema "{schema}"')
    cursor.execute(f'set local search_path = "{schema}"')
    foreign = cursor.execute(
        "select relname from pg_class where relnamespace = %s::regnamespace and relname = any(%s)"
        " and obj_description(oid, 'pg_class') is distinct from %s",
        [f'"{schema}"', [name for view in views for name in (view.name, _table(view))], _MARK],
    ).fetchone()
    if foreign:
        raise DeliveryError(
            f"{schema}.{foreign[0]} is not srgm's, and is left alone; choose another schema_name"
        )


def _table(view: Mirrored) -> str:
    return f"mirrored_{view.name}"


def _shape(cursor: "psycopg.Cursor[Any]", view: Mirrored) -> None:
    """Nothing is dropped, so the users' grants and their own views stay."""

    def columns_of(name: str) -> list[str]:
        query = (
            "select attname from pg_attribute where attrelid = to_regclass(%s) and attnum > 0 order by attnum"
        )
        return [column for (column,) in cursor.execute(query, [f'"{name}"']).fetchall()]

    table = _table(view)
    if not columns_of(table):
        cursor.execute(f"create table {table} (valid_from timestamptz, valid_until timestamptz)")
        cursor.execute(f"comment on table {table} is '{_MARK}'")
    stored = columns_of(table)[len(_SPAN) :]
    new = [column for column in view.columns if column not in stored]
    for column in new:
        cursor.execute(f'alter table {table} add column "{column}" {view.columns[column]}')
    if new or not columns_of(view.name):
        cursor.execute(
            f'create or replace view "{view.name}" as select {_listed([*stored, *new])} from {table}'
            " where valid_from < statement_timestamp() and statement_timestamp() <= valid_until"
        )
        cursor.execute(f"""comment on view "{view.name}" is '{_MARK}'""")


def _fill(cursor: "psycopg.Cursor[Any]", view: Mirrored) -> None:
    cursor.execute(f"delete from {_table(view)}")
    with cursor.copy(f"copy {_table(view)} ({_listed([*view.columns, *_SPAN])}) from stdin") as copy:
        for row in view.rows:
            copy.write_row(list(_storable(row, [*view.columns.values(), *_SPAN])))


def _storable(values: Sequence[Any], kinds: Sequence[str]) -> Iterator[Any]:
    """PostgreSQL's text cannot hold a null character."""
    for value, kind in zip(values, kinds, strict=True):
        if isinstance(value, list):
            yield list(_storable(value, [kind] * len(value)))
        elif isinstance(value, str):
            yield value.replace("\\u0000", "\\ufffd") if kind == "jsonb" else value.replace("\0", "\ufffd")
        else:
            yield value


def _listed(columns: Sequence[str]) -> str:
    return ", ".join(f'"{column}"' for column in columns)
