"""The changes of advice that have not been announced yet."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from warehouse.connection import Record, connect, select

_UNSENT = "state = 'completed' and events_emitted is null"
_HISTORY = f"""
    select
        dataset, run_id, verdict, previous_verdict, release_time, previous_release_time,
        release_date::varchar as release_date, slip, slip / a.period_length as slip_periods,
        plan_time, plan_date::varchar as plan_date, binding_criterion, previous_binding_criterion,
        best_odds, best_odds_time, best_odds_date::varchar as best_odds_date,
        a.what_changed,
        {{
            unsent: run_id in (select run_id from stored_runs where {_UNSENT}),
            counts: judged and plan_is_headline and status = 'current',
            scale: (time_unit, start_date is null),
            plan: coalesce(epoch(start_date) / unit_seconds, 0) + coalesce(plan_time, best_odds_time),
            odds: case when plan_time is null then coalesce(best_odds, 0) else 1 end,
            period: a.period_length
        }} as inner_state
    from advice_history a
    join dataset_history using (dataset, run_id)
    order by dataset, a.started_at, run_id
"""


def take_unsent_changes(path: Path, wait: float, slip_periods: float) -> list[Record]:
    """A record for each data set of each completed run whose events are not sent. It marks them as sent."""
    with connect(path, write=True, wait=wait) as connection:
        history = select(connection, _HISTORY)
        connection.execute(f"update stored_runs set events_emitted = true where {_UNSENT}")
    by_dataset = groupby(history, key=lambda row: row["dataset"])
    changes = [change for _, runs in by_dataset for change in _with_slips(runs, slip_periods)]
    return sorted(changes, key=lambda change: change["run_id"])


def _with_slips(runs: Iterator[Record], allowed: float) -> Iterator[Record]:
    """A slip counts from the earliest date to plan on since the last slip, so that small moves add up."""
    promised: Record = {}
    for run in runs:
        now = run.pop("inner_state") | {"plan_time": run["plan_time"], "plan_date": run["plan_date"]}
        before = promised if promised.get("scale") == now["scale"] and promised["plan"] is not None else {}
        if before and now["odds"] > before["odds"]:  # a date at better odds is no slip
            before = {}
        compares = before and now["plan"] is not None and now["odds"] == before["odds"]
        late = (now["plan"] - before["plan"]) / now["period"] if compares else None
        slipped = bool(before) and now["counts"] and run["verdict"] != "ready"
        slipped = slipped and (late is None or late > allowed + 1e-9)
        if now["counts"] and (slipped or late is None or late < 0 or run["verdict"] == "ready"):
            promised = now
        if now["unsent"] and run["previous_verdict"] is not None:
            was = {f"previous_{key}": before.get(key) for key in ("plan_time", "plan_date")}
            yield run | was | {"plan_slip_periods": late, "slipped": slipped}
