"""`srgm advise`: the answer from stored results, or straight from files."""

from collections.abc import Sequence
from typing import Annotated, Any

import typer

from srgm_cli.flags import ConfigFile, Db, Format, Output, Run, open_warehouse, reader_flags
from srgm_cli.names import files_among
from srgm_cli.output import complain, print_records
from srgm_cli.summary import print_gate
from srgm_cli.targets import filters_in, release_keys, target_flags, with_keys
from srgm_lib.errors import DataError, SettingsError
from srgm_lib.pipeline.answering.answer import Answer, answer_for
from srgm_lib.pipeline.answering.deciding import decide
from srgm_lib.pipeline.answering.gate import Gate
from srgm_lib.pipeline.config import DEFAULT_SCENARIO, Config
from srgm_lib.pipeline.sources import Sources
from srgm_lib.pipeline.subjects import subjects_of

EXIT_STATUS = {"ready": 0, "failed": 1, "keep_testing": 3, "no_growth": 4, "too_little_data": 5}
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
@target_flags
def advise(
    datasets: Annotated[
        list[str] | None,
        typer.Argument(help="Stored data sets, or files. Default: all that are stored.", show_default=False),
    ] = None,
    check: Annotated[
        bool,
        typer.Option(
            "--check",
            help="Exit with 0 if the gate passes, else 3 (keep testing), 4 (no growth), 5 (too little data) "
            "or 1 (something failed).",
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
    *,
    targets: dict[str, Any],
    read: dict[str, Any],
) -> None:
    """Say whether to release, and when: from the stored results, or at once from files.

    A file is read and answered with no server. Nothing is refitted or stored, whatever the targets. A stored
    data set wins over a file of the same name. After a file, one of its data sets' names chooses that one.
    """
    settings, keys = Config.load(config), release_keys(targets)
    files = files_among(datasets or [], settings.warehouse_path(db), config, run)
    names = [name for name in datasets or [] if name not in files]
    if files and (models or run is not None):
        raise SettingsError(f"--models and --run are for stored results; `srgm run {files[0]}` stores them")
    if read and not files:
        raise SettingsError(
            f"--{next(iter(read)).replace('_', '-')} is for files; name one, or give it to `srgm run`"
        )
    for_all = not output.is_for_people
    gate, answers = Gate((), (), ()), list[Answer]()
    if files:
        gate, answers = _from_files(
            Sources(settings, files, read, filters_in(keys)), scenario, keys, names, for_all
        )
    refused, stored_names = gate.problems, [n for n in names if n not in {a.dataset for a in answers}]
    model_rows: list[dict[str, Any]] = []
    if not files or (stored_names and not refused):
        from srgm_cli.stored import StoredAdvice

        with open_warehouse(db, config, run) as connection:
            stored = StoredAdvice(connection, stored_names, scenario)
            if keys or models:
                stored.prepare_what_if(connection, settings, keys, models, for_all)
        of_warehouse, stored_answers = stored.decide()
        gate, answers, model_rows = of_warehouse.beside(gate), stored_answers + answers, stored.model_rows()
    if models:
        print_records([row if for_all else {key: row[key] for key in _BRIEF} for row in model_rows], output)
    elif for_all:
        print_records([answer.row() for answer in answers], output)
    else:
        print_gate(gate, output, with_verdict=check)
    if refused:
        raise DataError("\n".join(refused))
    for problem in gate.problems:
        complain("error", problem)
    if check:
        raise typer.Exit(EXIT_STATUS[gate.verdict])


def _from_files(
    sources: Sources, scenario: str, keys: dict[str, Any], names: Sequence[str], for_all: bool
) -> tuple[Gate, list[Answer]]:
    subjects, problems = subjects_of(sources.read(), sources.config)
    if not subjects:
        raise DataError("\n".join(problem.message for problem in problems) or "the files hold no data")
    named = [subject.data.name for subject in subjects if subject.data.name in names]
    chosen = [subject.data for subject in subjects if not named or subject.data.name in named]
    for warning in dict.fromkeys(
        w for data in chosen for w in data.provenance.warnings if w not in data.doubts
    ):
        complain("warning", warning)
    subjects = with_keys(subjects, scenario, keys)
    return decide(subjects, problems, lambda subject: answer_for(subject, scenario), named, for_all)
