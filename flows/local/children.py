"""Processes that end with their parent, even one that is killed: it holds the other end of their input."""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any


def start_child(module: str, *arguments: object, **options: Any) -> subprocess.Popen[str]:
    """Run a module that calls `when_parent_ends`. Ctrl-C is for the parent alone, which ends it in order."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", module, *map(str, arguments)],
        stdin=subprocess.PIPE,
        text=True,
        errors="replace",
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # the same, on Windows
        **options,
    )


def when_parent_ends(action: Callable[[], None]) -> None:
    # On Windows, a read that waits on standard input itself would block the loading of libraries.
    lifeline = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def watch() -> None:
        os.read(lifeline, 1)
        action()

    threading.Thread(target=watch, daemon=True).start()


def last_line(output: str) -> str:
    """Why a child ended, as far as its output says."""
    lines = [line for line in output.splitlines() if line.strip() and "startup failed" not in line]
    return lines[-1] if lines else "it gave no reason"
