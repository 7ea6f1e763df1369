"""Runs a deployment's due runs, one at a time, and makes up for those that are cut off.

The caller holds a file lock, and a run's process ends with this one. So an open run that is not ours is dead.
"""

import signal
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress

from flows.local.children import last_line, start_child
from flows.local.deployment import OPEN, Deployment, Run
from srgm_lib.pipeline.config import Config
from tasks.pool import worker_count

_MAKE_UPS = 2  # in a row; what crashes so often will crash again
_SIGNAL_LAG_SECONDS = 3  # in which a stop has reached all of a service's processes


class _Going:
    """A run and its process."""

    def __init__(self, run: Run, verbose: bool) -> None:
        self.run = run
        self._terminated_at: float | None = None
        self._log = tempfile.TemporaryFile("w+", errors="replace")  # noqa: SIM115 - `finish` closes it
        options = {} if verbose else {"stderr": self._log}
        self.process: subprocess.Popen[str] = start_child(
            "flows.local.scheduled", run["id"], _workers_for(run), **options
        )

    def has_ended(self) -> bool:
        """SIGTERM may be a stop that has yet to reach us. That is no crash, and must start no other run."""
        if (status := self.process.poll()) != -signal.SIGTERM:
            return status is not None
        self._terminated_at = self._terminated_at or time.monotonic()
        return time.monotonic() - self._terminated_at > _SIGNAL_LAG_SECONDS

    def finish(self) -> str:
        """Kill the process if it lives, and say how it ended."""
        with self.process, self._log:
            self.process.kill()
            status = self.process.wait()
            self._log.seek(0)
            return (
                "its process was killed"
                if status < 0
                else f"its process ended: {last_line(self._log.read())}"
            )


class Supervisor:
    """Each step can be repeated, so a kill or a failed request between two of them loses nothing."""

    def __init__(self, deployment: Deployment, show: Callable[[Run], None], verbose: bool) -> None:
        self._deployment, self._show, self._verbose = deployment, show, verbose
        self._going: _Going | None = None
        self._ended: Run | None = None
        self._cause = "srgm serve or its server was killed"
        self._crashes = 0

    @property
    def is_idle(self) -> bool:
        return self._going is None

    @property
    def has_news(self) -> bool:
        return self._going is not None and self._going.has_ended()

    def take_turn(self) -> None:
        if self.has_news or self._is_cancelled():
            self.end_process()
        if self._going is None:
            self.settle()
            self._start_next()
        elif (due := self._deployment.due()) and self._state_of(self._going.run) in OPEN:
            for run in _alike(self._going.run, due):
                self._show(self._deployment.end(run, "CANCELLED", "the run before it is still going"))

    def end_process(self, cause: str | None = None) -> None:
        if self._going is not None:
            how = self._going.finish()
            self._ended, self._cause = self._going.run, cause or how
            self._going = None
            if cause:
                self._crashes = 0

    def settle(self) -> None:
        """Record the end of each run that has no process. Its make-up is created first."""
        deployment = self._deployment
        runs = deployment.in_state(*OPEN)
        if self._ended and (ended := deployment.read(self._ended)) and ended["state_type"] not in OPEN:
            runs.append(ended)
        for run in runs:
            if run["state_type"] == "CANCELLING":
                run = deployment.end(run, "CANCELLED", "it was cancelled in Prefect")
            elif run["state_type"] in (*OPEN, "CRASHED"):
                if again := self._crashes < _MAKE_UPS:
                    deployment.make_up(run)
                if run["state_type"] in OPEN:
                    sequel = "it will be made up" if again else "the next scheduled run tries again"
                    run = deployment.end(run, "CRASHED", f"{self._cause}; {sequel}")
            if self._ended and run["id"] == self._ended["id"]:
                self._crashes = (self._crashes + 1) % (_MAKE_UPS + 1) if run["state_type"] == "CRASHED" else 0
                self._ended = None
            self._show(run)
        self._ended = None

    def _start_next(self) -> None:
        if not (due := self._deployment.due()):
            return
        *missed, latest = _alike(due[0], due)
        for run in missed:
            self._show(self._deployment.end(run, "CANCELLED", "a later run makes it up"))
        if self._deployment.claim(latest):
            self._going = _Going(latest, self._verbose)

    def _is_cancelled(self) -> bool:
        return self._going is not None and self._state_of(self._going.run) in ("CANCELLING", "CANCELLED")

    def _state_of(self, run: Run) -> str:
        return str(now["state_type"]) if (now := self._deployment.read(run)) else "CANCELLED"


def _alike(run: Run, others: list[Run]) -> list[Run]:
    return [other for other in others if other["parameters"] == run["parameters"]]


def _workers_for(run: Run) -> int:
    """How many workers its process starts at once. The config is read anew, as the run will."""
    given = run["parameters"]
    with suppress(Exception):  # the run itself reports what is wrong with its settings
        settings = Config.load(given.get("config")).run
        if not (given.get("dask") or settings.dask):
            return worker_count(given.get("workers") or settings.workers)
    return 0
