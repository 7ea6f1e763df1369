import gzip
import json
from pathlib import Path

import duckdb
import pytest

from tests.support import column, query
from warehouse import schema
from warehouse.connection import connect
from warehouse.errors import WarehouseError
from warehouse.queries import reading, view_names

FIXTURES = Path(__file__).parent / "fixtures"
VERSIONS = range(1, len(schema.MIGRATIONS) + 1)


def unpacked(version, folder):
    path = folder / "old.duckdb"
    path.write_bytes(gzip.decompress((FIXTURES / f"schema_{version}.duckdb.gz").read_bytes()))
    return path


def view_rows(connection, view, columns="*"):
    return connection.sql(f"select {columns} from {view} order by all").fetchall()


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("with_a_later_migration", [False, True])
def test_a_warehouse_of_every_schema_opens_whole(tmp_path, monkeypatch, version, with_a_later_migration):
    """Expected values: what each view showed under the release that wrote the fixture."""
    path = unpacked(version, tmp_path)
    with duckdb.connect() as plain:
        plain.execute(f"attach {schema.literal(path)} as warehouse (read_only); use warehouse")
        columns = {view: ", ".join(map(json.dumps, plain.table(view).columns)) for view in view_names(plain)}
        before = {view: view_rows(plain, view) for view in columns}
    assert all(before.values())
    if with_a_later_migration:
        (later := tmp_path / "later.sql").write_text("alter table stored_fits add column later integer;")
        monkeypatch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, later])
    with reading(path) as connection:
        assert {view: view_rows(connection, view, columns[view]) for view in columns} == before
    assert column(path, "select schema_version from warehouse_info") == [len(schema.MIGRATIONS)]


def test_the_schema_is_that_of_the_last_fixture(tmp_path, bundled_warehouse):
    """A change to a table or a view needs a new migration, or older warehouses would never get it."""
    tables = "select table_name, column_name, data_type from duckdb_columns() where not internal order by all"
    assert query(unpacked(VERSIONS[-1], tmp_path), tables) == query(bundled_warehouse, tables)


def test_a_failing_migration_changes_nothing(tmp_path, monkeypatch):
    path = unpacked(VERSIONS[-1], tmp_path)
    (broken := tmp_path / "broken.sql").write_text("delete from stored_fits; select error('broken');")
    with monkeypatch.context() as patch, pytest.raises(WarehouseError, match="cannot migrate"):
        patch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, broken])
        query(path, "from runs")
    assert query(path, "from latest_fits")


def test_a_warehouse_from_a_newer_release_is_refused(tmp_path):
    path = unpacked(1, tmp_path)
    with connect(path, write=True) as connection:
        connection.execute("update warehouse_info set schema_version = 99")
    for write in (False, True):
        with pytest.raises(WarehouseError, match="newer srgm"), connect(path, write=write):
            pass


@pytest.mark.parametrize("kind", ["text", "another database", "data.csv"])
def test_a_file_that_is_no_warehouse_is_refused_and_untouched(tmp_path, kind):
    path = tmp_path / kind
    if kind == "another database":
        duckdb.connect(path).execute("create table theirs (x int)").close()
    else:
        path.write_text("week,failures\n1,2\n")
    before = path.read_bytes()
    with pytest.raises(WarehouseError, match=kind), connect(path, write=True):
        pass
    assert path.read_bytes() == before


def test_every_table_view_and_column_has_a_comment(bundled_warehouse):
    uncommented = """
        select table_name from duckdb_tables() where coalesce(comment, '') = ''
        union all select view_name from duckdb_views() where not internal and coalesce(comment, '') = ''
        union all select table_name || '.' || column_name from duckdb_columns()
        where not internal and coalesce(comment, '') = ''
    """
    assert column(bundled_warehouse, uncommented) == []


def test_older_sql_clients_can_open_the_file(bundled_warehouse):
    tags = column(bundled_warehouse, "select tags from duckdb_databases() where database_name = 'warehouse'")
    assert tags[0]["storage_version"].startswith("v1.2")
