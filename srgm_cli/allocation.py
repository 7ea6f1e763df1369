"""`srgm allocate`: a plan for the next period's test activities."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import srgm_lib as srgm
from srgm_cli.flags import ConfigFile, Db, Format, Output, comma_separated, open_warehouse, reader_flags
from srgm_cli.names import files_among
from srgm_cli.output import complain, print_records, print_rows, say
from srgm_lib.data import FailureData
from srgm_lib.errors import DataError, SettingsError
from srgm_lib.formatting import counted, number
from srgm_lib.pipeline.config import Config
from srgm_lib.pipeline.sources import Sources

if TYPE_CHECKING:
    from srgm_lib import Allocation, Fit

_FORM = "as in 'tests=2,reviews=5', or figures in the activities' order"


@reader_flags
def allocate(
    datasets: Annotated[
        list[str] | None,
        typer.Argument(help="Stored data sets, or files. Default: all with covariates.", show_default=False),
    ] = None,
    budget: Annotated[float | None, typer.Option(help="Find the most failures for this cost.")] = None,
    target: Annotated[float | None, typer.Option(help="Find this many failures at the least cost.")] = None,
    unit_costs: Annotated[
        list[str] | None, typer.Option(help=f"What a unit of each activity costs, {_FORM}. Default: 1.")
    ] = None,
    caps: Annotated[
        list[str] | None, typer.Option(help="The most of each activity, in the same form. Default: no limit.")
    ] = None,
    model: Annotated[str, typer.Option(help="A cox_* or factor_* model.")] = "cox_geometric",
    db: Db = None,
    config: ConfigFile = None,
    output: Output = Format.TABLE,
    *,
    read: dict[str, Any],
) -> None:
    """Share the next period's test effort among the activities, for a budget or a target.

    Each covariate is an activity; --covariates chooses among them. Nothing is stored.
    """
    if (budget is None) == (target is None):
        raise SettingsError("give either --budget or --target")
    costs, limits = _figures(unit_costs, "--unit-costs"), _figures(caps, "--caps")
    plans = []
    for data, activities in _chosen(datasets or [], db, config, read):
        if not data.covariates:
            raise DataError(
                f"{data.name} has no covariates; name the columns of test activity with --covariates"
            )
        fit = srgm.fit(data, model, covariates=activities or list(data.covariates))
        plans.append((fit, srgm.allocate(fit, budget=budget, target=target, unit_costs=costs, caps=limits)))
    if output is not Format.TABLE:
        print_records([{"dataset": f.data.name, "model": f.model} | vars(plan) for f, plan in plans], output)
        return
    for index, (fit, plan) in enumerate(plans):
        _print_plan(fit, plan, "\n" * bool(index))


def _figures(texts: Sequence[str] | None, flag: str) -> dict[str, float] | list[float] | None:
    items = [item.rpartition("=") for text in texts or () for item in comma_separated(text)]
    names = [name.strip() for name, _, _ in items]
    try:
        values = [float(value) for _, _, value in items]
    except ValueError:
        values = []
    if len(values) < len(items) or (any(names) and len(set(names) - {""}) < len(names)):
        raise SettingsError(f"{flag} takes one figure for each activity, {_FORM}")
    return dict(zip(names, values, strict=True)) if any(names) else values or None


def _chosen(
    names: Sequence[str], db: Path | None, config: Path | None, read: dict[str, Any]
) -> list[tuple[FailureData, list[str]]]:
    """Each data set, with the covariates to plan where those are not all of its own."""
    settings = Config.load(config)
    if files := files_among(names, settings.warehouse_path(db), config, None):
        ingested = Sources(settings, files, read).read()
        if ingested.problems:
            raise DataError("\n".join(problem.message for problem in ingested.problems))
        for warning in dict.fromkeys(w for data in ingested.datasets for w in data.provenance.warnings):
            complain("warning", warning)
        found, wanted = {data.name: data for data in ingested.datasets}, [n for n in names if n not in files]
        for name in set(wanted) - found.keys():
            raise SettingsError(f"the files hold no data set {name}; they hold {', '.join(found)}")
        return [(found[name], []) for name in wanted or found]

    from warehouse.queries import check_datasets
    from warehouse.restore import load_subjects

    for key in read.keys() - {"covariates"}:
        raise SettingsError(f"--{key.replace('_', '-')} is for files; name one, or give it to `srgm run`")
    with open_warehouse(db, config) as connection:
        check_datasets(connection, names)
        found = {name: subject.data for name, subject in load_subjects(connection).items()}
    if not (wanted := list(names) or [name for name, data in found.items() if data.covariates]):
        raise DataError(
            "no stored data set has covariates; `srgm run FILE --covariates NAME` keeps a table's"
        )
    activities = [name for name in read.get("covariates", []) if name != "*"]
    return [(found[name], activities) for name in wanted]


def _print_plan(fit: "Fit", plan: "Allocation", gap: str) -> None:
    say(f"{gap}{fit.data.name}: period {fit.data.periods + 1}, by {fit.model}")
    if plan.reachable:
        rows, estimates = [], fit.estimates()
        for name, effort in plan.effort.items():
            seen, effect = fit.data.covariates[name], estimates[f"beta_{name}"]
            interval = "open" if effect.lower is None else f"{number(effect.lower)} to {number(effect.upper)}"
            so_far = f"{number(seen.min())} to {number(seen.max())}"
            rows.append([name, effort, so_far, f"{number(effect.value)} ({interval})"])
        print_rows(["activity", "plan", "so far", "effect of a unit (95%)"], rows, Format.TABLE)
        found = counted(plan.failures_found or 0, "failure")
        say(f"It costs {number(plan.spent)}, and is expected to find {found}.")
    else:
        say("The target is out of reach.")
    left, lower, upper = map(number, (plan.faults_left_before, *fit.remaining_interval()))
    say(f"Faults left today: {left} (95%: {lower} to {upper}). `srgm advise` says whether to release.")
    for warning in plan.warnings:
        say(f"  {warning}")
