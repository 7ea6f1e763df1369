"""Real servers and processes, on loopback."""

import os
import subprocess
from contextlib import contextmanager, suppress

import httpx


def environment_for(home, **more):
    """Nothing of the developer's own Prefect is touched."""
    clean = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    private = {"PREFECT_SERVER_ANALYTICS_ENABLED": "false", "DO_NOT_TRACK": "1"}
    return clean | private | {"PREFECT_HOME": str(home), **more}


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


class Server:
    def __init__(self, url, home):
        self.url, self.env = url, environment_for(home, PREFECT_API_URL=url)

    def healthy(self):
        with suppress(httpx.TransportError):
            return httpx.get(f"{self.url}/health", trust_env=False).is_success

    def post(self, path, **body):
        return httpx.post(self.url + path, json=body, trust_env=False, timeout=60).raise_for_status().json()

    def of_run(self, kind, flow_run_id):
        return self.post(f"/{kind}/filter", flow_runs={"id": {"any_": [flow_run_id]}})

    def events(self, dataset):
        about = {"resource": {"id": [f"srgm.dataset.{dataset}"]}}
        return self.post("/events/filter", filter=about)["events"]
