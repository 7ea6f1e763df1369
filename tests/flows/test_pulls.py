"""A run that pulls from a tracker on loopback, through to the gate."""

import os
import subprocess
import sys
from pathlib import Path

import duckdb

from tests.connectors.stand_ins import PERSON, STAND_INS, TITLE, TOKEN, TOKEN_ENV, history
from tests.support import blocks, column, command, command_here, query, until

SETTINGS = 'models = ["goel_okumoto"]\nrelease.intensity_target = 2\n'
SAVE_BLOCK = "import sys; from prefect.blocks.system import Secret; Secret(value=input()).save('app-token')"


def test_a_run_pulls_and_an_expired_token_is_never_a_quiet_week(tmp_path, server):
    db = tmp_path / "srgm.duckdb"
    subprocess.run([sys.executable, "-c", SAVE_BLOCK], input=TOKEN, text=True, env=server.env, check=True)
    with STAND_INS["github"](history(150, quiet_days=200)) as tracker:
        table = tracker.toml("app").replace(f'token_env = "{TOKEN_ENV}"', 'token_block = "app-token"')
        (tmp_path / "srgm.toml").write_text(SETTINGS + table)
        printed = [command("run", "--verbose", cwd=tmp_path, env=server.env)]
        command_here("advise", "--check", cwd=tmp_path)
        [first] = query(db, "select end_time, stale_after from datasets")
        assert first["end_time"] > (30 * 7 + 190) / 7  # the quiet since the last report counts

        with duckdb.connect(db) as connection:  # as if the nightly run had stopped
            connection.execute("update stored_run_datasets set stale_after = stale_after - interval 2 day")
        assert "stale since" in command_here("advise", "--check", cwd=tmp_path, status=3).stdout

        tracker.token = "another"
        printed.append(command("run", "--verbose", cwd=tmp_path, env=server.env, status=1))
    [problem] = column(db, "select message from problems")
    assert "token" in problem and "app-token" in problem
    assert column(db, "select end_time from datasets") == [first["end_time"]]
    assert "the last pull failed" in command_here("advise", "--check", cwd=tmp_path, status=3).stdout

    [run_id] = column(db, "select flow_run_id from runs where run_id = 1")
    until(lambda: "pull app" in [task["name"] for task in server.of_run("task_runs", run_id)])
    left = [file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()]
    left += [(done.stdout + done.stderr).encode() for done in printed]
    left += [
        repr(server.post(f"/{kind}/filter")).encode()
        for kind in ("logs", "flow_runs", "task_runs", "artifacts")
    ]
    assert not [secret for secret in (TOKEN, TITLE, PERSON) if any(secret.encode() in text for text in left)]


def test_a_block_that_is_saved_as_the_manual_says_is_found_without_a_server(tmp_path):
    [saving] = [block for block in blocks("trackers.md", "sh") if "Secret" in block]
    env = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    env |= {"HOME": str(tmp_path), "PATH": f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}"}
    env |= {"DO_NOT_TRACK": "1", "PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
    env |= {"PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "400"}
    subprocess.run(saving, shell=True, input=TOKEN, text=True, env=env, check=True)
    usual = tmp_path / ".prefect/prefect.db"
    before = usual.read_bytes()
    with STAND_INS["github"](history(40)) as tracker:
        table = tracker.toml("app").replace(f'token_env = "{TOKEN_ENV}"', 'token_block = "app-token"')
        (tmp_path / "srgm.toml").write_text(SETTINGS + table)
        assert "40 reports" in command("pull", cwd=tmp_path, env=env).stdout
    assert usual.read_bytes() == before
