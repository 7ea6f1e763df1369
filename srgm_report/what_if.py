"""The stored grid of other targets and deadlines, as the page's what-if reads it."""

import json
from datetime import UTC
from typing import Any

from srgm_lib.forecasting.advising.what_if import SHARES
from srgm_lib.formatting import duration, per
from srgm_report.snapshot import Results

_FIGURES = (
    *("verdict", "plan_time", "plan_time_80", "plan_time_50"),
    *("deadline_probability", "field_reports", "field_at_deadline"),
)


def what_if(results: Results) -> dict[str, Any] | None:
    """`points` has a row for each of `deadlines`, and in it the `figures` for each of `targets`."""
    if not (rows := results.what_if):
        return None
    advice, terms, key = results.advice, results.terms, rows[0]["target_key"]
    targets, deadlines = (list(dict.fromkeys(row[axis] for row in rows)) for axis in ("target", "deadline"))
    figures = [[row[name] for name in _FIGURES] for row in rows]
    own = advice.field_target if key == "field_target" else getattr(terms, key)
    return {
        "key": key,
        "label": {
            "field_target": f"Most field reports in the first {duration(advice, terms.field_span)}",
            "intensity_target": f"New bugs per {per(advice, 1)} to get below",
            "remaining_target": "Most faults left",
            "reliability_target": f"Chance of no failure in {duration(advice, terms.window)}",
            "fraction_target": "Share of the faults found",
        }[key],
        "isShare": key in SHARES,
        "targets": targets,
        "deadlines": deadlines,
        "own": {"target": None if None in targets else own, "deadline": advice.deadline},
        "figures": _FIGURES,
        "points": [figures[first : first + len(targets)] for first in range(0, len(figures), len(targets))],
        "table": f"[datasets.{json.dumps(advice.dataset, ensure_ascii=False)}.release]",
        "staleAfter": advice.stale_after and advice.stale_after.replace(tzinfo=UTC).timestamp(),
    }
