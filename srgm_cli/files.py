"""The commands that read or write a file."""

import json
import re
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from srgm_cli.flags import ConfigFile, Db, Format, Output, Run, open_warehouse, reader_flags
from srgm_cli.output import complain, print_records, print_rows, readable, say
from srgm_lib import connectors
from srgm_lib.data import FailureData
from srgm_lib.errors import SettingsError
from srgm_lib.formatting import counted
from srgm_lib.pipeline.config import CONFIG_NAME, Config
from srgm_lib.pipeline.sources import Sources


@reader_flags
def inspect(
    paths: Annotated[
        list[str], typer.Argument(help="Files, folders, or trackers of the config.", show_default=False)
    ],
    rows: Annotated[bool, typer.Option("--rows", help="Print the data itself, period by period.")] = False,
    config: ConfigFile = None,
    output: Output = Format.TABLE,
    *,
    read: dict[str, Any],
) -> None:
    """Show how a file is read, and why. Nothing is stored."""
    ingested = Sources(Config.load(config), paths, read).read()
    records = [_description(data) for data in ingested.datasets]
    if rows:
        covariates = list(dict.fromkeys(name for data in ingested.datasets for name in data.covariates))
        print_records([row for data in ingested.datasets for row in _rows(data, covariates)], output)
    elif output is not Format.TABLE:
        print_records(records, output)
    elif records:
        brief = ["name", "kind", "periods", "failures", "skipped", "time_unit"]
        brief += [key for key in ("release", "open_bugs") if any(each[key] is not None for each in records)]
        print_rows(brief, [[record[key] for key in brief] for record in records], output)
        for record in records:
            say(f"\n{record['name']}\n  columns used: {readable(record['columns'])}")
            since = f" from {record['start']}" if record["start"] else ""
            effort = "no effort" if record["effort"] is None else f"an effort of {readable(record['effort'])}"
            say(f"  observed{since} until time {readable(record['end'])}, with {effort}")
            left_out = [f"left out {count}: {reason}" for reason, count in record["skipped_because"].items()]
            for line in (*record["notes"], *left_out):
                say(f"  {line}")
            for hint in record["hints"]:
                say(f"  Hint: {hint}")
    for warning in dict.fromkeys(warning for record in records for warning in record["warnings"]):
        complain("doubt" if any(warning in record["doubts"] for record in records) else "warning", warning)
    for problem in ingested.problems:
        complain("error", problem.message)
    if ingested.problems:
        raise typer.Exit(1)


def _description(data: FailureData) -> dict[str, Any]:
    read = data.provenance
    return {
        "name": data.name,
        "kind": data.kind,
        "periods": data.periods,
        "failures": data.failures,
        "skipped": sum(read.skipped.values()),
        "start": data.start and data.start.date(),
        "end": data.end,
        "time_unit": data.time_unit,
        "effort": None if data.effort is None else float(data.effort.sum()),
        "columns": dict(read.columns),
        "skipped_because": dict(read.skipped),
        "notes": read.notes,
        "warnings": read.warnings,
        "release": data.release,
        "product": data.product,
        "open_bugs": data.open_bugs,
        "doubts": data.doubts,
        "hints": read.hints,
        "covariates": list(data.covariates),
    }


def _rows(data: FailureData, covariates: list[str]) -> list[dict[str, Any]]:
    """Every row has all of `covariates`, so that several data sets make one table."""
    efforts = [None] * data.periods if data.effort is None else data.effort.tolist()
    closings = [None] * data.periods if data.closed is None else data.closed.astype(int).tolist()
    rows = [
        {
            "name": data.name,
            "time": time,
            "date": data.date_at(time),
            "failures": int(count),
            "effort": effort,
            "closed": closed,
        }
        for time, count, effort, closed in zip(
            data.times.tolist(), data.counts, efforts, closings, strict=True
        )
    ]
    for name in covariates:
        values = data.covariates[name].tolist() if name in data.covariates else [None] * data.periods
        key = f"{name} (covariate)" if name in rows[0] else name
        for row, value in zip(rows, values, strict=True):
            row[key] = value
    return rows


def report(
    out: Annotated[
        Path | None, typer.Option(help="The file to write. Default: the one that a run writes.")
    ] = None,
    run: Run = None,
    db: Db = None,
    config: ConfigFile = None,
) -> None:
    """Write the HTML report from the warehouse."""
    from srgm_lib.models.plugins import load_plugins
    from srgm_report import write_report

    settings = Config.load(config)
    load_plugins(settings.model_modules, settings.folder)
    warehouse = settings.warehouse_path(db)
    if (out := out or settings.report_path(warehouse)) is None:
        raise SettingsError("the config turns the report off, so name a file with --out")
    write_report(warehouse, out, run)
    say(str(out))


def export(
    views: Annotated[
        list[str] | None, typer.Argument(help="Views. Default: all.", show_default=False)
    ] = None,
    out: Annotated[Path, typer.Option(help="A folder; for one view, a .csv or .parquet file.")] = Path(
        "srgm-export"
    ),
    kind: Annotated[
        Literal["csv", "parquet"] | None, typer.Option("--format", help="Default: as --out ends, else csv.")
    ] = None,
    run: Run = None,
    db: Db = None,
    config: ConfigFile = None,
) -> None:
    """Write views to CSV, safe to open in a spreadsheet, or to Parquet."""
    from warehouse.export import export_view
    from warehouse.queries import view_names

    one_file = out.suffix in (".csv", ".parquet")
    if one_file and len(views or []) != 1:
        raise SettingsError(f"{out} can hold one view; name it, or give --out a folder")
    if one_file and kind and out.suffix != f".{kind}":
        raise SettingsError(f"--format {kind} does not go with {out}")
    with open_warehouse(db, config, run) as connection:
        for view in views or view_names(connection):
            file = out if one_file else out / f"{view}.{kind or 'csv'}"
            export_view(connection, view, file)
            say(str(file))


def prune(
    keep_days: Annotated[
        float, typer.Option(min=0, help="Keep the fits of the runs of so many days, and the latest of all.")
    ],
    db: Db = None,
    config: ConfigFile = None,
) -> None:
    """Drop old fits from the warehouse. The advice, its history and the data stay."""
    from warehouse import pruning

    settings = Config.load(config)
    path = settings.warehouse_path(db)
    dropped = pruning.prune(path, keep_days, settings.run.lock_wait)
    say(f"Dropped {counted(dropped, 'fit')}. {path} holds {path.stat().st_size / 1e6:.1f} MB.")


def init(
    address: Annotated[
        str | None, typer.Argument(help="The web address of your project in its tracker.", show_default=False)
    ] = None,
    config: Annotated[Path, typer.Option(help="The file to write.")] = Path(CONFIG_NAME),
) -> None:
    """Write a commented srgm.toml to start from, with a table for the tracker at an address."""
    text = files("srgm_cli").joinpath("template.toml").read_text(encoding="utf-8")
    table, next_step = _tracker_table(address) if address else ("", "Name your files under `sources`")
    try:
        with config.open("x", encoding="utf-8") as file:
            file.write(text + table)
    except FileExistsError:
        addition = f". Add this to it:{table}" if table else ""
        raise SettingsError(f"{config} exists already, and is left as it is{addition}") from None
    except OSError as error:
        raise SettingsError(f"cannot write {config}: {error.strerror}") from None
    say(f"Wrote {config}. {next_step}, then `srgm run`.")


def _tracker_table(address: str) -> tuple[str, str]:
    """The table, and what the user must do next."""
    keys = connectors.settings_from_address(address)
    name = re.sub(r"[^a-z0-9]+", "_", keys["project"].rpartition("/")[2].lower()).strip("_") or "tracker"
    lines = "".join(f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in keys.items())
    user = " and your email address in `user`" if "user" in keys else ""
    return f"\n[trackers.{name}]\n{lines}", f"Put a token in the variable {keys['token_env']}{user}"
