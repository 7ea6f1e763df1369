"""Real servers and processes, on loopback."""

import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager, suppress

import httpx


def environment_for(home, **more):
    """Nothing of the developer's own Prefect is touched."""
    clean = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    private = {"PREFECT_SERVER_ANALYTICS_ENABLED": "false", "DO_NOT_TRACK": "1"}
    return clean | private | {"PREFECT_HOME": str(home), **more}


def foreign_database(home):
    """A user's own prefect.db, as alembic leaves one before its first migration. Prefect would migrate it."""
    home.mkdir(parents=True)
    with closing(sqlite3.connect(home / "prefect.db")) as connection:
        connection.execute("create table alembic_version (version_num varchar(32) primary key)")
    return home / "prefect.db"


@contextmanager
def running(words, **options):
    with subprocess.Popen(list(map(str, words)), text=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            with suppress(subprocess.TimeoutExpired):
                process.wait(30)
            process.kill()


@contextmanager
def team_server(home):
    words = [sys.executable, "-m", "flows.local.process", "0", "30"]
    quick = {"PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "1"}
    environment = environment_for(home, PREFECT_API_AUTH_STRING="team:secret", **quick)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(words, env=environment, **pipes) as process:  # it ends when its input closes
        address, *_ = json.loads(process.stdout.readline())
        yield Server(f"{address}/api", home, "team:secret")


class Server:
    def __init__(self, url, home, credentials):
        self.url, self.auth = url, tuple(credentials.split(":"))
        self.env = environment_for(home, PREFECT_API_URL=url, PREFECT_API_AUTH_STRING=credentials)

    def post(self, path, **body):
        answer = httpx.post(self.url + path, json=body, auth=self.auth, trust_env=False, timeout=60)
        return answer.raise_for_status().json()

    def of_run(self, kind, flow_run_id):
        return self.post(f"/{kind}/filter", flow_runs={"id": {"any_": [flow_run_id]}})

    def events(self, dataset):
        about = {"resource": {"id": [f"srgm.dataset.{dataset}"]}}
        return self.post("/events/filter", filter=about)["events"]
