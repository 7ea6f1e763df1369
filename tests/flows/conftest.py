import json
import subprocess
import sys

import pytest

from tests.flows.forking import forking
from tests.flows.servers import Server, environment_for, running
from tests.support import until


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A whole Prefect server on loopback, with credentials, as a team would run one."""
    home = tmp_path_factory.mktemp("prefect")
    quick = {"PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "1"}
    words = [sys.executable, "-m", "flows.local.process", 0, 30]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with running(
        words, env=environment_for(home, PREFECT_API_AUTH_STRING="team:secret", **quick), **pipes
    ) as process:
        address, *_ = json.loads(process.stdout.readline())
        started = Server(f"{address}/api", home, "team:secret")
        until(started.healthy)
        yield started


@pytest.fixture(scope="session")
def forks(tmp_path_factory, server):
    """Runs commands against `server`."""
    with forking(tmp_path_factory.mktemp("forks"), server.env) as forks:
        yield forks
