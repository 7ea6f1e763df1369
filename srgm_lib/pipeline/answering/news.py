"""The message about a run, and whether it tells a reader anything that the last one did not."""

import re
from dataclasses import dataclass
from typing import Any, Self

from srgm_lib.data import UNIT_SECONDS
from srgm_lib.pipeline.answering.answer import Answer
from srgm_lib.pipeline.answering.gate import Gate
from srgm_lib.pipeline.answering.layout import blocks, gate_line
from srgm_lib.pipeline.answering.wording import WARNING

_TOLD = ("Since last run", "Held back by", "Lagging", "Deadline", "Target", WARNING)
_CHAT_MARKUP = re.compile(r"[<@\[\]*`~&]")
Gist = dict[str, Any]  # by data set; it is kept as JSON


@dataclass(frozen=True)
class News:
    title: str
    body: str
    gist: Gist
    has_problems: bool

    @classmethod
    def of(cls, gate: Gate, other_problems: list[str]) -> Self:
        problems = list(dict.fromkeys([*gate.problems, *other_problems]))
        paragraphs = [f"Problem: {problem}" for problem in problems]
        for title, facts in blocks(gate)[: len(gate.judged) + len(gate.in_field)]:
            lines = [f"{label}: {line}" for label, texts in facts if label in _TOLD for line in texts]
            paragraphs.append("\n".join([title, *lines]))
        gist = {answer.dataset: _gist(answer) for answer in gate.judged}
        title = f"srgm: {gate_line(gate)}"
        return cls(title, "\n\n".join(paragraphs) or title, gist, bool(problems))

    def differs_from(self, told: Gist | None, slip_periods: float) -> bool:
        """Dates are set against those last told, so that small moves add up."""
        if told is None or self.has_problems or told.keys() != self.gist.keys():
            return True
        return any(
            now["state"] != told[name]["state"]
            or abs(now["plan"] - told[name]["plan"]) > slip_periods * now["period"] + 1e-9
            for name, now in self.gist.items()
        )


def _gist(answer: Answer) -> dict[str, Any]:
    plan = answer.plan_time or answer.best_odds_time
    plan = plan if answer.plan_is_headline and answer.verdict == "keep_testing" else None
    start = answer.start_date.timestamp() / UNIT_SECONDS[answer.time_unit or ""] if answer.start_date else 0.0
    lagging = sorted(each["part"] for each in answer.parts or () if each["lags"])
    return {
        "state": [
            answer.verdict,
            answer.status,
            answer.binding_criterion,
            plan and answer.best_odds,
            not plan,
            lagging,
        ],
        "plan": 0.0 if plan is None else start + plan,
        "period": answer.period_length,
    }


def for_chat(text: str) -> str:
    """With a zero-width space after each mark that could start a mention, a link or a style."""
    return _CHAT_MARKUP.sub("\\g<0>\u200b", text)
