"""Starts and stops the local Prefect server. It imports little, so that it runs before the first answer."""

import json
import os
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, NamedTuple

from flows.local.children import last_line, start_child
from flows.progress import Watcher
from srgm_lib.errors import SrgmError

STOP_SECONDS = 5
_SERVICES = "PREFECT_SERVER_SERVICES_"
# By default the server stores one event per transaction, and falls ever further behind a large fan-out.
_TUNING = {
    f"{_SERVICES}TASK_RUN_RECORDER_BATCH_SIZE": "300",
    f"{_SERVICES}EVENT_PERSISTER_BATCH_SIZE": "300",
    f"{_SERVICES}EVENT_PERSISTER_FLUSH_INTERVAL": "0.1",
}
_PRIVATE = {"PREFECT_SERVER_ANALYTICS_ENABLED": "false", "DO_NOT_TRACK": "1"}
# For a single run: no UI, no scheduler, and none of the blocks that only a UI offers.
_BRIEF = {
    "PREFECT__SERVER_EPHEMERAL": "1",
    "PREFECT_UI_ENABLED": "false",
    "PREFECT_API_BLOCKS_REGISTER_ON_START": "false",
    "PREFECT_SERVER_MEMOIZE_BLOCK_AUTO_REGISTRATION": "false",  # it would import every plugin to compare them
}


class LocalServer(NamedTuple):
    """Where the server is, and how to sign in."""

    address: str
    credentials: str
    credentials_file: str | None  # None where they are the user's PREFECT_API_AUTH_STRING


class Starting:
    """A server's process, which loads while its parent does."""

    def __init__(self, process: subprocess.Popen[str] | None, log: IO[str]) -> None:
        self._process, self._log = process, log

    def wait(self, watcher: Watcher | None = None) -> LocalServer | None:
        """The server once it answers, or None where the user has a server of their own."""
        if self._process is None:
            return None
        assert self._process.stdout is not None
        lines: list[str] = []
        output = self._process.stdout
        reader = threading.Thread(target=lambda: lines.append(output.readline()), daemon=True)
        reader.start()
        while reader.is_alive():
            reader.join(0.1)
            if watcher:
                watcher.stop_if_asked()
        if lines[0]:
            return LocalServer(*told) if (told := json.loads(lines[0])) else None
        self._process.wait()
        self._log.seek(0)
        raise SrgmError(f"the local Prefect server did not start: {last_line(self._log.read())}")

    def has_ended(self) -> bool:
        return self._process is not None and self._process.poll() is not None


@contextmanager
def local_server(keep_days: float, ui_port: int | None = None) -> Iterator[Starting]:
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        if os.environ.get("PREFECT_API_URL"):
            yield Starting(None, log)
            return
        extra = _BRIEF if ui_port is None else {"PREFECT_UI_API_URL": "/api"}
        options = {"stdout": subprocess.PIPE, "stderr": log, "env": _TUNING | os.environ | _PRIVATE | extra}
        with start_child("flows.local.process", ui_port or 0, keep_days, **options) as process:
            try:
                yield Starting(process, log)
            finally:
                assert process.stdin is not None
                process.stdin.close()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(STOP_SECONDS)
                process.kill()
