"""srgm's own Prefect database: its tables, and its size."""

import os
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from flows.local.database import prune
from flows.local.home import own_database
from flows.local.tables import migrate, newest_revision, prepare_tables
from tests.flows.servers import team_server

EARLIER = "5952a5498b51"  # a revision of 2024; its successors alter and rebuild tables


def new_database(home, monkeypatch):
    monkeypatch.setenv("PREFECT_HOME", str(home))
    file = own_database()
    assert not prepare_tables(file)
    return file


def rows(file, query):
    with closing(sqlite3.connect(file)) as connection:
        return set(connection.execute(query))


def test_a_new_database_keeps_its_runs_through_an_upgrade_of_prefect(tmp_path, monkeypatch):
    """Expected: the revision and the tables that Prefect's own migrations give."""
    file = new_database(tmp_path / "home", monkeypatch)
    migrate(migrated := tmp_path / "migrated.db", "head")
    assert rows(migrated, "select * from alembic_version") == {(newest_revision(),)}
    columns = "select t.name, c.name from sqlite_master t, pragma_table_info(t.name) c where t.type = 'table'"
    assert rows(file, columns) <= rows(migrated, columns)

    with closing(sqlite3.connect(file)) as connection, connection:
        connection.execute("insert into flow (name) values ('kept')")
        run = "select id, 'night', '1970-01-01 00:00:01' from flow"
        connection.execute(f"insert into flow_run (flow_id, name, total_run_time) {run}")
        connection.execute("update alembic_version set version_num = ?", [EARLIER])
    with team_server(file.parent) as server:
        assert [run["name"] for run in server.post("/flow_runs/filter")] == ["night"]
    for query in (columns, "select type, name from sqlite_master", "select * from alembic_version"):
        assert rows(file, query) == rows(migrated, query)
    assert own_database() == file and not prepare_tables(file)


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
