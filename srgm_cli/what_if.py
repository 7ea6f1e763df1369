"""The answer and the single models' release times under other settings, from stored data and fits."""

from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

from srgm_cli.flags import comma_separated
from srgm_cli.targets import with_keys
from srgm_lib.errors import SettingsError
from srgm_lib.fitting.recording import restore_curve
from srgm_lib.models.catalogue import MODELS, own_name
from srgm_lib.pipeline.answering.answer import Answer, answer_for
from srgm_lib.release.planning import releases
from srgm_lib.results import FitRecord, Release
from warehouse.connection import Record, select
from warehouse.restore import load_records, load_subjects
from warehouse.schema import Connection

_AS_STORED = ("leading_model", "run_id", "replays", "replays_held", "judged", "lapse")


class WhatIf:
    """It reads all that it needs at once, so that the warehouse is free while it computes."""

    def __init__(
        self, connection: Connection, stored: Sequence[Answer], changes: dict[str, Any], models: str | None
    ) -> None:
        self._scenario, subjects = stored[0].scenario, load_subjects(connection)
        changed = with_keys([subjects[answer.dataset] for answer in stored], self._scenario, changes)
        self._subjects = {subject.data.name: subject for subject in changed}
        ranked = select(
            connection,
            "select dataset, model, rank, fit_id from model_ranking order by dataset, method desc, rank",
        )
        ranked = [fit for fit in ranked if fit["dataset"] in self._subjects]
        leading = {(answer.dataset, answer.leading_model) for answer in stored}
        self._leaders = {f["dataset"]: f for f in reversed(ranked) if (f["dataset"], f["model"]) in leading}
        patterns = [own_name(pattern) for pattern in comma_separated(models)]
        for pattern in patterns:
            if not any(fnmatchcase(fit["model"], pattern) for fit in ranked):
                raise SettingsError(f"no stored fit matches {pattern!r}; `srgm rank` lists them")
        self._chosen = [
            fit for fit in ranked if any(fnmatchcase(fit["model"], pattern) for pattern in patterns)
        ]
        self._records = load_records(
            connection, {fit["fit_id"] for fit in (*self._chosen, *self._leaders.values())}
        )

    def answer(self, stored: Answer) -> Answer:
        """Whatever put the stored answer out of date is a doubt about the data of this one."""
        subject = self._subjects[stored.dataset]
        if stored.lapse is not None:
            subject = replace(
                subject, data=replace(subject.data, doubts=(stored.lapse, *subject.data.doubts))
            )
        kept = {name: getattr(stored, name) for name in _AS_STORED + ("status",) * bool(stored.lapse)}
        answer = answer_for(subject, self._scenario)
        if answer.release_settings == stored.release_settings:
            kept["leading_optima"] = stored.leading_optima
        leader = None if "field_target" in answer.assumed else self._leaders.get(stored.dataset)
        if leader and leader["model"] in MODELS:
            release = self._release(stored.dataset, self._records[leader["fit_id"]])
            kept["leading_model_release_time"] = release.release_time
        return replace(answer, **kept)

    def model_releases(self) -> list[Record]:
        return [
            {"dataset": fit["dataset"], "model": record.model, "method": record.method, "rank": fit["rank"]}
            | vars(self._release(fit["dataset"], record))
            for fit in self._chosen
            for record in [self._records[fit["fit_id"]]]
        ]

    def _release(self, dataset: str, record: FitRecord) -> Release:
        data, settings = self._subjects[dataset].data, self._subjects[dataset].scenarios[self._scenario]
        policy = settings.chosen_policy
        answers = releases(restore_curve(data, record), settings, settings.terms(data), [policy])
        note = "a fit with covariates gives no release time; see `srgm allocate`"
        return answers[0] if answers else Release(policy, "unreachable", "covariates", note=note)
