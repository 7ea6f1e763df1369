"""Dropping old fits. Expected values: the same views before it."""

import pytest

from tests.report.pages import parts, written
from tests.support import FALLING, column, command_here, falling, query, store
from tests.warehouse.clients import ask, client
from warehouse.queries import reading, view_names
from warehouse.stage import staged_run

TWO = {"models": ["goel_okumoto", "gamma"], "backtest_origins": 2}


@pytest.fixture
def db(tmp_path):
    path = store(tmp_path / "srgm.duckdb", [falling("once", FALLING[1:]), falling()], **TWO)
    for count in (1, 2):
        store(path, [falling(counts=[*FALLING, count])], **TWO)
    with client(path, "write") as analyst:
        analyst.ask("update stored_runs set started_at = started_at - interval (30 - 10 * run_id) day")
        analyst.ask(
            "create schema mine; create table mine.notes (id int primary key);"
            "insert into mine.notes values (7)"
        )
        analyst.ask("create view mine.dates as select plan_time from release_advice")
    return path


def every_view(db):
    with reading(db) as connection:
        return {
            view: connection.sql(f"from {view} order by all").fetchall() for view in view_names(connection)
        }


def test_only_replaced_fits_go_and_every_view_stays_as_it_was(db):
    before, size = every_view(db), db.stat().st_size
    with client(db, "read"):
        for days, dropped in ((25, 0), (15, 4), (0, 4)):
            assert (
                f"Dropped {dropped} fits" in command_here("prune", "--keep-days", days, cwd=db.parent).stdout
            )
            assert every_view(db) == before
    assert column(db, "select count(*) from stored_fits") == [8] and db.stat().st_size < size
    assert ask(db, "select id, (select count(*) from mine.dates) from mine.notes") == [[7, 2]]
    assert "app: " in command_here("advise", "--run", 2, cwd=db.parent).stdout
    assert "failed to draw" not in parts(written(db, db.with_name("old.html"), run=2))["app"][0]
    store(db, [falling(counts=[*FALLING, 3])], **TWO)
    assert query(db, "select count(*) as n from latest_fits group by dataset") == [{"n": 4}] * 2


def test_nothing_is_dropped_under_a_run_or_a_writing_client(db):
    for busy in (staged_run(db, None, "{}"), client(db, "write")):
        with busy:
            assert (
                "nothing is dropped"
                in command_here("prune", "--keep-days", 0, cwd=db.parent, status=1).stderr
            )
    assert column(db, "select count(*) from stored_fits") == [16]


def test_pruning_makes_no_warehouse(tmp_path):
    assert "no warehouse" in command_here("prune", "--keep-days", 1, cwd=tmp_path, status=1).stderr
    assert not list(tmp_path.iterdir())
