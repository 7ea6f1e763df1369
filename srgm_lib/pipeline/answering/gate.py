"""The gate: whether everything that is judged may be released."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, fields
from datetime import date
from typing import Literal, NamedTuple, Self, get_args

from srgm_lib.forecasting.results import Verdict
from srgm_lib.forecasting.shipping.record import Course
from srgm_lib.pipeline.answering.answer import Answer
from srgm_lib.pipeline.subjects import Subject


class Shipment(NamedTuple):
    day: date
    source: str | None
    field_reports: int


class Unjudged(NamedTuple):
    """A data set that the gate passes over, and the reports that it holds."""

    dataset: str
    why: str  # shipped, finished, tiny, removed or not named
    failures: int
    open_bugs: int | None
    shipment: Shipment | None = None

    @classmethod
    def of_answer(cls, answer: Answer) -> Self:
        day = answer.shipped_date
        shipment = Shipment(day, answer.ship_source, answer.field_so_far or 0) if day else None
        why = "removed" if answer.status == "removed" else _why(shipment, answer.stage)
        return cls(answer.dataset, why, answer.failures, answer.open_bugs, shipment)

    @classmethod
    def of_subject(cls, subject: Subject) -> Self:
        data, shipment = subject.data, None
        if data.shipped and (ship := data.ship_time) is not None:
            weeks = next(iter(subject.scenarios.values())).field_weeks
            field_reports = Course.of(data, ship, data.end).field_reports(weeks)
            shipment = Shipment(data.shipped.date(), data.provenance.ship_source, field_reports)
        return cls(data.name, _why(shipment, subject.stage), data.failures, data.open_bugs, shipment)


def _why(shipment: Shipment | None, stage: str | None) -> str:
    return "shipped" if shipment else "not named" if stage in (None, "live") else str(stage)


@dataclass(frozen=True)
class Gate:
    """It accounts for every report: each is in a data set that is judged, or in one that is named as not."""

    judged: tuple[Answer, ...]
    unjudged: tuple[Unjudged, ...]
    problems: tuple[str, ...]  # inputs that could not be analysed
    in_field: tuple[Answer, ...] = ()  # shipped, so not judged, but still worth an answer

    @classmethod
    def over(
        cls,
        answers: Sequence[Answer],
        problems: Iterable[str] = (),
        named: Collection[str] = (),
        unanswered: Iterable[Subject] = (),
    ) -> Self:
        """It judges the live data sets, or else the `named` ones beside the rest of their products."""

        def is_shown(answer: Answer) -> bool:
            if named:
                return answer.dataset in named
            return answer.judged or (answer.is_in_field and answer.status != "removed")

        shown = list(filter(is_shown, answers))
        products = {answer.product for answer in shown} - {None}
        others = [(answer.product, Unjudged.of_answer(answer)) for answer in answers if not is_shown(answer)]
        others += [(subject.data.product, Unjudged.of_subject(subject)) for subject in unanswered]
        return cls(
            tuple(answer for answer in shown if answer.verdict != "shipped"),
            tuple(each for product, each in others if not named or product in products),
            tuple(dict.fromkeys(problems)),
            tuple(answer for answer in shown if answer.verdict == "shipped"),
        )

    def beside(self, other: "Gate") -> "Gate":
        return Gate(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))

    @property
    def verdict(self) -> Verdict | Literal["failed"]:
        """The worst of the verdicts. Nothing to judge is too little, and a problem is never ready."""
        verdicts: list[Verdict] = [answer.verdict for answer in self.judged] or ["too_little_data"]
        worst = max(verdicts, key=get_args(Verdict).index)
        return "failed" if worst == "ready" and self.problems else worst

    @property
    def passed(self) -> bool:
        return self.verdict == "ready"
