"""The advice and the single models' answers under other settings, from stored data and fits."""

from collections.abc import Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

from srgm_cli.answers import Answer, computed_answer
from srgm_cli.changes import changed_settings
from srgm_cli.flags import comma_separated
from srgm_lib.errors import SettingsError
from srgm_lib.fitting.recording import restore_curve
from srgm_lib.models.catalogue import own_name
from srgm_lib.models.plugins import load_plugins
from srgm_lib.pipeline.config import Config
from srgm_lib.release.planning import releases
from srgm_lib.results import FitRecord, Release
from warehouse.connection import Record, select
from warehouse.restore import load_records
from warehouse.schema import Connection

_AS_STORED = ("leading_model", "run_id", "replays", "replays_held")


class WhatIf:
    """It reads all that it needs at once, so that the warehouse is free while it computes."""

    def __init__(
        self,
        connection: Connection,
        config: Config,
        stored: Sequence[Answer],
        scenario: str,
        changes: dict[str, Any],
        models: str | None,
    ) -> None:
        load_plugins(config.model_modules, config.folder)
        self._stored = {answer.data.name: answer.row for answer in stored}
        self._subjects = {answer.data.name: answer.subject for answer in stored}
        settings = changed_settings(list(self._subjects.values()), scenario, changes)
        self._settings = dict(zip(self._stored, settings, strict=True))
        ranked = select(
            connection,
            "select dataset, model, rank, fit_id from model_ranking order by dataset, method desc, rank",
        )
        ranked = [fit for fit in ranked if fit["dataset"] in self._stored]
        self._leaders = {
            fit["dataset"]: fit
            for fit in reversed(ranked)
            if fit["model"] == self._stored[fit["dataset"]]["leading_model"]
        }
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

    def advice(self) -> list[Answer]:
        answers = []
        for name, stored in self._stored.items():
            answer = computed_answer(self._subjects[name], self._settings[name])
            row = answer.row | {key: stored[key] for key in _AS_STORED}
            if name in self._leaders:
                leader = self._records[self._leaders[name]["fit_id"]]
                row["leading_model_release_time"] = self._release(name, leader).release_time
            answers.append(replace(answer, row=row))
        return answers

    def model_releases(self) -> list[Record]:
        return [
            {"dataset": fit["dataset"], "model": record.model, "method": record.method, "rank": fit["rank"]}
            | vars(self._release(fit["dataset"], record))
            for fit in self._chosen
            for record in [self._records[fit["fit_id"]]]
        ]

    def _release(self, dataset: str, record: FitRecord) -> Release:
        data, settings = self._subjects[dataset].data, self._settings[dataset]
        policy = settings.chosen_policy
        answers = releases(restore_curve(data, record), settings, settings.terms(data), [policy])
        note = "a fit with covariates gives no release time; see `srgm allocate`"
        return answers[0] if answers else Release(policy, "unreachable", "covariates", note=note)
