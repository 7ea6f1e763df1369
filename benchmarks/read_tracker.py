"""Time `read` on large tracker exports against a plain `pandas.read_csv` of the same file.

python benchmarks/read_tracker.py [--rows 500000] [--repeats 3]

Each figure is the best of the repeats. The exit status is 1 if a ratio is above the target.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from srgm_lib import read

TARGET = 3.0
YEARS = 5


def exports(rows: int) -> dict[str, tuple[pd.DataFrame, int]]:
    """Exports, each with the number of failures that it holds."""
    random = np.random.default_rng(0)
    seconds = np.sort(random.integers(0, YEARS * 365 * 86400, rows))[::-1]
    created = pd.Series(pd.Timestamp("2020-01-06") + pd.to_timedelta(seconds, unit="s"))
    number = pd.Series(np.arange(rows, 0, -1))
    kind = random.choice(["Bug", "Story", "Task"], rows, p=[0.6, 0.2, 0.2])
    resolution = random.choice(["Fixed", "", "Duplicate", "Invalid"], rows, p=[0.6, 0.25, 0.1, 0.05])
    genuine = np.isin(resolution, ["Fixed", ""])
    jira_dates = created.dt.strftime("%d/%b/%y %I:%M %p")
    jira = {
        "Summary": "Report " + number.astype(str),
        "Issue key": "APP-" + number.astype(str),
        "Issue Type": kind,
        "Status": "Done",
        "Priority": random.choice(["High", "Medium", "Low"], rows),
        "Resolution": resolution,
        "Created": jira_dates,
        "Updated": jira_dates,
        "Labels": random.choice(["", "ui", "api"], rows),
        "Description": 'Steps:\n1. open, "save"\n2. see the error',
    }
    fixed_on = (created + pd.to_timedelta(random.exponential(9 * 86400, rows).round(), unit="s")).dt
    with_closings = jira | {
        "Status": np.where(resolution == "", "Open", "Done"),
        "Resolved": fixed_on.strftime("%d/%b/%y %I:%M %p").where(resolution != "", ""),
        "Affects Version/s": "4." + created.dt.year.astype(str).str[-1],
    }
    bugzilla = {
        "Bug ID": number,
        "Product": "App",
        "Status": "RESOLVED",
        "Resolution": np.char.upper(resolution),
        "Summary": jira["Summary"],
        "Opened": created,
        "Changed": created,
    }
    return {
        "Jira, with multi-line cells": (pd.DataFrame(jira), int((genuine & (kind == "Bug")).sum())),
        "Jira, with closings and versions": (
            pd.DataFrame(with_closings),
            int((genuine & (kind == "Bug")).sum()),
        ),
        "Bugzilla": (pd.DataFrame(bugzilla), int(genuine.sum())),
        "only id and created": (pd.DataFrame({"id": number, "created": created}), rows),
    }


def seconds_for(action: Callable[[], object]) -> float:
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=500_000)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    print("| Export | Rows | MB | pandas.read_csv (s) | read (s) | Ratio |\n|---|---|---|---|---|---|")
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "export.csv")
        for name, (frame, failures) in exports(arguments.rows).items():
            frame.to_csv(path, index=False)
            if (found := read(path)[0].failures) != failures:
                sys.exit(f"{name}: {found} failures were read, not {failures}")
            # In turns, so that a busy spell slows both alike.
            turns = [
                [seconds_for(partial(reader, path)) for reader in (pd.read_csv, read)]
                for _ in range(arguments.repeats)
            ]
            plain, ours = np.min(turns, axis=0)
            ratios.append(ours / plain)
            size = path.stat().st_size / 1e6
            print(f"| {name} | {len(frame):,} | {size:.0f} | {plain:.2f} | {ours:.2f} | {ratios[-1]:.2f} |")
    return int(max(ratios) > TARGET)


if __name__ == "__main__":
    sys.exit(main())
