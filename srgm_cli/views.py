"""The commands that print a view."""

from typing import Annotated, Literal

import typer

from srgm_cli.flags import ConfigFile, Datasets, Db, Format, Output, Run, open_warehouse
from srgm_cli.output import print_records, print_rows, say
from srgm_lib.pipeline.config import Config

_TOP_IN_TABLE = 5


def rank(
    datasets: Datasets = None,
    method: Annotated[
        Literal["mle", "lse"] | None, typer.Option(help="Only this method. Each is ranked apart.")
    ] = None,
    top: Annotated[
        int | None, typer.Option(min=1, help="Ranks to show. Default: 5 in a table, else all.")
    ] = None,
    run: Run = None,
    db: Db = None,
    config: ConfigFile = None,
    output: Output = Format.TABLE,
) -> None:
    """Rank the models of each data set, by how well each is likely to predict."""
    from warehouse.connection import table
    from warehouse.queries import check_datasets

    for_people = output.is_for_people
    ranks = "rank_backtest as backtest, rank_information as info, rank_fit as fit"
    remark = """
        concat_ws('; ', case when like_first and rank > 1 then 'like the first' end,
            case when fits_poorly then 'fits the past poorly' end) as remark
    """
    query = f"""
        select {f"dataset, method, rank, model, {ranks}, total, {remark}" if for_people else "*"}
        from model_ranking
        where ($1 = [] or list_contains($1, dataset)) and method = coalesce($2, method)
            and rank <= coalesce($3, rank) {"and counted" if for_people else ""}
        order by dataset, method desc, rank, counted desc, model
    """
    with open_warehouse(db, config, run) as connection:
        check_datasets(connection, datasets or [])
        rows = table(
            connection, query, [datasets or [], method, top or (_TOP_IN_TABLE if for_people else None)]
        )
    print_rows(*rows, output)
    if for_people:
        say(
            "\nUnless [ranking] gives weights, the rank is by agreement with the combined forecast."
            "\nbacktest, info, fit: the ranks by back-test, information criterion and fit.",
            stderr=True,
        )


def sql(
    query: Annotated[str, typer.Argument(help="A query that only reads; `show tables` lists the views.")],
    run: Run = None,
    db: Db = None,
    config: ConfigFile = None,
    output: Output = Format.TABLE,
) -> None:
    """Query the warehouse."""
    from warehouse.queries import user_query

    with open_warehouse(db, config, run) as connection:
        rows = user_query(connection, query)
    print_rows(*rows, output, keep_empty=True)


def runs(db: Db = None, config: ConfigFile = None, output: Output = Format.TABLE) -> None:
    """List the runs, newest first."""
    from warehouse.connection import table

    brief = "run_id, started_at, state, datasets, problems, fits_computed as fits, fits_reused as reused"
    brief += ", message"
    with open_warehouse(db, config) as connection:
        rows = table(
            connection, f"select {brief if output.is_for_people else '*'} from runs order by run_id desc"
        )
    print_rows(*rows, output)


def models(config: ConfigFile = None, output: Output = Format.TABLE) -> None:
    """List the models, your own included."""
    from srgm_lib.models.catalogue import MODELS
    from srgm_lib.models.plugins import load_plugins

    settings = Config.load(config)
    load_plugins(settings.model_modules, settings.folder)
    records = []
    for name, entry in MODELS.items():
        record = {"model": name, "parameters": ", ".join(entry.parameters), "formula": entry.law.formula}
        if output is not Format.TABLE:
            record |= {
                "law": entry.law.name,
                "effort_curve": entry.effort_curve or "",
                "citation": entry.law.citation,
            }
        records.append(record | {"same_as": entry.same_as or ""})
    print_records(records, output)
