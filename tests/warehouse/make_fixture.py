"""Stores a small warehouse of the current schema: `python -m tests.warehouse.make_fixture`.

Run it once for each new migration. A released schema's fixture is never written again.
"""

import gzip
import tempfile
from datetime import datetime
from pathlib import Path

from srgm_lib.data import Part, Strays, Subset, WorkCalendar
from srgm_lib.pipeline.answering.changes import Lapse
from tests.support import FALLING, falling, stage_studies, store
from warehouse.schema import MIGRATIONS
from warehouse.stage import staged_run
from warehouse.writer import commit

if __name__ == "__main__":
    keys = {
        "models": ["goel_okumoto", "delayed_s@logistic", "cox_geometric"],
        "scenarios": {"bold": {"mtbf_target": 0.5}},
    }
    with tempfile.TemporaryDirectory() as folder:
        path = store(Path(folder, "fixture.duckdb"), [falling(counts=FALLING[:-2])], **keys)
        with staged_run(path, None, "{}") as stage:
            stage.add_problem("bad.csv", "bad.csv:4: a count is negative")
            stage.add_lapse(Lapse("gone", "failed", "gone.csv: no such file"))
            dated = falling(
                effort=[3, 4, 5, 5, 6, 6, 6, 5, 5, 5, 4, 4, 3, 3],
                start=datetime(2025, 1, 6),
                time_unit="week",
                closed=[n // 2 for n in FALLING],
                subsets={("Priority=High",): Subset([1] * 14, [0] * 14)},
                covariates={"tests": [9, 8, 8, 9, 6, 7, 5, 7, 3, 6, 4, 3, 5, 2]},
                strays=(Strays((), "without a version", 2),),
                calendar=WorkCalendar((0, 1, 2, 3, 4)),
                parts=(Part("Component", "core", FALLING, 60, 20.0, 3.0),),
                planned=datetime(2025, 6, 2),
            )
            first = falling(
                "first", start=datetime(2024, 6, 3), time_unit="week", shipped=datetime(2024, 6, 10)
            )
            more = {"products": {"app": ["first", "app"]}, "scenarios": {"bold": {"open_target": 70}}}
            stage_studies(stage, [first, dated], **keys | more)
        commit(path, wait=1)
        fixture = Path(__file__).parent / "fixtures" / f"schema_{len(MIGRATIONS)}.duckdb.gz"
        fixture.write_bytes(gzip.compress(path.read_bytes(), mtime=0))
