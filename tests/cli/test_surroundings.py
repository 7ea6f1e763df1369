"""`srgm` beside the user's own folders, locale and terminal."""

import os
import re
import shlex
import subprocess
import sys

import pytest
import typer

from srgm_cli.app import app
from srgm_lib.pipeline.clashes import name_clash
from srgm_lib.release.settings import ReleaseSettings
from tests.support import ROOT, SRGM, command, command_here, falling, rows_of, store, write_counts

COMMANDS = typer.main.get_command(app).commands


def python(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)


def test_a_file_is_answered_without_the_heavy_imports_and_nothing_is_written(tmp_path):
    profiled = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    done = command("advise", ROOT / "examples" / "jira-export.csv", cwd=tmp_path, env=profiled)
    imported = set(re.findall(r"\| +([\w.]+)", done.stderr))
    assert "jira-export" in done.stdout and "typer" in imported
    assert not imported & {"prefect", "duckdb", "numba", "plotly", "scipy.stats", "scipy.optimize"}
    assert not list(tmp_path.iterdir())


def test_a_file_is_gated_and_a_stored_name_wins_over_it(tmp_path):
    write_counts(tmp_path / "app", [4, 1, 6, 3, 9, 6, 12, 9, 15, 11, 19, 16])
    command_here("advise", "app", "--check", cwd=tmp_path, status=4)
    assert rows_of("advise", "app", "--end", 9, cwd=tmp_path)[0]["end_time"] == 9
    store(tmp_path / "srgm.duckdb", [falling()], models=["goel_okumoto"], backtest_origins=0)
    [stored], [read] = (rows_of("advise", name, cwd=tmp_path) for name in ("app", "./app"))
    assert (stored["run_id"], read["run_id"], read["verdict"]) == (1, None, "no_growth")
    assert list(stored) == list(read)


def test_a_narrow_locale_loses_no_character(tmp_path):
    file = write_counts(tmp_path / "λé.csv")
    narrow = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run([*SRGM, "advise", file], env=narrow, capture_output=True, check=True)
    assert "\\u03bbé" in done.stdout.decode("cp1252")


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "a file").touch()
    (tmp_path / "doubling.py").write_text("def double(x):\n    return 2 * x\n")
    nowhere = {
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
        "NUMBA_CACHE_DIR": str(tmp_path / "a file" / "cache"),
    }
    code = "from doubling import double; from srgm_lib.engine.jit import kernel; print(kernel(double)(21))"
    assert python(code, cwd=tmp_path, env=os.environ | nowhere).stdout == "42\n"


def test_a_users_plain_folders_merge_with_ours(tmp_path):
    for folder in ("flows", "tasks"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "mine.py").write_text(f"print('my {folder}')")
    done = python("import flows.progress, flows.mine, tasks.mine, tasks.retries", cwd=tmp_path)
    assert (done.stdout, done.stderr) == ("my flows\nmy tasks\n", "")


@pytest.mark.parametrize(
    ("file", "hidden"),
    [
        ("tasks.py", "tasks"),
        ("flows/__init__.py", "flows"),
        ("flows/settings.py", "flows.settings"),
        ("warehouse.py", "warehouse"),
        ("flows/mine.py", None),
    ],
)
def test_a_module_that_hides_ours_is_named(tmp_path, monkeypatch, file, hidden):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).touch()
    monkeypatch.syspath_prepend(tmp_path)
    for package in ("flows", "tasks", "warehouse"):
        monkeypatch.delitem(sys.modules, package, raising=False)
    if hidden is None:
        assert name_clash() is None
    else:
        [line] = command_here("run", cwd=tmp_path, status=1).stderr.splitlines()
        assert f"hides srgm's own `{hidden}`" in line and f"keep {tmp_path} off PYTHONPATH" in line


@pytest.mark.parametrize("name", COMMANDS)
def test_help_fits_80_columns_and_ends_with_an_example_that_parses(tmp_path, monkeypatch, name):
    monkeypatch.setenv("COLUMNS", "80")
    text = command_here(name, "--help", cwd=tmp_path).stdout
    assert len(re.findall(r"^  --(?!help)", text, re.M)) <= 12
    if "--help-all" in text:
        text = command_here(name, "--help-all", cwd=tmp_path).stdout
    assert max(map(len, text.splitlines())) <= 80
    flags = {flag for parameter in COMMANDS[name].params for flag in parameter.opts if flag.startswith("-")}
    assert flags <= set(re.findall(r"--[\w-]+", text))
    for example in text.split("\nExamples:\n")[1].splitlines():
        words = shlex.split(example)
        assert words[:2] == ["srgm", name]
        COMMANDS[name].make_context(name, words[2:])


def test_run_serve_and_advise_take_the_same_targets():
    keys = set(ReleaseSettings.model_fields) - {"tool", "risk", "criteria"} | {"criterion"}
    for name in ("run", "serve", "advise"):
        assert keys <= {parameter.name for parameter in COMMANDS[name].params}


def test_the_shell_completes_a_flag():
    asked = {"_SRGM_COMPLETE": "complete_bash", "COMP_WORDS": "srgm advise --che", "COMP_CWORD": "2"}
    assert command(env=os.environ | asked).stdout.split() == ["--check"]
