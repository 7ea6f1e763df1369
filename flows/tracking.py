"""What a run shows in Prefect: artifacts to read, and events to automate on."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from prefect.artifacts import create_markdown_artifact
from prefect.events import emit_event

from flows.pacing import PACE
from srgm_lib.formatting import number
from srgm_lib.pipeline.answering.layout import markdown_table, markdown_text
from warehouse.connection import Record, table
from warehouse.schema import Connection

RUN_FINISHED = "srgm.run.finished"
VERDICT_CHANGED = "srgm.verdict.changed"
RELEASE_SLIPPED = "srgm.release.slipped"
CRITERION_CHANGED = "srgm.criterion.changed"

_OF_RUN = "dataset in (select dataset from dataset_history where run_id = $1)"
_ARTIFACTS = {
    "Release advice": f"""
        select
            dataset, verdict, status, plan_time, plan_date, target, array_to_string(assumed, ', ') as assumed,
            array_to_string(held_back_by, '; ') as held_back_by, would_change, what_changed
        from release_advice where {_OF_RUN} order by not judged, dataset""",
    "Model ranking": f"""
        select dataset, method, rank, model, status, backtest_error, aic, sse, total
        from model_ranking where {_OF_RUN} and rank <= 3 and counted order by dataset, method desc, rank""",
    "Problems": "select message from problems where run_id = $1",
}


def artifact_texts(connection: Connection, run_id: int) -> dict[str, str]:
    """The run's advice, ranking and problems as Markdown tables, by title."""
    texts = {}
    for title, query in _ARTIFACTS.items():
        columns, rows = table(connection, query, [run_id])
        if rows:
            texts[title] = f"# {title}\n\n{markdown_table(columns, ([*map(_cell, row)] for row in rows))}\n"
    return texts


def publish_artifacts(texts: dict[str, str]) -> None:
    for title, text in texts.items():
        create_markdown_artifact(text, key="srgm-" + title.lower().replace(" ", "-"), description=title)


def emit_changes(changes: Sequence[Record]) -> None:
    """Emit an event for each new verdict or binding criterion, and each slip."""
    for change in changes:
        resource = {
            "prefect.resource.id": f"srgm.dataset.{change['dataset']}",
            "prefect.resource.name": change["dataset"],
            "srgm.verdict": change["verdict"],
        }
        for event, is_due in (
            (VERDICT_CHANGED, change["verdict"] != change["previous_verdict"]),
            (
                CRITERION_CHANGED,
                change["binding_criterion"] not in (None, change["previous_binding_criterion"]),
            ),
            (RELEASE_SLIPPED, change["slipped"]),
        ):
            if is_due:
                PACE.admit()
                emit_event(event, resource, payload=change)


@contextmanager
def finish_event(flow_run_id: str) -> Iterator[None]:
    """Emit `srgm.run.finished` when the block ends, however it ends."""
    try:
        yield
    finally:
        emit_event(RUN_FINISHED, {"prefect.resource.id": f"srgm.run.{flow_run_id}"})


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return number(value, 5)
    return "" if value is None else markdown_text(str(value))
