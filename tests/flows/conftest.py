import pytest

from tests.flows.forking import forking
from tests.flows.servers import team_server


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """A whole Prefect server on loopback, with credentials, as a team would run one."""
    with team_server(tmp_path_factory.mktemp("prefect")) as started:
        yield started


@pytest.fixture(scope="session")
def forks(tmp_path_factory, server):
    """Runs commands against `server`."""
    with forking(tmp_path_factory.mktemp("forks"), server.env) as forks:
        yield forks
