"""From a tracker on loopback to a message, PostgreSQL and a CI job, as the manual describes them."""

import os
import subprocess
import sys
from pathlib import Path

import psycopg
import pytest
import yaml

from tests.connectors.stand_ins import STAND_INS, TOKEN, TOKEN_ENV, history
from tests.delivery.receivers import SECRET, postgres, webhook
from tests.support import ROOT, blocks, column, command, command_here

SETTINGS = 'models = ["goel_okumoto"]\nrelease.intensity_target = 2\n'


def test_the_team_is_told_and_the_mirror_follows_also_when_things_fail(tmp_path, server):
    db, printed = tmp_path / "srgm.duckdb", []
    with STAND_INS["github"](history(150, quiet_days=200)) as tracker, webhook() as hook, postgres() as url:
        tables = "".join(blocks("team.md", "toml")[-2:])
        (tmp_path / "srgm.toml").write_text(SETTINGS + tracker.toml("app") + tables)
        env = server.env | {TOKEN_ENV: TOKEN, "TEAM_CHAT": hook.url, "SRGM_POSTGRES": url}

        def night(*words, status):
            printed.append(command("run", *words, cwd=tmp_path, env=env, status=status))
            with psycopg.connect(url) as mirror:
                return mirror.execute("select passed from srgm.release_gate").fetchone()[0]

        hook.status = 503
        assert night("--verbose", status=1) is True
        assert column(db, "select source from problems") == ["[notify]"]
        command_here("advise", "--check", cwd=tmp_path)  # a chat that is down says nothing about the release

        hook.status = 200
        assert night("--verbose", status=0) is True
        (tmp_path / "empty.csv").touch()
        assert night("empty.csv", status=1) is False
    ready, failed = hook.received
    assert ready["title"].startswith("srgm: The gate passes") and "app: ready" in ready["message"]
    assert "does not pass" in failed["title"] and "empty.csv" in failed["message"]

    left = [file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()]
    left += [(done.stdout + done.stderr).encode() for done in printed]
    left += [repr(server.post(f"/{kind}/filter")).encode() for kind in ("logs", "flow_runs", "task_runs")]
    assert not any(SECRET.encode() in text for text in left)


def github(recipe):
    steps = recipe["jobs"]["gate"]["steps"]
    kept = [path for step in steps for path in step.get("with", {}).get("path", "").split()]
    return [step["run"] for step in steps if "run" in step], kept, "summary.md"


def gitlab(recipe):
    job = recipe["release-gate"]
    return (
        job["before_script"] + job["script"],
        job["cache"]["paths"] + job["artifacts"]["paths"],
        "answer.md",
    )


@pytest.mark.parametrize(
    ("file", "parts", "quiet_days", "status"),
    [("github-actions", github, 200, 0), ("gitlab-ci", gitlab, 1, 3)],
)
def test_a_ci_recipe_pulls_gates_and_keeps_the_report(tmp_path, server, file, parts, quiet_days, status):
    (install, *scripts), kept, summary = parts(yaml.safe_load((ROOT / f"examples/ci/{file}.yml").read_text()))
    assert install == 'pip install "$SRGM_SOURCE"'  # .ci/run installs from a git URL
    env = server.env | {"APP_TOKEN": TOKEN, "GITHUB_STEP_SUMMARY": "summary.md"}
    env["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    with STAND_INS[file.partition("-")[0]](history(150, quiet_days=quiet_days)) as tracker:
        (tmp_path / "srgm.toml").write_text(SETTINGS + tracker.toml("app", token_env="APP_TOKEN"))
        job = subprocess.run(["bash", "-ec", "\n".join(scripts)], cwd=tmp_path, env=env, capture_output=True)
    assert job.returncode == status, job.stderr
    assert [path for path in kept if not (tmp_path / path).exists()] == []
    assert (
        (tmp_path / summary).read_text().startswith(f"### The gate {'does not pass' if status else 'passes'}")
    )
