"""The costs and targets behind the answers, and which of them nobody gave."""

import json
from dataclasses import dataclass
from datetime import date
from typing import Any

from srgm_lib.formatting import duration, moment, number, per, percent
from srgm_lib.pipeline.answering.answer import Answer
from srgm_report.snapshot import Results


@dataclass(frozen=True)
class Setting:
    key: str
    meaning: str
    value: str
    assumed: bool


def settings_used(results: Results) -> list[Setting]:
    data, terms, given = results.data, results.terms, results.settings
    a_unit = per(data, 1)
    tested_by = a_unit if data.effort is None else data.effort_unit or "unit of effort"
    listed = [
        ("c1", "Cost of fixing a fault in test", number(terms.c1)),
        ("c2", "Cost of a fault in the field", number(terms.c2)),
        ("c3", f"Cost of testing per {tested_by}", number(terms.c3)),
        ("life_cycle", "End of the life cycle", moment(data, terms.life_cycle)),
        ("window", "Span that must pass without failure", duration(data, terms.window)),
        ("reliability_target", "Chance of no failure in that span", percent(terms.reliability_target)),
        ("fraction_target", "Share of the faults to find", percent(terms.fraction_target)),
    ]
    optional = [
        ("time_cost", f"Cost of testing per {a_unit}", number(given.time_cost)),
        ("intensity_target", f"Failures per {a_unit} to get below", number(given.intensity_target)),
        ("mtbf_target", "Mean time between failures to reach", duration(data, given.mtbf_target or 0)),
        ("remaining_target", "Faults that may remain", number(given.remaining_target)),
        ("field_target", "Field reports that may come", number(given.field_target)),
        ("open_target", "Bugs that may be open", number(given.open_target)),
        ("deadline", "Deadline", deadline_text(results)),
        ("tool", "Test tool", _listed(given.tool.model_dump() if given.tool else {})),
        ("risk", "Risk limits", _listed(given.risk.model_dump() if given.risk else {})),
    ]
    listed += [row for row in optional if getattr(given, row[0]) is not None]
    return [Setting(key, meaning, value, getattr(given, key) is None) for key, meaning, value in listed]


def deadline_text(results: Results) -> str:
    deadline = results.settings.deadline
    if deadline is None:
        return ""
    return deadline.isoformat() if isinstance(deadline, date) else moment(results.data, deadline)


def scenario_changes(default: Answer, scenario: Answer) -> str:
    before, after = (json.loads(row.release_settings) for row in (default, scenario))
    return _listed({key: value for key, value in after.items() if before.get(key) != value})


def _listed(keys: dict[str, Any]) -> str:
    def shown(value: Any) -> str:
        if isinstance(value, dict):
            return f"({_listed(value)})"
        return number(value, 10) if isinstance(value, float) else str(value)

    return ", ".join(f"{key}\u00a0=\u00a0{shown(value)}" for key, value in keys.items() if value is not None)
