"""SQL clients in processes of their own, as a dashboard or an analyst's tool is."""

import json
import subprocess
import sys
from contextlib import contextmanager

_CLIENT = """
import duckdb, json, sys
connection = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "read")
print(flush=True)
for line in sys.stdin:
    print(json.dumps(connection.execute(json.loads(line)).fetchall(), default=str), flush=True)
connection.close()
"""


class Client:
    def __init__(self, process):
        self.process = process
        assert process.stdout.readline() == "\n", "the client could not connect"

    def ask(self, sql):
        print(json.dumps(sql), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())


@contextmanager
def client(path, mode):
    """`mode` is "read" or "write"."""
    words = [sys.executable, "-c", _CLIENT, path, mode]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        yield Client(process)


def ask(path, sql):
    """As a new connection sees it, with no help from srgm."""
    with client(path, "read") as fresh:
        return fresh.ask(sql)
