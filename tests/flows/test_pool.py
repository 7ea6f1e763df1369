"""Which worker gets a job. Expected: the rule in docs/architecture.md."""

import os
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

import srgm_lib as srgm
from srgm_lib.pipeline.config import Config
from srgm_lib.pipeline.jobs import PairJob
from tasks.pool import POOL
from tests.support import ROOT, falling, studies_of, until


def pid_once_it_exists(path):
    until(path.exists)
    return os.getpid()


@pytest.mark.server
def test_light_jobs_share_a_worker_and_others_spread(tmp_path):
    with POOL.started(2):
        for is_light, workers in ((True, 1), (False, 2)):
            signal = tmp_path / str(is_light)
            jobs = [POOL.submit(partial(pid_once_it_exists, signal), is_light) for _ in range(2)]
            signal.touch()
            assert len({job.result() for job in jobs}) == workers


def test_a_worker_leaves_stop_signals_to_its_parent_from_its_very_start():
    code = """if True:
        import os, psutil, signal
        from tasks.pool import POOL, run_on_pool

        with POOL.started(1):
            [worker] = [c for c in psutil.Process().children() if "LokyProcess" in str(c.cmdline())]
            for _ in range(2):
                worker.send_signal(signal.SIGINT)
                worker.terminate()
                print(run_on_pool(os.getpid) == worker.pid)
    """
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("True\nTrue\n", "")


@pytest.mark.parametrize(
    ("data", "models", "is_light"),
    [
        (falling(), ("gamma",), True),
        (falling(), ("gamma", "weibull"), False),
        (falling(), ("phase_type_3",), False),
        (falling(counts=np.arange(200, 0, -1)), ("gamma",), False),
        (srgm.FailureData.from_times(np.arange(1, 20) ** 2, name="app"), ("gamma",), False),
    ],
)
def test_only_one_formula_on_short_counts_is_light(data, models, is_light):
    [study] = studies_of([data], Config())
    assert PairJob(study, models, {}, 300).is_light == is_light
