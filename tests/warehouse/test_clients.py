"""No SQL client fails a write or a read. Expected values: what each test itself stored."""

import gzip
import shutil
import threading
from pathlib import Path

import pytest

from tests.support import FALLING, column, command_here, falling, store
from tests.warehouse.clients import ask, client
from warehouse import stand_in
from warehouse.errors import BusyError
from warehouse.files import pending_folder
from warehouse.writer import await_writing_client

ONE = {"models": ["goel_okumoto"], "backtest_origins": 0}
NAMES = "select dataset from release_advice order by 1"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    path = store(tmp_path_factory.mktemp("clients") / "srgm.duckdb", [falling("a")], **ONE)
    with client(path, "write") as analyst:
        analyst.ask("create table stored_notes as select 1 as run_id")  # named like one of ours
    return path


@pytest.fixture
def db(tmp_path, original):
    return Path(shutil.copy(original, tmp_path))


def add(db, name):
    store(db, [falling(name, [*FALLING, len(name)])], **ONE)


def test_readers_stay_connected_and_the_next_connection_sees_each_run(db, tmp_path):
    db.chmod(0o640)
    (link := tmp_path / "link.duckdb").symlink_to(db)
    with client(db, "read") as first:
        add(link, "bb")
        with client(db, "read") as second:
            add(link, "ccc")
            assert (first.ask(NAMES), second.ask(NAMES)) == ([["a"]], [["a"], ["bb"]])
            assert ask(db, NAMES) == [["a"], ["bb"], ["ccc"]]
    assert ask(db, "from stored_notes") == [[1]]
    assert link.is_symlink() and db.stat().st_mode & 0o777 == 0o640


def test_what_a_killed_client_had_committed_survives_a_swap(db):
    with client(db, "write") as analyst:
        analyst.ask("insert into stored_notes values (2)")
        analyst.process.kill()
    assert db.with_suffix(".duckdb.wal").exists()
    with client(db, "read"):
        add(db, "bb")
    assert ask(db, "from stored_notes") == [[1], [2]] and ask(db, NAMES) == [["a"], ["bb"]]


def test_a_writing_client_delays_nothing_but_the_file_and_loses_nothing(db):
    with client(db, "write") as analyst:
        add(db, "bb")
        analyst.ask("insert into stored_notes values (2); create table later as select 'mine' as word")
        add(db, "ccc")
        assert column(db, NAMES) == ["a", "bb", "ccc"]
        assert column(db, "from later") == ["mine"]  # not as of the first run that was held up
        assert "ccc: " in command_here("advise", cwd=db.parent).stdout
        with pytest.raises(BusyError, match=rf"python.*\(PID {analyst.process.pid}\)"):
            await_writing_client(db, wait=0.1)
        assert analyst.ask(NAMES) == [["a"]]
        analyst.ask("delete from stored_notes where run_id = 1")
    command_here("runs", cwd=db.parent)
    assert ask(db, "select run_id, state, datasets from runs order by 1") == [
        [n, "completed", 1] for n in (1, 2, 3)
    ]
    assert ask(db, "select count(*) from latest_fits group by dataset") == [[2]] * 3
    assert ask(db, "from stored_notes, later") == [[2, "mine"]] and not stand_in.is_behind(db)


def test_a_run_catches_up_with_a_client_that_leaves_in_time(db):
    with client(db, "write") as analyst:
        add(db, "bb")
        threading.Timer(0.5, analyst.process.stdin.close).start()
        await_writing_client(db, wait=120)
    assert ask(db, NAMES) == [["a"], ["bb"]]


def test_a_death_after_catching_up_doubles_nothing(db, tmp_path):
    with client(db, "write"):
        add(db, "bb")
    left = shutil.copy(stand_in.of(db), tmp_path / "left")
    assert column(db, "select count(*) from stored_fits") == [4]
    shutil.copy(left, stand_in.of(db))
    assert column(db, "select count(*) from stored_fits") == [4]


def test_the_stand_in_of_a_deleted_warehouse_is_set_aside(db):
    with client(db, "write"):
        add(db, "bb")
    db.unlink()
    add(db, "ccc")
    [kept] = pending_folder(db).glob("replaced-*.db")
    assert (ask(db, NAMES), ask(kept, NAMES)) == ([["ccc"]], [["a"], ["bb"]])


@pytest.mark.parametrize("mode", ["read", "write"])
def test_an_older_warehouse_is_read_and_written_under_a_client(tmp_path, mode):
    db = tmp_path / "srgm.duckdb"
    db.write_bytes(gzip.decompress((Path(__file__).parent / "fixtures/schema_3.duckdb.gz").read_bytes()))
    with client(db, mode):
        assert "app: keep testing" in command_here("advise", cwd=tmp_path).stdout
        add(db, "bb")
    assert column(db, NAMES) == ["app", "bb", "first"]
