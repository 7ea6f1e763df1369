"""Starts many `srgm` commands from one process that has imported Prefect, which is most of a start's cost."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager

from tests.flows.servers import running


class Forks:
    """Each command is a process of its own, with one worker unless it asks for more."""

    def __init__(self, parent, folder):
        self._parent, self._folder = parent, folder

    def run(self, *words, cwd, status=0):
        """As `tests.support.command`."""
        out, err = self._folder / "stdout", self._folder / "stderr"
        self._say(json.dumps(list(map(str, [cwd, out, err, *words]))))
        done = subprocess.CompletedProcess(words, self._end("wait"), out.read_text(), err.read_text())
        assert done.returncode == status and "Traceback" not in done.stderr, done.stderr
        return done

    @contextmanager
    def killed(self, *words, cwd):
        """A block in which the command runs, and whose end kills it. It gets the command's standard error."""
        os.mkfifo(log := self._folder / "stderr.fifo")
        self._say(json.dumps(list(map(str, [cwd, os.devnull, log, *words]))))
        with log.open() as stderr:
            log.unlink()
            try:
                yield stderr
            finally:
                self._end("kill")

    def _say(self, line):
        print(line, file=self._parent.stdin, flush=True)

    def _end(self, how):
        self._say(how)
        return int(self._parent.stdout.readline())


@contextmanager
def forking(folder, env):
    words = [sys.executable, "-c", f"import {__name__} as forking; forking.serve()"]
    more = {"PYTHONPATH": os.pathsep.join(sys.path), "LOKY_MAX_CPU_COUNT": "1"}
    with running(words, cwd=folder, env=env | more, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        yield Forks(parent, folder)


def serve():
    os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"
    import flows.local.launch  # noqa: F401
    import srgm_cli.app

    while line := sys.stdin.readline():
        cwd, out, err, *sys.argv[1:] = json.loads(line)
        if (child := os.fork()) == 0:
            os.chdir(cwd)
            for stream, path in enumerate((out, err), 1):
                os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC), stream)
            sys.exit(srgm_cli.main())
        if sys.stdin.readline() == "kill\n":
            os.kill(child, signal.SIGKILL)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
