"""The answers that `srgm run` shows. They rest on no fit, so the first showing need not wait for Prefect."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from srgm_cli.flags import Format
from srgm_cli.output import print_records, say
from srgm_cli.summary import print_gate
from srgm_lib.errors import SrgmError
from srgm_lib.pipeline.answering.answer import Answer, answer_for
from srgm_lib.pipeline.answering.deciding import decide
from srgm_lib.pipeline.answering.gate import Gate
from srgm_lib.pipeline.answering.wording import headline, leaders_optimum
from srgm_lib.pipeline.config import DEFAULT_SCENARIO
from srgm_lib.pipeline.sources import Sources
from srgm_lib.pipeline.subjects import Subject, subjects_of

_MOST_DATASETS = 24  # more live ones are left to the workers, which share them out and reuse stored answers
_MOST_OPTIMA = 8


class RunAnswers:
    """What is computed for the first showing is added to `known`, which the run stores."""

    def __init__(
        self, sources: Sources, warehouse: Path, output: Format, known: list[tuple[Subject, Answer]]
    ) -> None:
        self._sources, self._warehouse, self._output, self._known = sources, warehouse, output, known
        self._shown: Gate | None = None

    @property
    def warnings(self) -> set[str]:
        """Those that the answers have said."""
        return {text for answer in (self._shown.judged if self._shown else ()) for text in answer.warnings}

    def show_first(self) -> None:
        """What is refused is left for the run to record and report."""
        # Trackers are yet to be pulled, and the last pull could give a stale "ready".
        if self._output is not Format.TABLE or self._sources.trackers:
            return
        subjects, problems = subjects_of(self._sources.read(), self._sources.config)
        if not 0 < sum(subject.is_shown for subject in subjects) <= _MOST_DATASETS:
            return
        gate, answers = decide(subjects, problems, lambda subject: answer_for(subject, DEFAULT_SCENARIO))
        by_name = {subject.data.name: subject for subject in subjects}
        self._known += [(by_name[answer.dataset], answer) for answer in answers]
        self._show(replace(gate, judged=tuple(answer for answer in self._compared() if answer.judged)))
        say("", stderr=True)

    def show_stored(self, datasets: Collection[str], problems: Sequence[str]) -> None:
        """Show the run's answers, unless the first showing has. A file may have changed in between."""
        from warehouse.answers import load_answers
        from warehouse.queries import reading

        with reading(self._warehouse, wait=self._sources.config.run.lock_wait) as connection:
            answers = [answer for answer in load_answers(connection) if answer.dataset in datasets]
        gate = Gate.over(answers, problems)
        if not self._output.is_for_people:
            print_records([answer.row() for answer in answers], self._output)
        elif self._shown is None or _gist(self._shown) != _gist(gate):
            self._show(gate)
        elif optima := [f"{a.dataset}: {said}" for a in gate.judged if (said := leaders_optimum(a))]:
            say("\n  ".join(["Least cost, as the papers find it:", *optima[:_MOST_OPTIMA]]))

    def _show(self, gate: Gate) -> None:
        self._shown = gate
        print_gate(gate, self._output)

    def _compared(self) -> tuple[Answer, ...]:
        if self._warehouse.exists():
            from warehouse.earlier import LastAnswers
            from warehouse.queries import reading

            with (
                suppress(SrgmError),
                reading(self._warehouse, wait=1.0) as connection,
            ):  # else the run says why
                last = LastAnswers.load(connection)
                return tuple(last.compared(answer, subject.data) for subject, answer in self._known)
        return tuple(answer for _, answer in self._known)


def _gist(gate: Gate) -> set[tuple[object, ...]]:
    return {(answer.dataset, headline(answer), answer.held_back_by) for answer in gate.judged}
