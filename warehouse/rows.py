"""Results as rows of the warehouse's tables. A record's fields are named as its table's columns."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from srgm_lib.data import UNIT_SECONDS, FailureData, Floats
from srgm_lib.pipeline.config import DEFAULT_SCENARIO
from srgm_lib.pipeline.outputs import Conclusions, FitResult
from srgm_lib.pipeline.study import Study
from srgm_lib.pipeline.subjects import Subject
from srgm_lib.results import Method

Row = tuple[str, Mapping[str, Any]]  # a table, and a row of it; a key that is no column is refused
FitIds = Mapping[tuple[str, Method], int]

_HEADLINE_METRICS = """
    sse mse r2 log_likelihood aic bic total total_lower total_upper remaining backtest_error
""".split()  # noqa: SIM905
_SUBSET_METRICS = ("log_likelihood", "aic", "bic", "sse", "psse", "total")
# Runs share an analysis. So these fields of an answer are stored with its run, its data or its fits.
_OF_ANSWER_ELSEWHERE = """
    dataset run_id product stage judged stale_after hints ship_source what_changed lapse
    end_time time_unit release failures start_date period_length
    leading_model leading_model_release_time leading_optima replays replays_held criteria chance_curve
"""


def _fields(record: object, but: str = "") -> dict[str, Any]:
    """A record's fields, but for those that are named as stored elsewhere."""
    elsewhere = but.split()
    return {name: value for name, value in vars(record).items() if name not in elsewhere}


def data_rows(data: FailureData) -> Iterator[Row]:
    content = {"data_hash": data.fingerprint}
    own = {
        name: getattr(data, name)
        for name in FailureData.__dataclass_fields__.keys() | {"periods", "failures", "period_length"}
        if name not in ("name", "product", "provenance", "start")  # the first three are no content
        and name not in ("times", "counts", "effort", "closed", "subsets", "covariates")
    }
    converted = {
        "end_time": data.end,
        "start_date": data.start and data.start.replace(tzinfo=None),
        "unit_seconds": data.start and UNIT_SECONDS[str(data.time_unit)],
        "calendar": data.calendar and data.calendar.to_json(),
        "strays": json.dumps(data.strays) if data.strays else None,
        "suspects": json.dumps(data.suspects) if data.suspects else None,
        "parts": json.dumps(data.parts) if data.parts else None,
    }
    yield "stored_data", own | content | converted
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
    known = {**record.metrics, **backtest.metrics}
    headline = {name: known.get(name) for name in _HEADLINE_METRICS} | {"u_values": backtest.u_values}
    own = _fields(record, but="estimates metrics backtest subsets effects")
    yield "stored_fits", own | headline | owner | {"fit_key": result.key}
    for position, estimate in enumerate(record.estimates, 1):
        place = {"position": position, "parameter": estimate.name}
        yield "stored_parameters", _fields(estimate, but="name") | owner | place
    for scope, metrics in (("fit", record.metrics), ("backtest", backtest.metrics)):
        for metric, value in metrics.items():
            yield "stored_metrics", {"fit_id": fit_id, "scope": scope, "metric": metric, "value": value}
    for prediction in backtest.predictions:
        yield "stored_predictions", vars(prediction) | owner
    for subset in record.subsets:
        figures = {name: subset.metrics.get(name) for name in _SUBSET_METRICS}
        yield "stored_subset_fits", _fields(subset, but="metrics") | figures | owner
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
    standings = {(s.model, s.method): _fields(s, but="model method") for s in conclusions.standings}
    for result in results:
        pair = result.record.model, result.record.method
        of_fit = owner | {"fit_id": fit_ids[pair]}
        yield "stored_ranks", standings.get(pair, {}) | of_fit
        for scenario, releases in result.releases.items():
            for release in releases:
                yield "stored_releases", vars(release) | of_fit | {"scenario": scenario}
        for sensitivity in conclusions.sensitivities.get(pair, ()):
            yield "stored_sensitivities", vars(sensitivity) | of_fit
    yield from _advice_rows(owner, study.data, conclusions)
    for time, laplace in trend.running:
        yield "stored_trends", owner | {"time": time, "laplace": laplace}
    for effort in conclusions.effort:
        yield "stored_effort_fits", _fields(effort, but="params metrics") | owner
        for kind, figures in (("parameter", effort.params), ("metric", effort.metrics)):
            for name, value in figures.items():
                yield (
                    "stored_effort_figures",
                    owner | {"curve": effort.curve, "kind": kind, "name": name, "value": value},
                )


def _advice_rows(owner: dict[str, int], data: FailureData, conclusions: Conclusions) -> Iterator[Row]:
    for scenario, answer in conclusions.answers.items():
        own_hints = [hint for hint in answer.hints or () if hint not in data.provenance.hints]
        yield "stored_advice", _fields(answer, but=_OF_ANSWER_ELSEWHERE) | owner | {"advice_hints": own_hints}
        for position, finding in enumerate(answer.criteria, 1):
            yield "stored_criteria", vars(finding) | owner | {"scenario": scenario, "position": position}
    for time, probability in conclusions.answers[DEFAULT_SCENARIO].chance_curve:
        yield "stored_chances", owner | {"time": time, "probability": probability}
    for table, records in (
        ("stored_forecasts", conclusions.forecasts),
        ("stored_backlog_forecasts", conclusions.backlog),
        ("stored_replays", conclusions.replays),
        ("stored_what_ifs", conclusions.what_ifs),
        ("stored_scores", [conclusions.score] if conclusions.score else []),
    ):
        yield from ((table, _fields(record, but="_distribution") | owner) for record in records)


def run_dataset_row(subject: Subject, analysis_id: int, what_changed: str | None) -> Row:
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
        "judged": subject.is_judged,
        "what_changed": what_changed,
        "hints": read.hints,
        "ship_source": read.ship_source,
        "stale_after": read.stale_after and read.stale_after.replace(tzinfo=None),
    }
