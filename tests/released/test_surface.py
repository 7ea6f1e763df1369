"""Nothing that a release offered may go. Expected values: what that release itself recorded."""

import hashlib
import json

import pytest

from tests.released.surface import RECORDS, surface
from tests.support import command
from warehouse.schema import MIGRATIONS

RELEASED_MIGRATIONS = {
    "001_first_schema.sql": "c83c30729f59ff6c",
    "002_releases_and_backlog.sql": "d50be0ed80565a79",
    "003_covariates.sql": "a02238aecc236371",
}


@pytest.fixture(scope="module")
def today():
    return surface()


@pytest.fixture(params=sorted(RECORDS.glob("*.json")), ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def accepts_every_call(new, old):
    by_position = [p for p in old if " positional" in p]
    required = [p for p in new if "=" not in p and " var_" not in p]
    return new[: len(by_position)] == by_position and set(required) <= set(old) <= set(new)


@pytest.mark.parametrize(
    "part", ["names", "models", "effort_curves", "flags", "config_keys", "exit_statuses", "events"]
)
def test_nothing_released_has_gone(released, today, part):
    assert released[part]
    assert [entry for entry in released[part] if entry not in today[part]] == []


def test_every_released_call_still_works(released, today):
    now = today["signatures"]
    assert [n for n, old in released["signatures"].items() if not accepts_every_call(now[n], old)] == []


@pytest.mark.parametrize(
    ("new", "accepted"),
    [
        (["a positional_or_keyword", "b positional_or_keyword=1", "c keyword_only=()"], True),
        (["a positional_or_keyword", "c positional_or_keyword=2", "b positional_or_keyword=1"], False),
        (["a positional_or_keyword", "b positional_or_keyword=1", "c keyword_only"], False),
        (["a positional_or_keyword", "b positional_or_keyword=2"], False),
        (["a positional_or_keyword"], False),
    ],
)
def test_the_guard_tells_an_addition_from_a_break(new, accepted):
    assert accepts_every_call(new, ["a positional_or_keyword", "b positional_or_keyword=1"]) == accepted


def test_every_released_view_starts_with_its_released_columns(released, today):
    """New columns go last, as programs read `select *` and CSV by position."""
    assert {view: today["views"][view][: len(old)] for view, old in released["views"].items()} == (
        released["views"]
    )


@pytest.mark.parametrize(("words", "status"), [(["--version"], 0), (["runs"], 1), (["runs", "--no"], 2)])
def test_the_general_exit_statuses(tmp_path, words, status):
    done = command(*words, cwd=tmp_path, status=status)
    assert done.stderr if status else done.stdout


def test_no_released_migration_is_edited():
    hashes = {
        path.name: hashlib.sha256(path.read_text(encoding="utf-8").encode()).hexdigest()[:16]
        for path in MIGRATIONS
    }
    assert hashes.items() >= RELEASED_MIGRATIONS.items()
