"""The warehouse's promises, on real DuckDB files."""

import gc
import shutil
import signal
import subprocess
import sys
import threading
import time
from datetime import datetime

import duckdb
import pytest

from srgm_lib.pipeline.outputs import FitResult
from srgm_lib.pipeline.subjects import Subject
from srgm_lib.results import Estimate, FitRecord
from tests.support import FALLING, ROOT, column, falling, query, stage_studies, store
from warehouse.connection import connect
from warehouse.errors import WarehouseError
from warehouse.files import pending_folder
from warehouse.queries import reading
from warehouse.restore import load_subjects
from warehouse.stage import staged_run
from warehouse.writer import commit, mark_running

ONE = {"models": ["goel_okumoto"]}

DIE_WHILE_COMMITTING = """
import os, sys, pathlib, warehouse.writer as writer
merge = writer._merge
def die(*args):
    merge(*args)
    os._exit(9)
if sys.argv[2] == "before the commit":
    writer._merge = die
else:
    pathlib.Path.unlink = lambda *args, **options: os._exit(9)
writer.commit(pathlib.Path(sys.argv[1]), wait=1)
"""


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return store(tmp_path_factory.mktemp("writer") / "it's.duckdb", [falling("earlier")], **ONE)


@pytest.fixture
def db(tmp_path, original):
    return shutil.copytree(original.parent, tmp_path / "copy") / original.name


def stage_another(db):
    with staged_run(db, None, "{}") as stage:
        mark_running(db, stage.run)
        stage_studies(stage, [falling("later", FALLING[1:])], **ONE)


def stored(db):
    """As an SQL client sees it, which commits nothing."""
    with duckdb.connect(db, read_only=True) as connection:
        return connection.sql("select dataset, count(*) from latest_fits group by all order by 1").fetchall()


def test_a_failing_write_stores_nothing_and_keeps_the_results(db):
    stage_another(db)
    with connect(db, write=True) as connection:
        connection.execute(
            "alter table stored_trends add column refused integer; update stored_trends set refused = 1"
        )
        connection.execute("alter table stored_trends alter refused set not null")
    with pytest.raises(WarehouseError, match="cannot write"):
        commit(db, wait=1)
    assert stored(db) == [("earlier", 2)]
    with connect(db, write=True) as connection:
        assert connection.sql("select count(*) from stored_fits").fetchall() == [(2,)]
        connection.execute("alter table stored_trends drop refused")
    commit(db, wait=1)
    assert stored(db) == [("earlier", 2), ("later", 2)]


@pytest.mark.parametrize(("when", "visible"), [("before the commit", 1), ("after the commit", 2)])
def test_a_death_while_committing_neither_loses_nor_doubles_the_run(db, when, visible):
    stage_another(db)
    assert subprocess.run([sys.executable, "-c", DIE_WHILE_COMMITTING, db, when], cwd=ROOT).returncode == 9
    assert len(stored(db)) == visible
    assert column(db, "select state from runs") == ["completed", "completed"]
    assert stored(db) == [("earlier", 2), ("later", 2)]
    assert not list(pending_folder(db).glob("*.duckdb"))


def test_a_live_run_is_shown_as_running_and_left_alone(db):
    with staged_run(db, None, "{}") as stage:
        mark_running(db, stage.run)
        assert column(db, "select state from runs order by run_id") == ["completed", "running"]
    assert column(db, "select state from runs order by run_id") == ["completed", "completed"]


def test_a_run_that_raises_leaves_no_results(db):
    with pytest.raises(ZeroDivisionError), staged_run(db, None, "{}") as stage:
        stage_studies(stage, [falling("later")], **ONE)
        raise ZeroDivisionError("the cause")
    assert query(db, "select state, message from runs where run_id = 2") == [
        {"state": "failed", "message": "the cause"}
    ]
    assert stored(db) == [("earlier", 2)]


def test_a_field_without_a_column_is_refused_by_name(db):
    with (
        pytest.raises(WarehouseError, match="stored_fits has no column for novel"),
        staged_run(db, None, "{}") as stage,
    ):
        record = FitRecord("gamma", "mle", "failed")
        object.__setattr__(record, "novel", 1)
        stage.add_fit(FitResult(record, None))


def test_an_interrupt_at_any_moment_keeps_the_fits_that_it_counts(db, request):
    """The signals come about when the buffer is written."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    estimates = tuple(Estimate(f"p{i}", 1.0, 0.0) for i in range(20))
    for delay in (0.9, 1.02, 1.08, 1.2):
        gc.collect()  # Python drops an interrupt that lands in a finalizer, as of earlier tests' processes
        timer = threading.Timer(delay, signal.raise_signal, [signal.SIGINT])
        with pytest.raises(KeyboardInterrupt), staged_run(db, None, "{}") as stage:
            timer.start()
            while True:
                stage.add_fit(FitResult(FitRecord("gamma", "mle", "ok", estimates=estimates), "key"))
                time.sleep(0.001)
    assert column(db, "select distinct state from runs where run_id > 1") == ["interrupted"]
    [fits] = column(db, "select sum(fits_computed) from runs where run_id > 1")
    assert column(db, "select count(*) from stored_fits where model = 'gamma'") == [fits]
    assert column(db, "select count(*) from stored_parameters where parameter like 'p%'") == [20 * fits]


def test_results_that_rest_on_a_replaced_warehouse_are_not_stored(db):
    with staged_run(db, None, "{}") as stage:
        stage.refer_to(column(db, "select warehouse_id from warehouse_info")[0])
        stage.add_dataset(Subject(falling("later"), {}, 0), analysis_id=1)
    db.unlink()
    commit(db, wait=1)
    assert column(db, "select state from runs") == ["interrupted"]
    assert query(db, "from stored_run_datasets") == []


@pytest.mark.parametrize("size", [0, 100, 20_000])
def test_a_damaged_stage_does_not_block_later_runs(db, size):
    (pending_folder(db) / "damaged.duckdb").write_bytes(b"x" * size)
    store(db, [falling("later")], **ONE)
    assert len(stored(db)) == 2
    assert [file.stat().st_size for file in pending_folder(db).glob("*.unreadable")] == [size]


def test_data_comes_back_exactly_and_names_stay_text(db):
    name = "x'); drop table stored_runs; -- ü"
    details = {
        "start": datetime(2025, 1, 6, 9),
        "time_unit": "week",
        "planned_effort": (0.1,),
        "known_total": 200,
    }
    data = falling(name, effort=[0.1] * 14, **details)
    with reading(store(db, [data], **ONE)) as connection:
        assert load_subjects(connection)[name].data.fingerprint == data.fingerprint
    assert column(db, "select max(date) from observations") == [datetime(2025, 4, 14, 9)]


def test_views_can_be_read_as_of_an_earlier_run(db):
    store(db, [falling("earlier", [*FALLING, 5]), falling("later")], **ONE)
    with reading(db, as_of_run=1) as connection:
        assert connection.sql("select dataset, end_time from release_advice").fetchall() == [("earlier", 14)]
    assert column(db, "select end_time from release_advice order by dataset") == [15, 14]
    before, after = query(db, "from advice_history where dataset = 'earlier' order by run_id")
    assert after["slip"] == pytest.approx(after["release_time"] - before["release_time"])


def test_a_copy_of_the_file_is_a_whole_warehouse(db, tmp_path):
    assert stored(shutil.copy(db, tmp_path / "runs.duckdb")) == [("earlier", 2)]
