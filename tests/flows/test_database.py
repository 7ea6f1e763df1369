"""srgm's own Prefect database: the schema that it starts from, and its size."""

import os
import re
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from flows.local import database
from flows.local.database import SCHEMA, needs_migration, prune
from flows.local.home import own_database
from tests.flows.schemas import migrate, script_of
from tests.flows.servers import team_server

EARLIER = "5952a5498b51"  # a revision of 2024; its successors alter and rebuild tables


def new_database(home, monkeypatch):
    monkeypatch.setenv("PREFECT_HOME", str(home))
    return own_database()


def lines_of(script):
    """A rebuilt table lists its constraints in any order, and brackets its defaults anew."""
    return sorted(re.sub(r"[(), ]", "", line) for line in script.splitlines())


def test_the_schema_is_the_migrated_one_and_later_migrations_run_on_such_a_schema(tmp_path, monkeypatch):
    new = new_database(tmp_path / "new", monkeypatch)
    assert script_of(new) == SCHEMA.read_text()
    if needs_migration(new):  # Prefect has moved on since the schema was written
        migrate(new.parent, "head")
    assert not needs_migration(new)

    (tmp_path / "earlier.sql").write_text(script_of(migrate(tmp_path / "migrated", EARLIER)))
    monkeypatch.setattr(database, "SCHEMA", tmp_path / "earlier.sql")
    old = new_database(tmp_path / "old", monkeypatch)
    assert EARLIER in script_of(old)
    with team_server(old.parent) as server:
        assert server.post("/flow_runs/count") == 0
    assert lines_of(script_of(old)) == lines_of(script_of(new))


def test_a_schema_that_prefect_does_not_know_is_left_to_its_migrations(tmp_path, monkeypatch):
    (tmp_path / "later.sql").write_text("INSERT INTO alembic_version VALUES ('0123456789ab');\n")
    monkeypatch.setattr(database, "SCHEMA", tmp_path / "later.sql")
    assert needs_migration(new_database(tmp_path, monkeypatch))


@pytest.mark.parametrize(("keep_days", "kept"), [(1, 0), (1e5, 1000)])
def test_old_events_go_and_the_file_shrinks(tmp_path, monkeypatch, keep_days, kept):
    file = new_database(tmp_path, monkeypatch)
    empty = file.stat().st_size
    columns = "occurred, event, resource_id, resource, payload, received, recorded"
    with closing(sqlite3.connect(file)) as connection, connection:
        connection.executemany(
            f"insert into events ({columns}) values (?1, 'e', 'r', '{{}}', ?2, ?1, ?1)",
            [("2020-01-01 00:00:00", os.urandom(2000).hex()) for _ in range(1000)],
        )
    prune(file, keep_days)
    with closing(sqlite3.connect(file)) as connection:
        assert connection.execute("select count(*) from events").fetchone() == (kept,)
    assert (file.stat().st_size <= empty) == (kept == 0)


def test_requests_that_read_and_then_write_at_once_are_all_served(server):
    flow = server.post("/flows/", name="crowded")
    deployment = server.post("/deployments/", name="crowded", flow_id=flow["id"])
    path = f"/deployments/{deployment['id']}/create_flow_run"
    with ThreadPoolExecutor(2) as threads:
        runs = list(threads.map(lambda number: server.post(path, name=str(number)), range(20)))
    assert [run["name"] for run in runs] == list(map(str, range(20)))
    assert server.post("/flow_runs/count", flows={"id": {"any_": [flow["id"]]}}) == 20
