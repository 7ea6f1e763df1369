"""`srgm serve` and `srgm run` under kills and stops, which all land while a fit is running."""

import os
import re
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

import httpx
import psutil
import pytest

from tests.flows.servers import Server, environment_for, running
from tests.support import SRGM, column, command, until, write_counts

# A model whose workers say so, and wait, while the file `hold` exists.
HELD_MODEL = """
import multiprocessing, pathlib, time
import numpy as np, srgm_lib as srgm

OWN = srgm.Model("own", [srgm.Parameter("r", -1)], lambda t, r: np.tanh(r * t))
if multiprocessing.current_process().name != "MainProcess":
    pathlib.Path("fitting").touch()
    while pathlib.Path("hold").exists():
        time.sleep(0.05)
"""


@pytest.fixture
def project(tmp_path):
    write_counts(tmp_path / "app.csv")
    (tmp_path / "mine.py").write_text(HELD_MODEL)
    (tmp_path / "hold").touch()
    (tmp_path / "srgm.toml").write_text(
        'sources = ["app.csv"]\nmodel_modules = ["mine"]\nmodels = ["own"]\nreport = ""\nrun.workers = 1\n'
        f'run.cron = "0 {(datetime.now().hour + 12) % 24} * * *"'
    )
    return tmp_path


class Command:
    def __init__(self, process, folder):
        self.process, self._folder = process, folder

    def line_with(self, text):
        lines = []
        for line in self.process.stderr:
            lines.append(line)
            assert "Traceback" not in line
            if text in line:
                return line
        raise AssertionError("".join(lines))

    def await_fit(self):
        until((self._folder / "fitting").exists)
        (self._folder / "fitting").unlink()

    def child(self, module):
        [found] = [each for each in psutil.Process(self.process.pid).children() if module in each.cmdline()]
        return found

    def end(self, how, everyone):
        """Signal its process group, or every process as systemd does. All must end. Gives the last output."""
        family = psutil.Process(self.process.pid).children(recursive=True)
        os.killpg(self.process.pid, how) if how != signal.SIGKILL else self.process.kill()
        for member in family if everyone else ():
            with suppress(psutil.NoSuchProcess):
                member.send_signal(how)
        rest = self.process.communicate(timeout=60)[1]
        assert "Traceback" not in rest and "Warning" not in rest, rest
        until(lambda: not any(map(_is_alive, family)), 60)
        return rest


def _is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE


@contextmanager
def started(folder, environment, *words):
    options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "start_new_session": True}
    environment = environment | {"PREFECT_RUNNER_POLL_FREQUENCY": "1"}
    with running([*SRGM, *words], cwd=folder, env=environment, **options) as process:
        yield Command(process, folder)


def own_server(serve, home):
    address = re.search(r"http://127\.0\.0\.1:\d+", serve.line_with("Reanalysing"))[0]
    return Server(f"{address}/api", home, Path(home, "srgm", "credentials").read_text().strip())


def past_runs(server, deployment):
    """The states of the runs that have been due, oldest first."""
    past = {
        "deployment_id": {"any_": [deployment["id"]]},
        "expected_start_time": {"before_": datetime.now(UTC).isoformat()},
    }
    runs = server.post("/flow_runs/filter", flow_runs=past, sort="EXPECTED_START_TIME_ASC")
    return [run["state_type"] for run in runs]


def test_a_night_survives_each_kind_of_kill_and_a_stop(project):
    home = project / "prefect"
    words = (project, environment_for(home), "serve", "--port", 0)
    with started(*words) as serve:
        server = own_server(serve, home)
        [deployment] = server.post("/deployments/filter")
        trigger = {"type": "event", "posture": "Reactive", "expect": ["srgm.run.finished"], "threshold": 1}
        server.post("/automations/", name="on ours", trigger=trigger, actions=[{"type": "do-nothing"}])
        server.post(f"/deployments/{deployment['id']}/create_flow_run")
        serve.await_fit()
        serve.child("flows.local.scheduled").kill()
        assert serve.line_with("crashed").endswith("its process was killed; it will be made up\n")
        serve.await_fit()
        serve.child("flows.local.process").kill()
        assert own_server(serve, home).url == server.url
        serve.await_fit()
        serve.end(signal.SIGKILL, everyone=True)
    with started(*words) as serve:
        serve.await_fit()
        serve.child("flows.local.scheduled").terminate()  # a service manager's signal may reach it first
        time.sleep(0.3)
        last_words = serve.end(signal.SIGTERM, everyone=True)
        assert last_words.endswith("srgm serve was stopped; it will be made up\nStopped.\n")
        assert "its process was killed" not in last_words
        assert serve.process.returncode == 0
    (project / "hold").unlink()
    with started(*words) as serve:
        server = own_server(serve, home)
        serve.line_with("completed")
        assert past_runs(server, deployment) == ["CRASHED"] * 4 + ["COMPLETED"]
        finished = {"event": {"name": ["srgm.run.finished"]}}
        until(lambda: server.post("/events/filter", filter=finished)["total"] == 5)
        acted = {"event": {"name": ["prefect.automation.action.executed"]}}
        until(lambda: server.post("/events/filter", filter=acted)["total"])
        assert serve.end(signal.SIGTERM, everyone=True) == "Stopped.\n"
        assert serve.process.returncode == 0
    states = column(project / "srgm.duckdb", "select state from runs order by started_at")
    assert states == ["interrupted"] * 4 + ["completed"]


def test_on_a_team_s_server_missed_nights_are_made_up_by_one_run(project, server):
    of_other_tests = {each["id"] for each in server.post("/deployments/filter")}
    with started(project, server.env, "serve") as serve:
        serve.line_with("Reanalysing")
        [deployment] = [
            each for each in server.post("/deployments/filter") if each["id"] not in of_other_tests
        ]
        path = f"/deployments/{deployment['id']}"
        run = server.post(f"{path}/create_flow_run")
        assert "another srgm serve" in command("serve", cwd=project, env=server.env, status=1).stderr
        serve.await_fit()
        server.post(f"/flow_runs/{run['id']}/set_state", state={"type": "CANCELLING"})
        serve.line_with("cancelled: it was cancelled in Prefect")
        until(lambda: not list(project.glob(".*/*.duckdb")))  # serve stores what the run had staged
        server.post(f"{path}/create_flow_run")
        for sequel in ("it will be made up", "it will be made up", "the next scheduled run tries again"):
            serve.await_fit()
            serve.child("flows.local.scheduled").terminate()
            assert serve.line_with("crashed").endswith(f"{sequel}\n")
        server.post(f"{path}/create_flow_run")
        serve.await_fit()
        serve.end(signal.SIGKILL, everyone=False)

    api = {"auth": server.auth, "trust_env": False, "timeout": 60}
    as_srgm_0_1_left_it = {"paused": True, "concurrency_limit": 1}
    httpx.patch(server.url + path, json=as_srgm_0_1_left_it, **api).raise_for_status()
    server.post(f"{path}/schedule", start_time=(datetime.now(UTC) - timedelta(days=3)).isoformat())
    (project / "hold").unlink()
    with started(project, server.env, "serve", "--models", "own,weibull") as serve:
        assert serve.line_with("completed").endswith("4 fits computed, 0 reused\n")
        assert past_runs(server, deployment) == ["CANCELLED"] * 4 + ["CRASHED"] * 4 + ["COMPLETED"]
        assert serve.end(signal.SIGTERM, everyone=False) == "Stopped.\n"
    left = httpx.get(server.url + path, **api).json()
    assert not left["paused"] and left["schedules"][0]["active"] and not left["global_concurrency_limit"]
    httpx.delete(server.url + path, **api).raise_for_status()
    runs = {"deployment_id": {"is_null_": False}}
    for run in server.post("/flow_runs/filter", flow_runs=runs):  # other tests count such runs
        if run["deployment_id"] == deployment["id"]:
            httpx.delete(f"{server.url}/flow_runs/{run['id']}", **api).raise_for_status()


def test_a_signal_to_all_of_a_run_s_processes_fails_no_fit(project, server):
    with started(project, server.env, "run") as run:
        run.await_fit()
        run.end(signal.SIGTERM, everyone=True)
        assert run.process.returncode == 130
    assert not (project / "fitting").exists()  # no other worker tried again
    assert column(project / "srgm.duckdb", "select state from runs") == ["interrupted"]
    assert column(project / "srgm.duckdb", "select fits_computed from runs") == [0]
