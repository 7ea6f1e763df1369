"""How the advice has moved from run to run."""

from typing import Any

from srgm_lib.data import UNIT_SECONDS, FailureData
from srgm_report.compact import rounded
from srgm_report.snapshot import Results
from srgm_report.wording import VERDICTS
from warehouse.connection import Record


def past_advice(results: Results) -> list[dict[str, Any]]:
    """Each run's advice on today's time axis, as far as it can be put there."""
    data = results.data
    return [
        {
            "run": row["run_id"],
            "started": f"{row['started_at']:%Y-%m-%d %H:%M} UTC",
            "verdict": VERDICTS[row["verdict"]],
            "missing": "no date" if row["plan_time"] is None else None,
            "assumed": bool(row["assumed"]),
            "end": _on_axis(data, row, row["end_time"]),
            "time": _on_axis(data, row, row["plan_time"]),
        }
        for row in results.history
        if _on_axis(data, row, 0.0) is not None
    ]


def _on_axis(data: FailureData, row: Record, t: float | None) -> float | str | None:
    """A data set's start and unit can change as its export grows."""
    if t is None:
        return None
    if data.start is not None and row["start_date"] is not None:
        scale = row["unit_seconds"] / UNIT_SECONDS[data.time_unit or ""]
        return rounded(data.time_at(row["start_date"]) + t * scale, 9)
    return rounded(t) if row["time_unit"] == data.time_unit else None
