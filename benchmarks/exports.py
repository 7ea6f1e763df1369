"""A real product's weekly counts, as the Jira export that its tracker would have given on any day."""

from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

SERIES = Path(__file__).resolve().parents[2] / "shared" / "data" / "releases" / "series.csv"


def releases_of(project):
    """Each release's name, first day, and weekly counts of opened and closed reports, oldest first."""
    table = pd.read_csv(SERIES, dtype=str).query("project == @project and kind == 'release'")
    return [
        (
            row.release,
            pd.Timestamp(row.start_date),
            *(np.array(c.split(), int) for c in (row.opened, row.closed)),
        )
        for row in table.sort_values("start_date").itertuples()
    ]


def reports_of(releases, seed=0):
    """A row for each report. A week's fall in its working hours, and its closings on any that are open."""
    random, rows = np.random.default_rng(seed), []
    for name, start, opened, closed in releases:
        still_open = []
        for week, (new, done) in enumerate(zip(opened, closed, strict=True)):
            days = [day for n in range(7) if (day := start + timedelta(days=7 * week + n)).weekday() < 5]
            moments = [
                days[random.integers(5)] + timedelta(minutes=int(random.integers(9 * 60, 18 * 60)))
                for _ in range(new + done)
            ]
            for created in moments[:new]:
                rows.append(report := {"version": name, "created": created, "resolved": pd.NaT})
                still_open.append(report)
            for resolved in moments[new:][: len(still_open)]:
                report = still_open.pop(random.integers(len(still_open)))
                report["resolved"] = max(resolved, report["created"] + timedelta(minutes=30))
    return pd.DataFrame(rows).sort_values("created", ignore_index=True)


def write_export(reports, day, path):
    """The export as it stood at the end of this day."""
    midnight = pd.Timestamp(day) + timedelta(days=1)
    known = reports[reports.created < midnight]
    is_closed = known.resolved < midnight
    columns = {
        "Issue key": [f"BUG-{number + 1}" for number in known.index],
        "Issue Type": "Bug",
        "Status": np.where(is_closed, "Closed", "Open"),
        "Resolution": np.where(is_closed, "Fixed", ""),
        "Created": known.created,
        "Resolved": known.resolved.where(is_closed),
        "Affects Version/s": known.version,
    }
    pd.DataFrame(columns).to_csv(path, index=False, date_format="%d/%b/%Y %I:%M %p")
    return path
