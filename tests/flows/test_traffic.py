"""What a run sends to a server, how fast, and by which route."""

import urllib.request
from bisect import bisect_right

import httpx
import pytest
from prefect.settings import PREFECT_API_URL, temporary_settings
from prefect.task_runners import ThreadPoolTaskRunner

from flows import runners
from flows.local import client
from flows.local.start import LocalServer
from flows.pacing import Pace
from srgm_lib.pipeline.config import RunSettings
from tasks.fit import fit_pairs
from tests.support import column, until, write_counts


def test_a_fit_task_sends_one_event_and_no_log(tmp_path, server, forks):
    """The server makes one state of each event about a task."""
    forks.run("run", write_counts(tmp_path / "app.csv"), "--models", "pham*", cwd=tmp_path)
    [flow_run_id] = column(tmp_path / "srgm.duckdb", "select flow_run_id from runs")

    def recorded():
        tasks = {task["name"]: task for task in server.of_run("task_runs", flow_run_id)}
        return tasks.get("write the report", {}).get("state_type") == "COMPLETED" and tasks

    def sent(task):
        query = {
            "params": {"task_run_id": task["id"]},
            "auth": server.auth,
            "trust_env": False,
            "timeout": 60,
        }
        states = httpx.get(f"{server.url}/task_run_states/", **query).json()
        return len(states) + len(server.post("/logs/filter", logs={"task_run_id": {"any_": [task["id"]]}}))

    tasks = until(recorded)
    paced = [task for name, task in tasks.items() if "×" in name or name == "conclude app"]
    assert len(paced) > 2 and {sent(task) for task in paced} == {1}
    assert all(task["start_time"] < task["end_time"] and task["run_count"] == 1 for task in paced)
    assert sent(tasks["store the results"]) == 4


@pytest.mark.parametrize(
    ("host", "tasks", "minutes"),
    [("prefect.example", 6000, 3), ("prefect.example", 400, 0), ("localhost", 6000, 0)],
)
def test_only_a_large_run_on_a_remote_server_is_paced(monkeypatch, host, tasks, minutes):
    now, submitted = [0.0], []

    def sleep(seconds):
        now[0] += seconds

    monkeypatch.setattr(runners, "PACE", Pace(lambda: now[0], sleep))
    monkeypatch.setattr(
        ThreadPoolTaskRunner, "submit", lambda *_: submitted.append(now[0])
    )  # nothing is sent
    with (
        temporary_settings({PREFECT_API_URL: f"http://{host}/api"}),
        runners.task_runner(RunSettings(workers=1)) as runner,
    ):
        for _ in range(tasks):
            runner.submit(fit_pairs, {})
    assert len(submitted) == tasks and now[0] == pytest.approx(60 * minutes, rel=0.01)
    busiest = max(bisect_right(submitted, time + 60) - number for number, time in enumerate(submitted))
    assert busiest == (1500 if minutes else tasks)


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({}, {"https": "http://system.example:3128", "no": "127.0.0.1"}),
        (
            {"HTTP_PROXY": "http://own.example", "NO_PROXY": "jira.example"},
            {"http": "http://own.example", "no": "jira.example,127.0.0.1"},
        ),
        ({"no_proxy": "*"}, {"no": "*"}),
    ],
)
def test_the_system_s_proxy_is_kept_for_all_but_loopback(monkeypatch, variables, expected):
    def as_on_windows_and_macos():
        return urllib.request.getproxies_environment() or {"https": "http://system.example:3128"}

    monkeypatch.setattr("os.environ", dict(variables))
    monkeypatch.setattr(client, "getproxies", as_on_windows_and_macos)
    with client.connected(LocalServer("http://127.0.0.1:1", "srgm:secret", None)):
        assert as_on_windows_and_macos() == expected
