"""Stored rows back into the library's values."""

import json
from collections.abc import Collection
from dataclasses import replace
from datetime import UTC

from srgm_lib.data import FailureData, Part, Provenance, Strays, Subset, Suspect, WorkCalendar
from srgm_lib.pipeline.subjects import Subject
from srgm_lib.release.settings import ReleaseSettings
from srgm_lib.results import Backtest, Estimate, FitRecord
from warehouse.connection import select
from warehouse.schema import Connection


def load_records(connection: Connection, fit_ids: Collection[int]) -> dict[int, FitRecord]:
    """Fits with their parameters and metrics: enough to rank them and to rebuild their curves."""
    chosen, ids = (
        "where fit_id in (select unnest(string_split(?, ' '))::bigint)",
        [" ".join(map(str, fit_ids)) or "0"],
    )
    estimates: dict[int, list[Estimate]] = {}
    for fit_id, *values in connection.execute(
        "select fit_id, parameter, value, log_value, role, standard_error, lower, upper"
        f" from stored_parameters {chosen} order by position",
        ids,
    ).fetchall():
        estimates.setdefault(fit_id, []).append(Estimate(*values))
    metrics = {
        (fit_id, scope): dict(zip(names, values, strict=True))
        for fit_id, scope, names, values in connection.execute(
            f"select fit_id, scope, list(metric), list(value) from stored_metrics {chosen} group by all", ids
        ).fetchall()
    }
    fits = select(
        connection, f"select fit_id, model, method, status, reason, same_as from stored_fits {chosen}", ids
    )
    return {
        fit_id: FitRecord(
            **fit,
            estimates=tuple(estimates.get(fit_id, ())),
            metrics=metrics.get((fit_id, "fit"), {}),
            backtest=Backtest(metrics=metrics.get((fit_id, "backtest"), {})),
        )
        for fit in fits
        for fit_id in [fit.pop("fit_id")]
    }


def load_subjects(connection: Connection) -> dict[str, Subject]:
    """Each data set as last analysed, with its earlier releases and its settings."""
    query = """
        select
            dataset, product, stage, hints, stale_after, ship_source, d.data_hash, d.seed,
            coalesce(earlier_hashes, []) as earlier,
            list((scenario, release_settings::varchar)) as scenarios
        from datasets d join stored_analyses using (analysis_id) join stored_advice using (analysis_id)
        group by all order by dataset
    """
    rows = select(connection, query)
    contents = _load_contents(connection, {h for row in rows for h in (row["data_hash"], *row["earlier"])})
    return {
        row["dataset"]: Subject(
            replace(
                contents[row["data_hash"]],
                name=row["dataset"],
                product=row["product"],
                provenance=Provenance(
                    hints=tuple(row["hints"] or ()),
                    ship_source=row["ship_source"],
                    stale_after=row["stale_after"] and row["stale_after"].replace(tzinfo=UTC),
                ),
            ),
            {name: ReleaseSettings.model_validate_json(text) for name, text in row["scenarios"]},
            row["seed"],
            tuple(contents[earlier] for earlier in row["earlier"]),
            row["stage"],
        )
        for row in rows
    }


def _load_contents(connection: Connection, hashes: Collection[str]) -> dict[str, FailureData]:
    query = """
        with wanted as (select unnest(string_split(?, ' ')) as data_hash),

        columns as (
            select
                data_hash,
                list(time order by period) as times,
                list(failures order by period) as counts,
                list(effort order by period) filter (effort is not null) as effort,
                list(closed order by period) filter (closed is not null) as closed
            from stored_observations
            join wanted using (data_hash)
            group by data_hash
        ),

        subsets as (
            select data_hash, list((conditions, counts, closed)) as subsets
            from stored_subsets
            join wanted using (data_hash)
            group by data_hash
        ),

        covariates as (
            select data_hash, list((covariate, by_period) order by position) as covariates
            from stored_covariates
            join wanted using (data_hash)
            group by data_hash
        )

        select
            data_hash, kind, times, counts, effort, start_date as start, time_unit, effort_unit,
            planned_effort, known_total, release, closed, coalesce(doubts, []) as doubts, calendar, subsets,
            covariates, strays, shipped, planned, suspects, coalesce(unfixed, 0) as unfixed, parts
        from stored_data
        join columns using (data_hash)
        left join subsets using (data_hash)
        left join covariates using (data_hash)
    """
    contents = {}
    for row in select(connection, query, [" ".join(hashes)]):
        data_hash = row.pop("data_hash")
        row["subsets"] = {
            tuple(where): Subset(counts, closed) for where, counts, closed in row["subsets"] or ()
        }
        row["covariates"] = dict(row["covariates"] or ())
        row["calendar"] = row["calendar"] and WorkCalendar.from_json(row["calendar"])
        strays = json.loads(row["strays"] or "[]")
        row["strays"] = tuple(Strays(tuple(where), place, bugs) for where, place, bugs in strays)
        row["suspects"] = tuple(Suspect(*each) for each in json.loads(row["suspects"] or "[]"))
        row["parts"] = tuple(Part(*each) for each in json.loads(row["parts"] or "[]"))
        contents[data_hash] = FailureData(**row)
    return contents
