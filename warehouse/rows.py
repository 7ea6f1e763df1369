"""Results as rows of the warehouse's tables. A record's fields are named as its table's columns."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from srgm_lib.data import UNIT_SECONDS, FailureData, Floats
from srgm_lib.pipeline.config import DEFAULT_SCENARIO
from srgm_lib.pipeline.outputs import Conclusions, FitResult
from srgm_lib.pipeline.study import Study
from srgm_lib.pipeline.subjects import Subject
from srgm_lib.results import Method

Row = tuple[str, Mapping[str, Any]]  # a table, and a row in which keys that are no column are ignored
FitIds = Mapping[tuple[str, Method], int]


def data_rows(data: FailureData) -> Iterator[Row]:
    content = {"data_hash": data.fingerprint}
    summary = {name: getattr(data, name) for name in ("periods", "failures", "period_length")}
    dates = {
        "start_date": data.start and data.start.replace(tzinfo=None),
        "unit_seconds": data.start and UNIT_SECONDS[str(data.time_unit)],
    }
    calendar = {"calendar": data.calendar and data.calendar.to_json()}
    yield "stored_data", vars(data) | content | summary | dates | calendar | {"end_time": data.end}
    efforts = [None] * data.periods if data.effort is None else data.effort.tolist()
    columns = (
        data.times.tolist(),
        _whole(data.counts),
        efforts,
        _whole(data.closed) or [None] * data.periods,
    )
    for period, values in enumerate(zip(*columns, strict=True), 1):
        row = dict(zip(("time", "failures", "effort", "closed"), values, strict=True))
        yield "stored_observations", content | row | {"period": period}
    for conditions, subset in data.subsets.items():
        counts = {"counts": _whole(subset.counts), "closed": _whole(subset.closed) or None}
        yield "stored_subsets", content | counts | {"conditions": conditions}
    for position, (name, by_period) in enumerate(data.covariates.items(), 1):
        yield "stored_covariates", content | {"position": position, "covariate": name, "by_period": by_period}


def _whole(counts: Floats | None) -> list[Any]:
    return [] if counts is None else [int(count) for count in counts]


def fit_rows(fit_id: int, result: FitResult) -> Iterator[Row]:
    record, backtest, owner = result.record, result.record.backtest, {"fit_id": fit_id}
    headline = {**record.metrics, **backtest.metrics, "u_values": backtest.u_values}
    yield "stored_fits", vars(record) | headline | owner | {"fit_key": result.key}
    for position, estimate in enumerate(record.estimates, 1):
        yield "stored_parameters", vars(estimate) | owner | {"position": position, "parameter": estimate.name}
    for scope, metrics in (("fit", record.metrics), ("backtest", backtest.metrics)):
        for metric, value in metrics.items():
            yield "stored_metrics", {"fit_id": fit_id, "scope": scope, "metric": metric, "value": value}
    for prediction in backtest.predictions:
        yield "stored_predictions", vars(prediction) | owner
    for subset in record.subsets:
        yield "stored_subset_fits", {**subset.metrics, **vars(subset), **owner}
    for effect in record.effects:
        yield "stored_effects", vars(effect) | owner


def analysis_rows(
    analysis_id: int, study: Study, fit_ids: FitIds, results: Sequence[FitResult], conclusions: Conclusions
) -> Iterator[Row]:
    owner, trend = {"analysis_id": analysis_id}, conclusions.trend
    key = study.key if all(result.key for result in results) else None
    identity: dict[str, Any] = {
        "analysis_key": key,
        "data_hash": study.data.fingerprint,
        "seed": study.subject.seed,
    }
    identity |= {"earlier_hashes": [data.fingerprint for data in study.subject.earlier]}
    yield "stored_analyses", owner | identity | {"laplace": trend.laplace, "shift_notice": trend.shift}
    standings = {(standing.model, standing.method): vars(standing) for standing in conclusions.standings}
    for result in results:
        pair = result.record.model, result.record.method
        of_fit = owner | {"fit_id": fit_ids[pair]}
        yield "stored_ranks", standings.get(pair, {}) | of_fit
        for scenario, releases in result.releases.items():
            for release in releases:
                yield "stored_releases", vars(release) | of_fit | {"scenario": scenario}
        for sensitivity in conclusions.sensitivities.get(pair, ()):
            yield "stored_sensitivities", vars(sensitivity) | of_fit
    yield from _advice_rows(owner, study.subject, conclusions)
    for time, laplace in trend.running:
        yield "stored_trends", owner | {"time": time, "laplace": laplace}
    for effort in conclusions.effort:
        yield "stored_effort_fits", vars(effort) | owner
        for kind, figures in (("parameter", effort.params), ("metric", effort.metrics)):
            for name, value in figures.items():
                yield (
                    "stored_effort_figures",
                    owner | {"curve": effort.curve, "kind": kind, "name": name, "value": value},
                )


def _advice_rows(owner: dict[str, int], subject: Subject, conclusions: Conclusions) -> Iterator[Row]:
    for scenario, advice in conclusions.advice.items():
        of_scenario = {**owner, "scenario": scenario}
        settings = subject.scenarios[scenario].model_dump_json(exclude_defaults=True)
        yield "stored_advice", vars(advice) | of_scenario | {"release_settings": settings}
        for position, finding in enumerate(advice.criteria, 1):
            yield "stored_criteria", vars(finding) | of_scenario | {"position": position}
    for time, probability in conclusions.advice[DEFAULT_SCENARIO].chance_curve:
        yield "stored_chances", owner | {"time": time, "probability": probability}
    for table, records in (
        ("stored_forecasts", conclusions.forecasts),
        ("stored_backlog_forecasts", conclusions.backlog),
        ("stored_replays", conclusions.replays),
    ):
        yield from ((table, vars(record) | owner) for record in records)


def run_dataset_row(subject: Subject, analysis_id: int) -> Row:
    data, read = subject.data, subject.data.provenance
    reasons = (f"{count} rows left out: {reason}" for reason, count in read.skipped.items())
    return "stored_run_datasets", {
        "run_id": 0,
        "dataset": data.name,
        "analysis_id": analysis_id,
        "source": read.source,
        "skipped": sum(read.skipped.values()),
        "notes": [*read.notes, *reasons],
        "read_warnings": read.warnings,
        "product": data.product,
        "stage": subject.stage,
        "hints": read.hints,
        "stale_after": read.stale_after and read.stale_after.replace(tzinfo=None),
    }
