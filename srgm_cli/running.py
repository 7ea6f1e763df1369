"""The two commands that import Prefect."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

from srgm_cli.flags import ConfigFile, Db, Format, Output, comma_separated, reader_flags
from srgm_cli.launching import run_flow, serve_flow
from srgm_cli.output import complain, say
from srgm_cli.run_answers import RunAnswers
from srgm_cli.targets import release_keys, target_flags
from srgm_lib.errors import DataError, SrgmError
from srgm_lib.pipeline.clashes import name_clash
from srgm_lib.pipeline.config import Config
from srgm_lib.pipeline.destinations import DELIVERIES
from srgm_lib.pipeline.sources import Sources

Paths = Annotated[
    list[str] | None,
    typer.Argument(
        help="Files, folders or trackers. Default: those of the config, else the bundled data.",
        show_default=False,
    ),
]
Models = Annotated[
    str | None, typer.Option(help="Names or patterns, separated by commas. Default: the usual ones.")
]
Workers = Annotated[int | None, typer.Option(help="Worker processes. Default: one for each core.")]
Dask = Annotated[str | None, typer.Option(help="Run on Dask: `local`, or a scheduler's address.")]
Verbose = Annotated[bool, typer.Option("--verbose", help="Show Prefect's own log.")]


@reader_flags
@target_flags
def run(
    paths: Paths = None,
    db: Db = None,
    config: ConfigFile = None,
    models: Models = None,
    force: Annotated[
        bool, typer.Option("--force", help="Recompute everything, even what is unchanged.")
    ] = False,
    workers: Workers = None,
    dask: Dask = None,
    output: Output = Format.TABLE,
    verbose: Verbose = False,
    *,
    targets: dict[str, Any],
    read: dict[str, Any],
) -> None:
    """Analyse failure data: fit, rank, forecast and advise, into the warehouse and the report.

    The answer is shown as soon as it is known, and the fits follow. The exit status is 1 if any file or data
    set failed; the others are still analysed.
    """
    parameters = _parameters(paths, db, config, models, workers, dask, read, targets)
    settings = _checked(parameters)
    sources = Sources(settings, paths or (), read)
    if paths and not sources.trackers and not any(map(os.path.exists, paths)):
        raise DataError("\n".join(f"{path}: no such file or folder" for path in paths))
    from flows.handover import handing_over  # only after the check that nothing hides `flows`

    with handing_over() as known:
        shown = RunAnswers(sources, settings.warehouse_path(db), output, known)

        def answer_first() -> None:
            _check_models(settings)  # here, as the catalogue then loads while the server does
            shown.show_first()

        summary = run_flow(parameters | {"force": force}, settings.run, verbose, answer_first)
    shown.show_stored(
        summary.datasets, [each for each in summary.problems if not each.startswith(DELIVERIES)]
    )
    fits = f"{summary.fits_computed} fits computed, {summary.fits_reused} reused"
    say(f"\nRun {summary.run_id}: {fits}. Results: {summary.warehouse}", stderr=True)
    if summary.report is not None:
        say(f"Report: {summary.report}", stderr=True)
    for warning in summary.warnings:
        if warning not in shown.warnings:
            complain("warning", warning)
    for problem in summary.problems:
        complain("error", problem)
    if summary.problems:
        raise typer.Exit(1)


@reader_flags
@target_flags
def serve(
    paths: Paths = None,
    cron: Annotated[
        str | None, typer.Option(help="When to run, in local time. Default: the config's, else 02:00 daily.")
    ] = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The port of the Prefect UI, on loopback.")
    ] = 4200,
    db: Db = None,
    config: ConfigFile = None,
    models: Models = None,
    workers: Workers = None,
    dask: Dask = None,
    verbose: Verbose = False,
    *,
    targets: dict[str, Any],
    read: dict[str, Any],
) -> None:
    """Reanalyse on a schedule, with the Prefect UI, until stopped. Each run reads the config anew."""
    parameters = _parameters(paths, db, config, models, workers, dask, read, targets)
    settings = _checked(parameters)
    _check_models(settings)
    run_settings = settings.run.model_copy(update={"cron": cron or settings.run.cron})
    serve_flow(parameters, run_settings, verbose, port, settings.warehouse_path(db))
    say("Stopped.", stderr=True)


def _parameters(
    paths: list[str] | None,
    db: Path | None,
    config: Path | None,
    models: str | None,
    workers: int | None,
    dask: str | None,
    read: dict[str, Any],
    targets: dict[str, Any],
) -> dict[str, Any]:
    return {
        "paths": paths or None,
        "config": config and str(config),
        "db": db and str(db),
        "models": comma_separated(models) or None,
        "workers": workers,
        "dask": dask,
        "read": read or None,
        "release": release_keys(targets) or None,
    }


def _checked(parameters: dict[str, Any]) -> Config:
    if clash := name_clash():
        raise SrgmError(clash)
    from flows.settings import prepare

    return prepare(**{key: value for key, value in parameters.items() if key not in ("paths", "db")})


def _check_models(settings: Config) -> None:
    from srgm_lib.pipeline.study import Designer

    Designer(settings)
