"""The gate: whether everything that is judged may be released."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Self, get_args

from srgm_lib.forecasting.results import Verdict
from srgm_lib.pipeline.answering.answer import Answer
from srgm_lib.pipeline.subjects import Subject


class Unjudged(NamedTuple):
    """A data set that the gate passes over, and the reports that it holds."""

    dataset: str
    why: str  # finished, tiny, removed or not named
    failures: int
    open_bugs: int | None


@dataclass(frozen=True)
class Gate:
    """It accounts for every report: each is in a data set that is judged, or in one that is named as not."""

    judged: tuple[Answer, ...]
    unjudged: tuple[Unjudged, ...]
    problems: tuple[str, ...]  # inputs that could not be analysed

    @classmethod
    def over(
        cls,
        answers: Sequence[Answer],
        problems: Iterable[str] = (),
        named: Collection[str] = (),
        unanswered: Iterable[Subject] = (),
    ) -> Self:
        """It judges the live data sets, or else the `named` ones beside the rest of their products."""

        def is_judged(answer: Answer) -> bool:
            return answer.dataset in named if named else answer.judged

        judged = tuple(filter(is_judged, answers))
        products = {answer.product for answer in judged} - {None}
        others = [
            (a.product, a.dataset, "removed" if a.status == "removed" else a.stage, a.failures, a.open_bugs)
            for a in answers
            if not is_judged(a)
        ]
        others += [
            (s.data.product, s.data.name, s.stage, s.data.failures, s.data.open_bugs) for s in unanswered
        ]
        unjudged = tuple(
            Unjudged(name, why if why not in (None, "live") else "not named", failures, open_bugs)
            for product, name, why, failures, open_bugs in others
            if not named or product in products
        )
        return cls(judged, unjudged, tuple(dict.fromkeys(problems)))

    def beside(self, other: "Gate") -> "Gate":
        return Gate(
            self.judged + other.judged, self.unjudged + other.unjudged, self.problems + other.problems
        )

    @property
    def verdict(self) -> Verdict | Literal["failed"]:
        """The worst of the verdicts. Nothing to judge is too little, and a problem is never ready."""
        verdicts: list[Verdict] = [answer.verdict for answer in self.judged] or ["too_little_data"]
        worst = max(verdicts, key=get_args(Verdict).index)
        return "failed" if worst == "ready" and self.problems else worst

    @property
    def passed(self) -> bool:
        return self.verdict == "ready"
