"""Running the flow once, from a command."""

from typing import Any, cast

from prefect import tags

from flows.analysis import RunSummary, analyse
from flows.local.client import await_record, connected
from flows.local.start import Starting
from flows.progress import Watcher, watched_by


def run_once(parameters: dict[str, Any], starting: Starting, watcher: Watcher) -> RunSummary:
    with connected(local := starting.wait(watcher)), watched_by(watcher), tags("srgm"):
        watcher.stop_if_asked()
        try:
            return cast(RunSummary, analyse(**parameters))
        finally:
            watcher.step("Finishing Prefect's record")
            if local and not await_record(watcher):
                watcher.warn("Prefect's record of this run is incomplete; the warehouse is not affected")
