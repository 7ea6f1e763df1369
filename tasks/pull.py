"""The task that brings a tracker's reports up to date. Its token is no argument, so is never recorded."""

from pathlib import Path

from prefect import get_run_logger, task
from prefect.blocks.system import Secret
from prefect.cache_policies import NO_CACHE

from srgm_lib import connectors
from srgm_lib.connectors import PullError, TrackerSettings
from srgm_lib.pipeline.sources import Problem


@task(task_run_name="pull {name}", cache_policy=NO_CACHE, persist_result=False, tags=["srgm-pull"])
def pull_tracker(name: str, settings: TrackerSettings, folder: Path, dates: bool) -> Problem | None:
    """The problem, if the pull is not complete. The last complete one then stands, with a doubt."""
    try:
        result = connectors.pull(name, settings, token_in_block(settings), folder, dates=dates)
    except PullError as error:
        return Problem(name, str(error))
    get_run_logger().info("%s", result)
    return None


def token_in_block(settings: TrackerSettings) -> str | None:
    """None where no block is named or it does not exist; the pull then says where it looked."""
    if settings.token_block is None:
        return None
    try:
        return str(Secret.load(settings.token_block, _sync=True).get())  # type: ignore[union-attr,call-arg]
    except ValueError:
        return None
