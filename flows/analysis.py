"""The flow: files to DuckDB, through one task for each model × data set."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, cast

from prefect import flow, get_run_logger
from prefect.runtime import flow_run
from prefect.utilities.annotations import quote

from srgm_lib.pipeline.clashes import name_clash

if clash := name_clash():  # before the first import from a package that a user's module can hide
    raise ImportError(clash)

from flows import tracking
from flows.deliveries import delivering
from flows.fan_out import fan_out
from flows.pacing import PACE
from flows.progress import current_watcher
from flows.settings import prepare
from srgm_lib.errors import SrgmError
from srgm_lib.pipeline.answering.changes import lapses
from srgm_lib.pipeline.config import RunSettings
from srgm_lib.pipeline.sources import Ingested, Problem, Sources
from srgm_lib.pipeline.study import Designer, Study
from srgm_lib.pipeline.subjects import subjects_of
from tasks import storage
from tasks.pull import pull_tracker
from warehouse.changes import take_unsent_changes
from warehouse.connection import connect, select
from warehouse.earlier import Earlier
from warehouse.errors import BusyError, WarehouseError
from warehouse.pruning import prune
from warehouse.stage import Stage, staged_run
from warehouse.writer import await_writing_client, commit, mark_running

__all__ = ["RunSummary", "analyse"]


@dataclass(frozen=True)
class RunSummary:
    """What a run analysed, and where its results are."""

    run_id: int
    warehouse: Path
    report: Path | None
    datasets: tuple[str, ...]
    fits_computed: int
    fits_reused: int
    problems: tuple[str, ...]  # inputs that were refused, and deliveries that failed
    warnings: tuple[str, ...]


def _run_name() -> str:
    paths = flow_run.parameters.get("paths") or []
    names = ", ".join(Path(path).name or path for path in paths[:3]) + (" and more" if len(paths) > 3 else "")
    return f"{names or 'all sources'}, {datetime.now():%Y-%m-%d %H:%M}"


@flow(name="srgm", flow_run_name=_run_name, persist_result=False)
def analyse(
    paths: list[str] | None = None,
    config: str | None = None,
    db: str | None = None,
    models: list[str] | None = None,
    force: bool = False,
    workers: int | None = None,
    dask: str | None = None,
    read: dict[str, Any] | None = None,
    release: dict[str, Any] | None = None,
) -> RunSummary:
    """Fit every model to every data set, and store the ranks, policies, forecasts and advice.

    Args:
        paths: Files and folders. Default: the config's sources and trackers, else the bundled data.
        config: The settings file. Default: srgm.toml, if there is one.
        db: The warehouse. Default: the config's, else srgm.duckdb.
        models: Model names or patterns. Default: the config's, else all.
        force: Recompute everything, even what is unchanged.
        workers: Worker processes. Default: one for each core.
        dask: Run on Dask: `local`, or a scheduler's address.
        read: Options of the reader, which stand over the config's.
        release: Keys of `[release]`, such as targets, which stand over the config's.

    Returns:
        A `RunSummary`. Files and data sets that failed are in its `problems`; the others were analysed.

    Raises:
        SrgmError: A setting is wrong, no source could be read, or the results could not be stored.
    """
    watcher = current_watcher()
    watcher.flow_run_id = str(flow_run.id)
    with tracking.finish_event(watcher.flow_run_id), ExitStack() as afterwards:
        settings = prepare(config, models, workers, dask, read, release)
        warehouse, wait = settings.warehouse_path(db), settings.run.lock_wait
        undelivered = afterwards.enter_context(delivering(settings, warehouse))  # [publish] and [notify]
        designer = Designer(settings)
        sources = Sources(settings, paths or (), read or {})

        with _staging(warehouse, sources, release, force) as stage:
            failed_pulls = _pull(sources)
            with watcher.task("Reading"):
                ingested = storage.ingest(sources)
            studies, problems, warnings = _design_studies(ingested, failed_pulls, sources, designer)
            with watcher.task("Looking for earlier results"):
                earlier = storage.look_up_earlier_results(warehouse, _quoted([] if force else studies), wait)
            problems += fan_out(studies, earlier, stage, settings.run)  # the tasks fit_pairs and conclude
            names = _account_for(studies, problems, earlier, stage)

        with watcher.task("Storing"):
            storage.store(warehouse, wait)
        run_id = _announce(warehouse, stage.run["run_key"], settings.run)
        if (report := settings.report_path(warehouse)) is not None:
            with watcher.task("Writing the report"):
                storage.report(warehouse, report)
        warnings += _tidy(warehouse, settings.run)

    messages = tuple(problem.message for problem in (*problems, *undelivered))
    return RunSummary(
        run_id, warehouse, report, names, stage.fits_computed, stage.fits_reused, messages, warnings
    )


@contextmanager
def _staging(
    warehouse: Path, sources: Sources, release: dict[str, Any] | None, force: bool
) -> Iterator[Stage]:
    """The run's staging file. If the run fails, its state and its finished fits are still committed."""
    flags = {"paths": sources.paths, "flags": sources.flags, "release_flags": release or {}, "force": force}
    recorded = json.dumps(sources.config.model_dump(mode="json") | flags, default=str)
    try:
        with staged_run(warehouse, str(flow_run.id), recorded) as stage:
            mark_running(warehouse, stage.run)
            yield stage
    except BaseException:
        with suppress(WarehouseError):
            commit(warehouse, wait=1.0)
        raise


def _pull(sources: Sources) -> list[Problem]:
    """Run `pull_tracker` for each tracker, and return the problems."""
    problems, config = [], sources.config
    dates = config.read_options(None, sources.flags).has_releases
    for name in sources.trackers:
        with current_watcher().task(f"Pulling {name}"):
            problems.append(pull_tracker(name, config.trackers[name], config.pulls_folder, dates))
    return [problem for problem in problems if problem is not None]


def _design_studies(
    ingested: Ingested, failed_pulls: list[Problem], sources: Sources, designer: Designer
) -> tuple[list[Study], list[Problem], tuple[str, ...]]:
    """A study for each usable data set, then the problems, and the warnings, which are also logged."""
    subjects, problems = subjects_of(ingested, sources.config)
    # A tracker that was never pulled is also refused by the reader, for the same cause.
    problems = failed_pulls + [p for p in problems if p.source not in {pull.source for pull in failed_pulls}]
    studies = [designer.study(subject, ingested.bundled) for subject in subjects]
    warnings = [warning for data in ingested.datasets for warning in data.provenance.warnings]
    if not sources.paths:  # a run on some files says nothing about the other tables
        warnings += sources.config.unmatched([data.name for data in ingested.datasets])
    for warning in (distinct := tuple(dict.fromkeys(warnings))):
        PACE.admit()
        get_run_logger().warning("%s", warning)
    return studies, problems, distinct


def _account_for(
    studies: list[Study], problems: list[Problem], earlier: Earlier, stage: Stage
) -> tuple[str, ...]:
    """Record the problems and the answers that have lapsed, and return the analysed data sets' names."""
    failed = {problem.dataset for problem in problems}
    analysed = [study.subject for study in studies if study.data.name not in failed]
    for problem in problems:
        PACE.admit()
        get_run_logger().error("%s", problem.message)
        stage.add_problem(problem.source, problem.message)
    for lapse in lapses(earlier.standing, analysed, problems):
        stage.add_lapse(lapse)
    if not analysed:
        raise SrgmError("\n".join(problem.message for problem in problems) or "the sources hold no data")
    return tuple(subject.data.name for subject in analysed)


def _announce(warehouse: Path, run_key: str, settings: RunSettings) -> int:
    """Publish the stored run's artifacts and events to Prefect, and return its id."""
    with connect(warehouse, wait=settings.lock_wait) as connection:
        [run] = select(
            connection, "select run_id, state, message from stored_runs where run_key = ?", [run_key]
        )
        if run["state"] != "completed":
            raise WarehouseError(f"this run was not stored: {run['message']}; run it again")
        texts = tracking.artifact_texts(connection, run["run_id"])
    tracking.publish_artifacts(texts)
    with suppress(WarehouseError):  # they stay unsent until a later run gets its turn to write
        tracking.emit_changes(take_unsent_changes(warehouse, settings.lock_wait, settings.slip_periods))
    return int(run["run_id"])


def _tidy(warehouse: Path, settings: RunSettings) -> tuple[str, ...]:
    """Catch up with a client that has left, and drop old fits if asked to. What has to wait is a warning."""
    try:
        await_writing_client(warehouse, settings.lock_wait)
        if settings.keep_fits_days is not None:
            prune(warehouse, settings.keep_fits_days, settings.lock_wait)
    except BusyError as error:
        get_run_logger().warning("%s", error)
        return (str(error),)
    return ()


def _quoted(studies: list[Study]) -> list[Study]:
    """The studies, marked so that Prefect passes them to a task without searching them for futures."""
    return cast(list[Study], quote(studies))
