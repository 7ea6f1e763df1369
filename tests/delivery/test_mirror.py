"""The views in a real PostgreSQL, against the same views in DuckDB."""

import json
import threading
import time
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import psycopg
import pytest

from srgm_lib.data import Provenance
from srgm_lib.pipeline.destinations import DeliveryError, PublishSettings
from tests.delivery.receivers import SECRET, postgres
from tests.support import FALLING, column, falling, query, store
from warehouse import mirror
from warehouse.queries import reading

NAME = "a'b\"; drop table x; -- \\N\t{1,2} é"
KEYS = {"models": ["goel_okumoto"], "release": {"intensity_target": 20}}


@pytest.fixture(scope="module")
def url():
    with postgres() as address:
        yield address


@pytest.fixture
def schema(url, request, monkeypatch):
    """Settings for a schema of the test's own."""
    monkeypatch.setenv("SRGM_POSTGRES", url)
    return PublishSettings(url_env="SRGM_POSTGRES", schema_name=request.node.originalname[:60].lower())


def snapshot(path):
    with reading(path) as connection:
        return mirror.snapshot(connection)


def ask(url, schema, sql):
    with psycopg.connect(url, options=f"-c search_path={schema.schema_name}") as server:
        cursor = server.execute(sql)
        return cursor.fetchall() if cursor.description else None


def test_every_view_arrives_with_its_values(url, schema, bundled_warehouse):
    mirror.publish(snapshot(bundled_warehouse), schema)
    for view in column(bundled_warehouse, "select view_name from duckdb_views() where not internal"):
        [count] = column(bundled_warehouse, f"select count(*) from {view}")
        assert ask(url, schema, f"select count(*) from {view}") == [(count,)], view
    sql = "select * from release_advice order by dataset"
    answers = [
        row | {"release_settings": json.loads(row["release_settings"])}
        for row in query(bundled_warehouse, sql)
    ]
    assert ask(url, schema, sql) == [tuple(row.values()) for row in answers]


def test_text_stays_text_and_the_users_own_views_stay(url, schema, tmp_path):
    db = store(tmp_path / "w.duckdb", [falling(NAME), falling("nul\0")], **KEYS)
    views = snapshot(db)
    older = [  # as if the last column came with a later version
        each._replace(
            columns=dict(list(each.columns.items())[:-1]), rows=[(*r[:-3], *r[-2:]) for r in each.rows]
        )
        for each in views
    ]
    mirror.publish(older, schema)
    ask(url, schema, "create view mine as select dataset from release_advice")
    mirror.publish(views, schema)
    assert ask(url, schema, "select dataset from mine order by 1") == [(NAME,), ("nul\ufffd",)]
    assert ask(url, schema, "select judged, problems from release_gate") == [([NAME, "nul\ufffd"], [])]


def test_a_ready_answer_lapses_there_without_another_publish(url, schema, tmp_path):
    lapse = datetime.now(UTC) + timedelta(hours=36)
    db = store(tmp_path / "w.duckdb", [replace(falling(), provenance=Provenance(stale_after=lapse))], **KEYS)
    views, sql = snapshot(db), "select a.verdict, status, passed, (select count(*) > 0 from what_if)"
    mirror.publish(views, schema)
    assert ask(url, schema, f"{sql} from release_advice a, release_gate") == [
        ("ready", "current", True, True)
    ]
    for view in views:  # the server's clock cannot be moved, so the rows' spans are
        ask(
            url,
            schema,
            f"update mirrored_{view.name} set valid_from = valid_from - interval '37 hours',"
            " valid_until = valid_until - interval '37 hours'",
        )
    stale = ask(url, schema, f"{sql} from release_advice a, release_gate")
    assert stale == [("keep_testing", "stale", False, False)]


def test_a_reader_sees_the_old_rows_or_the_new(url, schema, tmp_path):
    db = store(tmp_path / "w.duckdb", [falling()], **KEYS)
    versions = [snapshot(db), snapshot(store(db, [falling(counts=[*FALLING, 1])], **KEYS))]
    mirror.publish(versions[0], schema)
    sql = "select (select count(*) from runs), (select sum(failures) from observations), failures"
    sql += " from release_advice"
    seen, done = set(), threading.Event()

    def read():
        with psycopg.connect(url, autocommit=True, options=f"-c search_path={schema.schema_name}") as server:
            while not done.is_set():
                seen.add(tuple(server.execute(sql).fetchall()))
                time.sleep(0.002)

    with psycopg.connect(url) as dashboard:  # holds its transaction open throughout
        dashboard.isolation_level = psycopg.IsolationLevel.REPEATABLE_READ
        runs = f"select count(*) from {schema.schema_name}.runs"
        dashboard.execute(runs)
        (reader := threading.Thread(target=read)).start()
        for turn in range(1, 8):
            mirror.publish(versions[turn % 2], schema)
        done.set()
        reader.join()
        assert dashboard.execute(runs).fetchall() == [(1,)]
    total = sum(FALLING)
    assert seen == {((1, total, total),), ((2, total + 1, total + 1),)}


def test_a_publish_that_fails_changes_nothing(url, schema, tmp_path):
    views = snapshot(store(tmp_path / "w.duckdb", [falling()], **KEYS))
    mirror.publish(views, schema)
    emptied = [each._replace(rows=[]) for each in views[:-1]]
    with pytest.raises(DeliveryError, match="invalid input"):
        mirror.publish([*emptied, views[-1]._replace(rows=[("x",) * len(views[-1].rows[0])])], schema)
    assert ask(url, schema, "select dataset from release_advice") == [("app",)]


def test_a_table_of_the_users_is_never_overwritten(url, schema, tmp_path):
    ask(url, schema, f"create schema {schema.schema_name}; create table runs as select 7 as mine")
    with pytest.raises(DeliveryError, match="runs is not srgm's"):
        mirror.publish(snapshot(store(tmp_path / "w.duckdb", [falling()], **KEYS)), schema)
    assert ask(url, schema, "select * from runs") == [(7,)]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ((SECRET, f"{SECRET}x"), "password authentication failed"),
        ((SECRET, f"{SECRET}%zz"), "percent-encoded"),
        (("/postgres", f"/postgres?{SECRET}=1"), "query parameter"),
        (("postgresql://", "mysql://"), "holds no postgresql:// URL"),
    ],
)
def test_an_error_names_the_cause_and_never_the_password(url, schema, monkeypatch, change, cause):
    monkeypatch.setenv("SRGM_POSTGRES", change[1].join(url.rsplit(change[0], 1)))
    with pytest.raises(DeliveryError, match=cause) as failure:
        mirror.publish([], schema)
    assert SECRET not in str(failure.value)
