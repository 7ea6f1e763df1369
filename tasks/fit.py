"""The tasks that fit and conclude. They take values and return values, and touch no warehouse."""

from concurrent.futures import BrokenExecutor
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE

from srgm_lib.pipeline.jobs import ConclusionJob, PairJob
from srgm_lib.pipeline.outputs import Conclusions, FitResult
from tasks.pool import run_on_pool
from tasks.quiet import quiet
from tasks.retries import only_on

_OPTIONS: dict[str, Any] = {
    "cache_policy": NO_CACHE,  # the warehouse is the cache
    "persist_result": False,
    "retries": 2,
    "retry_condition_fn": only_on(BrokenExecutor),  # a worker died; the mathematics itself would fail again
    "task_run_name": "{job.name}",
}


# It has no tags, as Prefect asks the server about concurrency limits for every run of a task with any.
@quiet
@task(**_OPTIONS)
def fit_pairs(job: PairJob, on_dask: bool) -> list[FitResult]:
    """Fit and back-test some models on one data set, and solve their policies."""
    return job.run() if on_dask else run_on_pool(job.run, job.is_light)


@quiet
@task(tags=["srgm-conclude"], **_OPTIONS)
def conclude(job: ConclusionJob, on_dask: bool) -> Conclusions:
    """Rank one data set's fits, and compute its forecast and advice."""
    return job.run() if on_dask else run_on_pool(job.run)
