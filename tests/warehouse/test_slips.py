"""Which moves of the date to plan on are slips. Expected values: worked out from docs/operations.md."""

import pytest

from tests.support import falling, store
from warehouse.changes import take_unsent_changes
from warehouse.connection import connect


@pytest.mark.parametrize(
    ("plans", "slips"),
    [
        ([20, 20.6, 21.2, 21.8, 22.4], [3, 5]),  # small moves add up
        ([20, 18, 19.5, 19, 20], [3]),  # from the earliest date that was given
        ([20, None, None, 30, 30.5], [2]),  # out of reach, once
    ],
)
def test_a_slip_counts_from_the_date_that_the_team_last_relied_on(tmp_path, plans, slips):
    db = tmp_path / "srgm.duckdb"
    for _ in plans:
        store(db, [falling()], models=["goel_okumoto"], backtest_origins=0, release={"mtbf_target": 9})
    with connect(db, write=True) as connection:
        of_run = "from stored_run_datasets d where d.analysis_id = stored_advice.analysis_id"
        connection.execute(f"update stored_advice set plan_time = (?::double[])[run_id] {of_run}", [plans])
    changes = take_unsent_changes(db, wait=1, slip_periods=1)
    assert [change["run_id"] for change in changes if change["slipped"]] == slips
    assert take_unsent_changes(db, wait=1, slip_periods=1) == []
