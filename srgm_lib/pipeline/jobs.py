"""The units of work of a run. Each takes values and returns values, so it can run on any worker.

The jobs are plain classes, because Prefect and Dask search every field of a dataclass for futures.
"""

import time
from collections.abc import Mapping
from functools import cached_property
from itertools import islice

from srgm_lib.fitting.effort_fits import record_effort
from srgm_lib.fitting.ranking import rank_fits
from srgm_lib.fitting.recording import record_fit, restore_curve
from srgm_lib.fitting.time_limit import time_limit
from srgm_lib.forecasting import trend
from srgm_lib.forecasting.advising.assessment import Assessment
from srgm_lib.forecasting.advising.scorecard import score
from srgm_lib.forecasting.advising.track_record import track_record
from srgm_lib.forecasting.advising.what_if import what_ifs
from srgm_lib.forecasting.outlook import backlog_fan, failure_fan
from srgm_lib.models.catalogue import BUILT_IN, look_up
from srgm_lib.models.effort import FITTED_CURVES
from srgm_lib.models.families.family import Family
from srgm_lib.pipeline.answering.answer import Answer, answer_for
from srgm_lib.pipeline.config import DEFAULT_SCENARIO
from srgm_lib.pipeline.outputs import Conclusions, FitResult
from srgm_lib.pipeline.reference import reference_for
from srgm_lib.pipeline.study import Study
from srgm_lib.release.planning import releases, sensitivities
from srgm_lib.results import FitRecord, Method

_LIGHT_ROWS = 512  # summed over a back-test's refits


class PairJob:
    """Fits some models to a study's data, and solves their policies. Fits in `stored` are not repeated."""

    def __init__(
        self,
        study: Study,
        models: tuple[str, ...],
        stored: Mapping[tuple[str, Method], FitRecord],
        time_limit: float,
    ) -> None:
        self.study = study
        self.models = models
        self.stored = stored
        self.time_limit = time_limit

    @property
    def name(self) -> str:
        more = f" and {len(self.models) - 1} more" if len(self.models) > 1 else ""
        return f"{self.models[0]}{more} × {self.study.data.name}"

    @cached_property
    def is_work(self) -> bool:
        """False where none of the models can apply to the data, so that the job needs no task."""
        return any(map(self.study.applies, self.models))

    @property
    def is_light(self) -> bool:
        """Whether it is quicker than Prefect starts a task: one built-in formula on short counts."""
        study, entry = self.study, BUILT_IN.get(self.models[0])
        work = study.data.periods * max(study.origins, 1)
        is_formula = entry is not None and not isinstance(entry.law, Family)
        return is_formula and len(self.models) == 1 and study.data.kind == "counts" and work <= _LIGHT_ROWS

    def run(self) -> list[FitResult]:
        if self.is_work:
            self.study.prepare()
        return [self._analyse(model, method) for model in self.models for method in self.study.methods]

    def _analyse(self, model: str, method: Method) -> FitResult:
        study, data, started = self.study, self.study.data, time.thread_time()
        try:
            with time_limit(self.time_limit):
                record = self.stored.get((model, method)) or record_fit(
                    data, model, method, study.given_to(model), study.origins, study.subject.seed
                )
            answers = {}
            if record.estimates:
                curve = restore_curve(data, record)
                for name, settings in study.subject.scenarios.items():
                    answers[name] = releases(curve, settings, study.terms[name], settings.policies)
        except TimeoutError:
            return self._failure(model, method, f"stopped at the time limit of {self.time_limit:g} s")
        except Exception as error:  # a user's model can raise anything, and one pair must not stop a run
            return self._failure(model, method, f"{type(error).__name__}: {error}")
        return FitResult(record, study.fit_key(model, method), answers, time.thread_time() - started)

    def failures(self, reason: str) -> list[FitResult]:
        """A `failed` result for each of the job's fits."""
        return [
            self._failure(model, method, reason) for model in self.models for method in self.study.methods
        ]

    def _failure(self, model: str, method: Method, reason: str) -> FitResult:
        """A `failed` result. It has no reuse key, so the next run refits it."""
        return FitResult(FitRecord(model, method, "failed", reason, look_up(model).same_as), None)


class ConclusionJob:
    """Ranks a data set's fits, and computes its sensitivities, effort curves, forecast and advice."""

    def __init__(self, study: Study, records: tuple[FitRecord, ...], known: Answer | None = None) -> None:
        self.study = study
        self.records = records
        self.known = known  # the default scenario's answer, where the command has shown it already

    @property
    def name(self) -> str:
        return f"conclude {self.study.data.name}"

    def run(self) -> Conclusions:
        study, data = self.study, self.study.data
        study.prepare()
        started = time.thread_time()
        futures = study.subject.futures()
        assessments = {name: Assessment(futures, chosen) for name, chosen in study.subject.scenarios.items()}
        default, known = assessments[DEFAULT_SCENARIO], {DEFAULT_SCENARIO: self.known}
        standings = rank_fits(self.records, study.ranking, reference_for(default.futures, self.records))
        by_name = {(record.model, record.method): record for record in self.records}
        leading_method = max(study.methods)  # mle, if it ran
        in_order = sorted(
            (s for s in standings if s.counted and s.method == leading_method), key=lambda s: s.rank
        )
        curves = (((s.model, s.method), restore_curve(data, by_name[s.model, s.method])) for s in in_order)
        leaders = islice((each for each in curves if not each[1].law.covariates), study.sensitivity.models)
        policy, pairs = study.subject.scenarios[DEFAULT_SCENARIO].chosen_policy, study.sensitivity.pairs
        terms = study.terms[DEFAULT_SCENARIO]
        return Conclusions(
            standings=standings,
            sensitivities={leader: sensitivities(curve, policy, terms, pairs) for leader, curve in leaders},
            effort=[record_effort(data, curve) for curve in FITTED_CURVES if data.effort is not None],
            answers={
                name: known.get(name) or answer_for(study.subject, name, now)
                for name, now in assessments.items()
            },
            forecasts=failure_fan(default.futures),
            backlog=backlog_fan(default.futures),
            replays=track_record(default),
            score=score(default),
            what_ifs=what_ifs(default) if study.subject.is_judged else (),
            trend=trend(data),
            seconds=time.thread_time() - started,
        )
