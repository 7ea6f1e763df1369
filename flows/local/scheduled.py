"""The process of one served run. It never winds down: it is killed, and `srgm serve` records that."""

import os
import sys
import threading
from contextlib import nullcontext
from uuid import UUID

from flows.local.children import when_parent_ends
from srgm_lib.pipeline.worker import collect_garbage_rarely, loading_for_good
from tasks.pool import POOL


def _run(flow_run_id: UUID, workers: int) -> None:
    with POOL.started(workers) if workers else nullcontext():  # they load while Prefect does
        with loading_for_good():
            from prefect.flow_engine import load_flow_run, run_flow

            from flows.analysis import analyse
            from flows.local.client import flush_clients

        run_flow(analyse, load_flow_run(flow_run_id), return_type="state")
        flush_clients()
    sys.stdout.flush()
    os._exit(0)  # tearing the interpreter down would only take time


if __name__ == "__main__":
    when_parent_ends(lambda: os._exit(1))
    collect_garbage_rarely()
    # Off the main thread Prefect handles no SIGTERM, so a run that was cut off is known by its open state.
    thread = threading.Thread(target=_run, args=(UUID(sys.argv[1]), int(sys.argv[2])))
    thread.start()
    thread.join()
    sys.exit(1)
