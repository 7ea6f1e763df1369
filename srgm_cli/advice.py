"""`srgm advise`: the answer from stored results, or straight from files."""

from collections.abc import Sequence
from typing import Annotated, Any

import typer

from srgm_cli.answers import Answer, computed_answer, stored_answers
from srgm_cli.changes import changed_settings, filters_in, release_keys
from srgm_cli.flags import ConfigFile, Db, Format, Output, Run, flags_from, open_warehouse, reader_flags
from srgm_cli.names import files_among
from srgm_cli.output import complain, print_records
from srgm_cli.summary import leading, print_advice
from srgm_lib.errors import DataError, SettingsError
from srgm_lib.pipeline.config import DEFAULT_SCENARIO, Config
from srgm_lib.pipeline.sources import Sources
from srgm_lib.pipeline.subjects import subjects_of
from srgm_lib.release.policies import PolicyName
from srgm_lib.release.settings import TABLES, ReleaseSettings

EXIT_STATUS = {"ready": 0, "keep_testing": 3, "no_growth": 4, "too_little_data": 5}
_WHAT_IF_PANEL = "What if (nothing is refitted or stored)"
_WHAT_IF = {name: float for name in ReleaseSettings.model_fields if name not in TABLES}
_BRIEF = (
    "dataset",
    "model",
    "method",
    "outcome",
    "release_time",
    "expected_cost",
    "reliability",
    "assumed",
    "note",
)


@reader_flags
@flags_from(
    ReleaseSettings,
    "changes",
    _WHAT_IF_PANEL,
    _WHAT_IF | {"policy": PolicyName, "deadline": str, "open_target": int},
)
def advise(
    datasets: Annotated[
        list[str] | None,
        typer.Argument(help="Stored data sets, or files. Default: all that are stored.", show_default=False),
    ] = None,
    check: Annotated[
        bool,
        typer.Option(
            "--check",
            help="Exit with 0 if all are ready, else 3 (keep testing), 4 (no growth) or 5 (too little data).",
        ),
    ] = False,
    scenario: Annotated[str, typer.Option(help="A scenario of the config.")] = DEFAULT_SCENARIO,
    models: Annotated[
        str | None,
        typer.Option(
            help="Show these single models' answers instead: names or patterns, separated by commas."
        ),
    ] = None,
    run: Run = None,
    db: Db = None,
    config: ConfigFile = None,
    output: Output = Format.TABLE,
    criterion: Annotated[
        list[str] | None,
        typer.Option(
            help="An exit criterion, such as 'blockers: open<=0 where Priority=Blocker' or 'calm: new<3'.",
            rich_help_panel=_WHAT_IF_PANEL,
        ),
    ] = None,
    *,
    changes: dict[str, Any],
    read: dict[str, Any],
) -> None:
    """Say whether to release, and when: from the stored results, or at once from files.

    A file is read and answered with no server, and nothing is stored. A stored data set wins over a file
    of the same name. After a file, the name of one of its data sets chooses that one.
    """
    settings, keys = Config.load(config), release_keys(changes, criterion or [])
    files = files_among(datasets or [], settings.warehouse_path(db), config, run)
    names = [name for name in datasets or [] if name not in files]
    if files and (models or run is not None):
        raise SettingsError(f"--models and --run are for stored results; `srgm run {files[0]}` stores them")
    if read and not files:
        raise SettingsError(
            f"--{next(iter(read)).replace('_', '-')} is for files; name one, or give it to `srgm run`"
        )
    answers, refused = _from_files(Sources(settings, files, read, filters_in(keys)), scenario, keys, names)
    of_warehouse = [name for name in names if name not in {answer.data.name for answer in answers}]
    if of_warehouse or not files:
        from warehouse.queries import check_datasets

        with open_warehouse(db, config, run) as connection:
            check_datasets(connection, of_warehouse)
            if not (stored := stored_answers(connection, of_warehouse, scenario)):
                raise SettingsError(
                    f"there is no advice for the scenario {scenario!r}; `srgm run` computes it"
                )
            if keys or models:
                from srgm_cli.what_if import WhatIf

                what_if = WhatIf(connection, settings, stored, scenario, keys, models)
        answers = (what_if.advice() if keys else stored) + answers
    if models:
        rows = what_if.model_releases()
        print_records(
            [{key: row[key] for key in _BRIEF} for row in rows] if output is Format.TABLE else rows, output
        )
    else:
        print_advice(answers, output, names)
    if refused:
        raise DataError("\n".join(refused))
    if check:
        raise typer.Exit(max(EXIT_STATUS[answer.row["verdict"]] for answer in leading(answers, names)))


def _from_files(
    sources: Sources, scenario: str, keys: dict[str, Any], names: Sequence[str]
) -> tuple[list[Answer], list[str]]:
    """The answers, and a message for each input that was refused."""
    if not sources.paths:
        return [], []
    subjects, problems = subjects_of(sources.read(), sources.config)
    refused = [problem.message for problem in problems]
    if not subjects:
        raise DataError("\n".join(refused) or "the files hold no data")
    subjects = [subject for subject in subjects if subject.data.name in names] or subjects
    for warning in dict.fromkeys(
        w for s in subjects for w in s.data.provenance.warnings if w not in s.data.doubts
    ):
        complain("warning", warning)
    return list(map(computed_answer, subjects, changed_settings(subjects, scenario, keys))), refused
