import shlex
import shutil
import subprocess

from tests.flows.servers import running
from tests.support import ROOT, SRGM, blocks, query, until


def test_every_command_of_the_tutorial_and_the_readme(tmp_path, server, forks):
    (tmp_path / "exports").mkdir()
    shutil.copy(ROOT / "examples" / "jira-export.csv", tmp_path / "exports")
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    lines = "".join(blocks("tutorial.md", "sh") + blocks("report.md", "sh")).splitlines()
    # The README's two commands that install are run by .ci/run.
    lines += [line for line in "".join(blocks("../README.md", "sh")).splitlines() if line.startswith("srgm")]
    for _, *words in map(shlex.split, lines):
        if words[0] == "serve":
            with running([*SRGM, *words], cwd=tmp_path, env=server.env, stderr=subprocess.PIPE) as serving:
                assert "0 2 * * *" in serving.stderr.readline()
                until(lambda: server.post("/deployments/filter", deployments={"name": {"like_": "serve"}}))
            continue
        assert forks.run(*words, cwd=tmp_path).stdout
        if words == ["init"]:
            (tmp_path / "srgm.toml").write_text(blocks("tutorial.md", "toml")[0])
    [advice] = query(tmp_path / "srgm.duckdb", "from release_advice")
    assert advice["release_date"].year == 2026 and 0 < advice["deadline_probability"] < 1
    assert advice["policy"] == "intensity"
