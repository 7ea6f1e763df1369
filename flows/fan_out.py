"""Fans the pairs of many studies out as tasks, and stages each result as it arrives."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

from prefect.context import TagsContext
from prefect.futures import PrefectFuture

from flows.handover import known_answer
from flows.progress import current_watcher
from flows.runners import task_runner
from srgm_lib.pipeline.answering.changes import UNCHANGED
from srgm_lib.pipeline.config import DEFAULT_SCENARIO, RunSettings
from srgm_lib.pipeline.jobs import ConclusionJob, PairJob
from srgm_lib.pipeline.outputs import Conclusions, FitResult
from srgm_lib.pipeline.sources import Problem, set_aside
from srgm_lib.pipeline.study import Study
from srgm_lib.results import Backtest, FitRecord, Method
from tasks.fit import conclude, fit_pairs
from warehouse.earlier import Earlier
from warehouse.stage import Stage

BATCH_SIZE = 32
_IN_FLIGHT = 64  # tasks; it bounds the memory of a run of any size
Pair = tuple[str, Method]


@dataclass
class _Progress:
    """The fits of one study that are stored or finished so far."""

    study: Study
    stored: dict[Pair, FitRecord] = field(default_factory=dict)
    fit_ids: dict[Pair, int] = field(default_factory=dict)
    results: list[FitResult] = field(default_factory=list)

    @property
    def fitted(self) -> bool:
        return len(self.results) == len(self.study.models) * len(self.study.methods)


def fan_out(studies: Sequence[Study], earlier: Earlier, stage: Stage, settings: RunSettings) -> list[Problem]:
    """For each study that is not stored, run `fit_pairs` for each model that applies, and then `conclude`.

    It returns a problem for each that could not be concluded. docs/architecture.md says why this uses
    neither `.map` nor the flow's own task runner.
    """
    if earlier.warehouse_id is not None:
        stage.refer_to(earlier.warehouse_id)
    fresh, problems = [], list[Problem]()
    for study in studies:
        if study.data.name in earlier.analyses:
            stage.fits_reused += len(study.models) * len(study.methods)
            stage.add_dataset(study.subject, earlier.analyses[study.data.name], UNCHANGED)
        else:
            fresh.append(study)
    if not fresh:
        return problems
    pairs, watcher = sum(len(_applicable(study)) for study in fresh), current_watcher()
    watcher.step("Fitting", pairs + len(fresh))
    batch = BATCH_SIZE if settings.dask or pairs > settings.batch_above else 1
    waiting = _pair_jobs(fresh, earlier, batch, settings.fit_time_limit)
    in_flight: deque[tuple[_Progress, PairJob | ConclusionJob, PrefectFuture[Any]]] = deque()

    # The flow run's tags would pass to each task, at the price of a call to the server.
    with TagsContext(current_tags=set()), task_runner(settings) as runner:

        def submit(progress: _Progress, job: PairJob | ConclusionJob) -> None:
            task = fit_pairs if isinstance(job, PairJob) else conclude
            future = runner.submit(task, {"job": job, "on_dask": bool(settings.dask)})
            in_flight.append((progress, job, future))

        def finish(progress: _Progress, results: list[FitResult]) -> None:
            _stage_fits(progress, results, stage)
            if progress.fitted:
                records = tuple(map(_for_ranking, progress.results))
                submit(progress, ConclusionJob(progress.study, records, known_answer(progress.study.subject)))

        while True:
            while len(in_flight) < _IN_FLIGHT and (next_job := next(waiting, None)):
                if next_job[1].is_work:
                    submit(*next_job)
                else:
                    finish(next_job[0], next_job[1].run())
            if not in_flight:
                return problems
            progress, job, future = in_flight.popleft()
            if isinstance(job, PairJob):
                finish(progress, _results(job, future))
            elif conclusions := _conclusions(job, future, problems):
                analysis_id = stage.add_analysis(job.study, progress.fit_ids, progress.results, conclusions)
                answer = earlier.last.compared(conclusions.answers[DEFAULT_SCENARIO], job.study.data)
                stage.add_dataset(job.study.subject, analysis_id, answer.what_changed)
            watcher.finished_tasks += 1
            watcher.advance(len(job.models) if isinstance(job, PairJob) else 1)


def _applicable(study: Study) -> tuple[str, ...]:
    return tuple(model for model in study.models if study.applies(model))


def _pair_jobs(
    studies: Sequence[Study], earlier: Earlier, batch: int, time_limit: float
) -> Iterator[tuple[_Progress, PairJob]]:
    for study in studies:
        progress = _Progress(study)
        for pair, key in study.fit_keys.items():
            if key in earlier.fits:
                progress.fit_ids[pair], progress.stored[pair] = earlier.fits[key]
        applicable = _applicable(study)
        batches = [applicable[first : first + batch] for first in range(0, len(applicable), batch)]
        for models in filter(None, [tuple(m for m in study.models if m not in applicable), *batches]):
            stored = {pair: record for pair, record in progress.stored.items() if pair[0] in models}
            yield progress, PairJob(study, models, stored, time_limit)


def _results(job: PairJob, future: PrefectFuture[Any]) -> list[FitResult]:
    try:
        results: list[FitResult] = future.result()
    except Exception as error:  # its workers kept dying; the other pairs go on
        return job.failures(f"its task failed: {type(error).__name__}: {error}")
    return results


def _conclusions(
    job: ConclusionJob, future: PrefectFuture[Any], problems: list[Problem]
) -> Conclusions | None:
    data = job.study.data
    with set_aside(data.provenance.source, problems, data.name):
        return cast(Conclusions, future.result())
    return None


def _stage_fits(progress: _Progress, results: list[FitResult], stage: Stage) -> None:
    for result in results:
        pair = result.record.model, result.record.method
        if pair in progress.stored and result.key is not None:
            stage.fits_reused += 1
        else:
            progress.fit_ids[pair] = stage.add_fit(result)
    progress.results += results


def _for_ranking(result: FitResult) -> FitRecord:
    return replace(result.record, backtest=Backtest(metrics=result.record.backtest.metrics), subsets=())
