"""What `srgm advise` takes from the warehouse."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from srgm_lib.errors import SettingsError
from srgm_lib.pipeline.answering.answer import Answer
from srgm_lib.pipeline.answering.gate import Gate
from srgm_lib.pipeline.config import DEFAULT_SCENARIO, Config
from warehouse.answers import load_answers, load_problems
from warehouse.queries import check_datasets
from warehouse.schema import Connection

if TYPE_CHECKING:
    from srgm_cli.what_if import WhatIf


class StoredAdvice:
    """The answers of the named data sets, or with none, of all. `decide` needs no connection."""

    def __init__(self, connection: Connection, names: Sequence[str], scenario: str) -> None:
        check_datasets(connection, names)
        self._names, self._answers = names, load_answers(connection, scenario)
        # A problem that concerns a named data set shows in its answer; the others do not count for it.
        self._problems = [] if names else load_problems(connection)
        self._what_if: WhatIf | None = None
        self._changed: set[str] = set()
        if not self._answers and (scenario != DEFAULT_SCENARIO or not self._problems):
            raise SettingsError(f"there is no advice for the scenario {scenario!r}; `srgm run` computes it")
        [(live,)] = connection.execute("select judged from release_gate").fetchall()
        for name in sorted(set(names or live) - {answer.dataset for answer in self._answers}):
            self._problems.append(
                f"{name} has no advice for the scenario {scenario!r}; `srgm run` computes it"
            )

    def prepare_what_if(
        self, connection: Connection, config: Config, keys: dict[str, Any], models: str | None, for_all: bool
    ) -> None:
        from srgm_cli.what_if import WhatIf
        from srgm_lib.models.plugins import load_plugins

        load_plugins(config.model_modules, config.folder)
        if shown := [
            each
            for each in self._named(self._answers)
            if self._names or each.judged or each.is_in_field or for_all or models
        ]:
            self._what_if = WhatIf(connection, shown, keys, models)
            self._changed = {each.dataset for each in shown if keys}

    def decide(self) -> tuple[Gate, list[Answer]]:
        what_if = self._what_if
        answers = [what_if.answer(a) if what_if and a.dataset in self._changed else a for a in self._answers]
        return Gate.over(answers, self._problems, self._names), self._named(answers)

    def model_rows(self) -> list[dict[str, Any]]:
        return self._what_if.model_releases() if self._what_if else []

    def _named(self, answers: list[Answer]) -> list[Answer]:
        return [answer for answer in answers if not self._names or answer.dataset in self._names]
