"""All that the report shows, read from the views over one short connection."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from srgm_lib.data import FailureData
from srgm_lib.errors import SrgmError
from srgm_lib.pipeline.answering.answer import Answer
from srgm_lib.pipeline.answering.gate import Gate
from srgm_lib.pipeline.config import DEFAULT_SCENARIO
from srgm_lib.pipeline.subjects import Subject
from srgm_lib.release.settings import ReleaseSettings
from srgm_lib.release.terms import Terms
from srgm_lib.results import FitRecord
from warehouse.answers import load_answers, load_problems
from warehouse.connection import Record, select
from warehouse.queries import reading
from warehouse.restore import load_records, load_subjects
from warehouse.schema import Connection

LEADERS = 3  # models drawn at first, with their costs and policies
DRAWABLE = 8  # models whose curves are a click away
_EFFORT_CURVES_DRAWN = 3
_PAST_RUNS = 60

# Methods are ranked apart, so the leaders are those of one method: mle, where it ran.
# A fit with covariates has no release time, and is drawn in no chart.
_WITH_LEADERS = f"""
    with leaders as (
        select
            dataset, model, method, fit_id,
            row_number() over (partition by dataset, method order by m.rank) as place
        from model_ranking m
        where counted and fit_id not in (select fit_id from stored_effects where chosen)
        qualify method = max(method) over (partition by dataset) and place <= {DRAWABLE}
    )
"""
_OF_LEADERS = "join leaders l using (dataset, model, method)"
_QUERIES = {
    "facts": "select * from datasets",
    "history": f"""
        select h.*, start_date, unit_seconds, time_unit
        from advice_history h join dataset_history using (dataset, run_id)
        qualify row_number() over (partition by dataset order by h.started_at desc, run_id desc)
            <= {_PAST_RUNS}
        order by h.started_at, run_id
    """,
    "forecasts": "select dataset, until, level, median, lower, upper from forecasts order by until, level",
    "backlog": "select * from backlog_forecasts order by until, level",
    "chances": "select * from target_chances order by time",
    "what_if": "select * from what_if order by deadline nulls first, target nulls first",
    "replays": "select * from track_record order by origin",
    "scores": "select * from release_scorecard",
    "trend": "select dataset, time, laplace from trend order by time",
    "effort": f"""
        with parameters as (
            select dataset, curve, list((name, value) order by name) as parameters
            from effort_figures where kind = 'parameter' group by all
        )
        select
            dataset, curve, rank, reason, r2, rmspe, parameters,
            case when rank <= {_EFFORT_CURVES_DRAWN} then fitted end as fitted
        from effort_ranking left join parameters using (dataset, curve) order by rank, curve
    """,
    "effects": """
        select * from covariate_effects
        qualify dense_rank() over (partition by dataset order by round(aic, 4), model) = 1
        order by factor desc
    """,
    "fits": """
        with answers as (
            select dataset, model, method, outcome, p.release_time, effort_exhausted, note
            from release_policies p join release_advice using (dataset, policy)
        ),
        parameters as (
            select
                dataset, model, method,
                list((parameter, role, value, lower, upper) order by position) as parameters
            from fit_parameters group by all
        )
        select
            f.dataset, f.model, f.method, f.status, reason, f.same_as, rank, counted, f.backtest_error,
            f.aic, f.log_likelihood, f.sse, f.r2, f.total, total_lower, total_upper,
            outcome, release_time, effort_exhausted, note, parameters, disagreement, like_first, fits_poorly
        from latest_fits f
        left join model_ranking using (dataset, model, method)
        left join answers using (dataset, model, method)
        left join parameters using (dataset, model, method)
        order by f.method desc, rank, counted desc, f.model
    """,
    "leaders": f"""
        {_WITH_LEADERS},
        errors as (
            select
                dataset, model, list(origin order by origin) as origins,
                list(relative_error order by origin) as relative_errors
            from backtests {_OF_LEADERS} group by all
        )
        -- Not from u_plots, which would unfold the values of every fit to keep those of a few.
        select leaders.*, origins, relative_errors, nullif(u_values, []) as u_values
        from leaders join stored_fits using (fit_id)
        left join errors on (errors.dataset, errors.model) = (leaders.dataset, leaders.model)
        order by place
    """,
    "policies": f"""
        {_WITH_LEADERS}
        select p.* from release_policies p {_OF_LEADERS} where place <= {LEADERS} order by place
    """,
    "sensitivity": f"""
        {_WITH_LEADERS}
        select
            dataset, model, parameter, second_parameter, change, outcome,
            time_change, cost_change, reliability_change
        from sensitivity {_OF_LEADERS} order by place, parameter, second_parameter, change
    """,
}


@dataclass(frozen=True)
class Results:
    """One data set, with its rows of each query."""

    subject: Subject
    records: dict[str, FitRecord]  # the leaders', by model
    facts: Record
    scenarios: list[Answer]  # the default one first
    history: list[Record]
    forecasts: list[Record]
    backlog: list[Record]
    chances: list[Record]
    what_if: list[Record]
    replays: list[Record]
    scores: list[Record]  # one, where it has shipped
    trend: list[Record]
    effort: list[Record]
    effects: list[Record]
    fits: list[Record]
    leaders: list[Record]
    policies: list[Record]
    sensitivity: list[Record]

    @property
    def data(self) -> FailureData:
        return self.subject.data

    @property
    def advice(self) -> Answer:
        return self.scenarios[0]

    @property
    def settings(self) -> ReleaseSettings:
        return self.subject.scenarios[DEFAULT_SCENARIO]

    @cached_property
    def terms(self) -> Terms:
        return self.settings.terms(self.data)


@dataclass(frozen=True)
class Snapshot:
    run: Record
    stopped_run: (
        Record | None
    )  # the newest, where it was interrupted; one that failed is a problem of the gate
    gate: Gate
    datasets: list[Results]

    @property
    def shipped(self) -> list[Results]:
        """The latest to ship comes first."""
        found = [results for results in self.datasets if results.scores]
        return sorted(found, key=lambda results: results.scores[0]["shipped_date"], reverse=True)


def read_snapshot(warehouse: Path, run: int | None) -> Snapshot:
    with reading(warehouse, as_of_run=run) as connection:
        runs = select(connection, "select * exclude (settings) from runs order by started_at, run_id")
        completed = [row for row in runs if row["state"] == "completed" and run in (None, row["run_id"])]
        if not completed:
            raise SrgmError(f"{warehouse} has no completed run to report on; make one with `srgm run`")
        shown = completed[-1]
        answers, problems = load_answers(connection, scenario=None), load_problems(connection)
        rows = {name: _by_dataset(connection, query) for name, query in _QUERIES.items()}
        fit_ids = [row["fit_id"] for leaders in rows["leaders"].values() for row in leaders]
        records, subjects = load_records(connection, fit_ids), load_subjects(connection)
    facts, scenarios = rows.pop("facts"), defaultdict(list)
    for answer in sorted(answers, key=lambda answer: answer.scenario != DEFAULT_SCENARIO):
        scenarios[answer.dataset].append(answer)
    results = [
        Results(
            subject,
            {row["model"]: records[row["fit_id"]] for row in rows["leaders"][name]},
            facts[name][0],
            scenarios[name],
            **{query: found[name] for query, found in rows.items()},
        )
        for name, subject in subjects.items()
    ]
    results.sort(key=lambda found: not found.advice.judged)
    gate = Gate.over([found.advice for found in results], problems)
    stopped_since = run is None and runs[-1]["state"] == "interrupted"
    return Snapshot(shown, runs[-1] if stopped_since else None, gate, results)


def _by_dataset(connection: Connection, query: str) -> defaultdict[str, list[Record]]:
    grouped: defaultdict[str, list[Record]] = defaultdict(list)
    for row in select(connection, query):
        grouped[row["dataset"]].append(row)
    return grouped
