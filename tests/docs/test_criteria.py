"""The manual's exit criteria and its forecast of a release, as a reader would try them."""

import shlex
import shutil
from contextlib import chdir

import pytest

from srgm_lib.pipeline.config import Config
from srgm_lib.pipeline.sources import Sources
from tests.support import ROOT, blocks, command_here, rows_of, store


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    return tmp_path


def test_the_tutorials_gate_holds_a_release_for_one_open_blocker(folder):
    (folder / "releases.toml").write_text(blocks("tutorial.md", "toml")[1])
    (_, _, export, _, config), (_, *gate) = map(shlex.split, blocks("tutorial.md", "console")[0].splitlines())

    def gated(status):
        settings = Config.load(folder / config)
        [data] = [d for d in Sources(settings, [str(folder / export)]).read().datasets if d.name in gate]
        store(folder / "srgm.duckdb", [data], models=["goel_okumoto"], release=settings.release)
        return command_here(*gate, cwd=folder, status=status).stdout

    assert "ready to release" in gated(0)
    with (folder / export).open("a") as file:
        file.write("APP-2000,Bug,Blocker,Open,,02/Nov/26 9:00 AM,,4.0,\n")
    assert "Held back by    “blockers”: 1 bug is open, of 0 allowed." in gated(3)


def test_the_examples_of_criteria_work(folder):
    (folder / "all.toml").write_text(blocks("criteria.md", "toml")[0])
    assert list(Config.load(folder / "all.toml").release.limits) == ["open bugs", "blockers", "calm"]
    first, second = (shlex.split(line)[1:] for line in blocks("criteria.md", "sh")[0].splitlines())
    assert rows_of(*first, cwd=folder)[0]["target"] == "at most 40 open bugs; below 3 new bugs a week"
    assert rows_of(*second, cwd=folder)[0]["target"].endswith("; no open bug with Priority=Blocker")


def test_the_forecasts_example_dates_the_newest_release():
    with chdir(ROOT):
        exec(blocks("forecast.md", "python")[0], names := {})
    assert names["data"].release == "4.2" and names["advice"].plan_time > names["data"].end


def test_one_release_of_a_file_can_be_gated_on(folder):
    words = ["advise", "examples/six-releases.csv", "--by-release", "--check"]
    assert [row["release"] for row in rows_of(*words, "six-releases_3.10", cwd=folder)] == ["3.10"]
    assert command_here(*words, "six-releases_9", cwd=folder, status=1).stderr.startswith("error: ")
