"""When `srgm run` answers before Prefect is up."""

from srgm_cli.first_answer import show_first_answer
from srgm_lib.pipeline.config import Config
from srgm_lib.pipeline.sources import Sources
from tests.connectors.stand_ins import STAND_INS, TOKEN, TOKEN_ENV, history
from tests.support import command_here, write_counts


def test_no_answer_is_shown_from_an_earlier_pull(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv(TOKEN_ENV, TOKEN)
    with STAND_INS["gitlab"](history(80)) as tracker:
        (tmp_path / "srgm.toml").write_text(tracker.toml("app"))
        command_here("pull", cwd=tmp_path)
    sources = Sources(Config.load(tmp_path / "srgm.toml"))
    assert [data.name for data in sources.read().datasets] == ["app"]
    assert show_first_answer(sources) == [] and capsys.readouterr().out == ""


def test_many_data_sets_are_left_to_the_workers(tmp_path, capsys):
    files = [str(write_counts(tmp_path / f"{number}.csv")) for number in range(25)]
    assert show_first_answer(Sources(Config(), files)) == [] and capsys.readouterr().out == ""
    assert len(show_first_answer(Sources(Config(), files[:2]))) == 2 and "plan on" in capsys.readouterr().out
