"""When `srgm run` answers before Prefect is up."""

from flows.handover import handing_over, known_answer
from srgm_cli.flags import Format
from srgm_cli.run_answers import RunAnswers
from srgm_lib.pipeline.config import Config
from srgm_lib.pipeline.jobs import ConclusionJob
from srgm_lib.pipeline.sources import Sources
from tests.connectors.stand_ins import STAND_INS, TOKEN, TOKEN_ENV, history
from tests.support import FALLING, command_here, studies_of, write_counts


def show_first(sources, folder, known=None):
    known = [] if known is None else known
    RunAnswers(sources, folder / "srgm.duckdb", Format.TABLE, known).show_first()
    return known


def test_no_answer_is_shown_from_an_earlier_pull(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv(TOKEN_ENV, TOKEN)
    with STAND_INS["gitlab"](history(80)) as tracker:
        (tmp_path / "srgm.toml").write_text(tracker.toml("app"))
        command_here("pull", cwd=tmp_path)
    sources = Sources(Config.load(tmp_path / "srgm.toml"))
    assert [data.name for data in sources.read().datasets] == ["app"]
    assert show_first(sources, tmp_path) == [] and capsys.readouterr().out == ""


def test_many_data_sets_are_left_to_the_workers(tmp_path, capsys):
    files = [str(write_counts(tmp_path / f"{number}.csv")) for number in range(25)]
    assert show_first(Sources(Config(), files), tmp_path) == [] and capsys.readouterr().out == ""
    assert len(show_first(Sources(Config(), files[:2]), tmp_path)) == 2
    assert capsys.readouterr().out.count("  Target ") == 2


def test_the_run_stores_the_answer_that_was_shown_unless_the_file_has_changed(tmp_path):
    sources = Sources(Config(models=["goel_okumoto"]), [str(write_counts(tmp_path / "app.csv"))])
    with handing_over() as known:
        [(_, shown)] = show_first(sources, tmp_path, known)
        [study] = studies_of(sources.read().datasets, sources.config)
        assert ConclusionJob(study, (), known_answer(study.subject)).run().answers["default"] is shown
        write_counts(tmp_path / "app.csv", [*FALLING, 9])
        [study] = studies_of(sources.read().datasets, sources.config)
        assert known_answer(study.subject) is None
