"""The connector against Redmine itself, on loopback and with a database of its own.

SRGM_REDMINE names its folder: /usr/share/redmine, from Debian's packages redmine, redmine-sqlite and
ruby-webrick.
"""

import os
import socket
import subprocess
import time
from pathlib import Path

import httpx
import pytest

from srgm_lib.connectors import PullError, TrackerSettings, pull, read_pulled
from srgm_lib.reading import ReadOptions, read_file

REDMINE, KEY = os.environ.get("SRGM_REDMINE"), "ab12" * 10
pytestmark = pytest.mark.skipif(not REDMINE, reason="SRGM_REDMINE is not set")


@pytest.fixture
def redmine(tmp_path):
    """A client of the server, as its administrator."""
    database = f"sqlite3:{tmp_path}/redmine.db"
    env = os.environ | {"RAILS_ENV": "production", "DATABASE_URL": database, "SRGM_REDMINE_KEY": KEY}
    env |= {"RAILS_LOG_TO_STDOUT": "1"}
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    serve = ["ruby", Path(__file__).with_name("redmine_server.rb"), str(port)]
    url, key = f"http://127.0.0.1:{port}", {"X-Redmine-API-Key": KEY}
    with (
        subprocess.Popen(serve, cwd=REDMINE, env=env) as server,
        httpx.Client(base_url=url, headers=key, timeout=60, trust_env=False) as client,
    ):
        try:
            for _ in range(600):
                assert server.poll() is None
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.5)
            yield client
        finally:
            server.kill()


def test_the_real_server(redmine, tmp_path):
    table = {"kind": "redmine", "url": str(redmine.base_url), "project": "app", "fields": ["Severity"]}
    settings, folder, subsets = TrackerSettings(**table), tmp_path / "pulls", [("Severity=S1",)]
    bugs = [number for number in range(1, 231) if number % 4]  # as in redmine_server.rb

    def standing():
        (data,) = read_pulled("app", settings, folder, ReadOptions(), subsets)
        return data

    first = pull("app", settings, KEY, folder)
    assert (first.reports, first.requests) == (230, 5)
    assert (standing().failures, standing().open_bugs) == (len(bugs), sum(bug % 3 > 0 for bug in bugs))
    assert standing().subsets[subsets[0]].counts.sum() == sum(bug % 5 == 0 for bug in bugs)

    query = {"set_filter": 1, "status_id": "*", "c[]": "all_inline", "key": KEY}
    export = tmp_path / "app.csv"
    export.write_bytes(redmine.get("/projects/app/issues.csv", params=query).raise_for_status().content)
    (exported,) = read_file(export, ReadOptions(end=first.at.isoformat()), subsets)
    assert exported.fingerprint == standing().fingerprint

    again = pull("app", settings, KEY, folder)
    assert (again.full, again.changed, again.requests) == (False, 0, 3)

    only_bugs = TrackerSettings(**table, filter="tracker_id=1")
    assert pull("bugs", only_bugs, KEY, folder).reports == len(bugs)
    before = standing()
    redmine.put("/issues/3.json", json={"issue": {"status_id": 2}}).raise_for_status()  # reopened
    redmine.put("/issues/6.json", json={"issue": {"tracker_id": 2}}).raise_for_status()  # a closed feature
    redmine.delete("/issues/9.json").raise_for_status()
    assert pull("app", settings, KEY, folder).changed == 2
    assert (standing().failures, standing().open_bugs) == (before.failures - 1, before.open_bugs + 1)
    assert pull("bugs", only_bugs, KEY, folder).removed == 1
    assert pull("app", settings, KEY, folder, full=True).removed == 1

    with pytest.raises(PullError, match="the token was refused"):
        pull("app", settings, "0" * 40, folder)
    assert "refused" in standing().doubts[0]
    assert not any(KEY.encode() in path.read_bytes() for path in folder.iterdir())
