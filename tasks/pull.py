"""The task that brings a tracker's reports up to date. Its token is no argument, so is never recorded."""

from pathlib import Path

from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE

from srgm_lib import connectors
from srgm_lib.connectors import PullError, TrackerSettings
from srgm_lib.pipeline.sources import Problem
from tasks.secret_blocks import secret_in_block


@task(task_run_name="pull {name}", cache_policy=NO_CACHE, persist_result=False, tags=["srgm-pull"])
def pull_tracker(name: str, settings: TrackerSettings, folder: Path, dates: bool) -> Problem | None:
    """The problem, if the pull is not complete. The last complete one then stands, with a doubt."""
    try:
        result = connectors.pull(name, settings, secret_in_block(settings.token_block), folder, dates=dates)
    except PullError as error:
        return Problem(name, str(error))
    get_run_logger().info("%s", result)
    return None
