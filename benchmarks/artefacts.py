"""Writes the corpus's releases and streams out as exports, spoils them, and counts the verdicts that change.

python -m benchmarks.artefacts [../shared] [--half 0|1]

Each series is read whole, and cut in mid-flight. The exit status is 1 if a flaw makes any of them ready, or
if too many clean ones lose a "ready" to the check for artefacts.
"""

import argparse
import sys
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import srgm_lib as srgm
from benchmarks.exports import reports_of
from benchmarks.release_cases import read_series
from srgm_lib.forecasting.advising.assessment import Assessment
from srgm_lib.forecasting.futures import Futures

MOST_LOST = {"clean": 0.05, "clean, with no column of last updates": 0.05, "clean, with its end": 0.01}
DAY = pd.Timedelta(days=1)


def export_of(row, rng: np.random.Generator, is_whole: bool) -> tuple[pd.DataFrame, pd.Timestamp] | None:
    """The reports up to a day, and that day."""
    opened = np.array(row.opened.split(), int)
    closed = np.array(row.closed.split(), int) if row.closed else 0 * opened
    enough = np.flatnonzero(np.cumsum(opened)[:-1] >= 30)
    if not len(enough) or row.period != "week":
        return None
    weeks = len(opened) if is_whole else int(min(enough[0] + rng.geometric(1 / 25), len(opened)))
    start = pd.Timestamp(row.start_date or "2010-01-04")
    share = min(1, 1500 / opened[:weeks].sum())  # the largest are thinned, to save time
    counts = (rng.binomial(each[:weeks], share) for each in (opened, closed))
    reports = reports_of([("", start, *counts)], int(rng.integers(1 << 30)))
    columns = {
        "Issue key": [f"BUG-{n}" for n in range(len(reports))],
        "Created": reports.created,
        "Resolved": reports.resolved,
        "Updated": reports.resolved.fillna(reports.created),
        "Resolution": np.where(reports.resolved.isna(), "", "Fixed"),
        "Sprint": "Sprint " + ((reports.created - start).dt.days // 14).astype(str),
    }
    return pd.DataFrame(columns).sample(frac=1, random_state=0), start + (7 * weeks - 1) * DAY


def spoiled(export: pd.DataFrame, last_day: pd.Timestamp, rng: np.random.Generator) -> Iterator[tuple]:
    """The flaw's name, the export and options with it, and those of the truth to compare it with."""
    created, ended = export.Created, {"end": f"{last_day:%F}"}
    for name, shift in (
        ("a later month", rng.integers(1, 10) * 30),
        ("a later year", 365),
        ("an earlier year", -365),
    ):
        wrong = export.copy()
        row = created.sort_values().index[-int(rng.integers(1, 10)) * np.sign(shift)]
        wrong.loc[row, "Created"] += shift * DAY
        yield f"mistyped: {name}", wrong, {}, export, {}
    moved_on = created.quantile(rng.uniform(0.2, 0.9)).normalize()
    stamps = moved_on + rng.uniform(0, rng.choice([0.02, 1, 3]), len(export)) * DAY
    migrated = export.assign(Created=created.where(created >= moved_on, stamps).dt.floor("min"))
    yield "a migration", migrated, ended, export, ended
    cut = created.quantile(rng.uniform(0.3, 0.9)).normalize()
    before = export[created < cut + DAY]
    yield "a filter by date", export, ended | {"where": f"Created<={cut:%F}"}, before, {}
    sprints = before.Sprint.unique()
    by_sprint = ended | {"where": f"Sprint={'|'.join(sprints)}", "confirm": "filters"}
    yield "a filter by sprint", export, by_sprint, export[export.Sprint.isin(sprints)], {}
    swept = export.Resolved.isna() & (created < last_day - rng.choice([0, 30]) * DAY)
    closed = {
        "Resolved": export.Resolved.mask(swept, last_day),
        "Resolution": export.Resolution.mask(swept, "Stale"),
    }
    yield "a sweep", export.assign(**closed), ended, export, ended


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "shared", nargs="?", type=Path, default=Path(__file__).resolve().parents[2] / "shared"
    )
    parser.add_argument("--half", type=int, choices=(0, 1), help="only every other series")
    given = parser.parse_args()
    warnings.simplefilter("ignore", srgm.ReadWarning)
    cases, changed, unguarded, ready = Counter(), Counter(), Counter(), Counter()
    for number, row in enumerate(read_series(given.shared).query("kind != 'campaign'").itertuples()):
        for is_whole in (True, False) if given.half in (None, number % 2) else ():
            rng = np.random.default_rng([number, is_whole])
            if (made := export_of(row, rng, is_whole)) is None:
                continue
            export, last_day = made
            marked = {"release": row.release} if row.release and rng.random() < 0.5 else {}
            peak = export.resample("28D", on="Created").size().max() / 4
            target = {"intensity_target": max(peak / 4, 1.0)} if rng.random() < 0.5 else {}

            def verdicts(frame, options, keys=target, marked=marked):
                """Whether it is ready, and whether it would be without any check of its data."""
                (data,) = srgm.read(frame, **marked, **options)
                bare = replace(data, doubts=(), suspects=())
                settings = srgm.ReleaseSettings(**keys)
                if Assessment(Futures.of(bare, (), 0), settings).verdict != "ready":
                    return False, False
                return Assessment(Futures.of(data, (), 0), settings).verdict == "ready", True

            clean = (export, {}), (export.drop(columns="Updated"), {}), (export, {"end": f"{last_day:%F}"})
            for name, (frame, options) in zip(MOST_LOST, clean, strict=True):
                checked, bare = verdicts(frame, options)
                cases[name] += 1
                ready[name] += bare
                changed[name] += bare and not checked
            for name, frame, options, truth, true_options in spoiled(export, last_day, rng):
                keys = target | ({"open_target": 3} if name == "a sweep" else {})
                checked, bare = verdicts(frame, options, keys)
                cases[name] += 1
                if bare and not verdicts(truth, true_options, keys)[1]:
                    unguarded[name] += 1
                    changed[name] += checked
                    if checked:
                        print(
                            f"{name}: {row.project} {row.release}, {is_whole=}, {marked} {keys}",
                            file=sys.stderr,
                        )
    for name, count in cases.items():
        if name in MOST_LOST:
            lost = f"{changed[name]} ({changed[name] / count:.1%})"
            print(f"| {name} | {count} | {lost} lost a ready, of {ready[name]} |")
        else:
            print(f"| {name} | {count} | {changed[name]} became ready; {unguarded[name]} without the check |")
    return int(any(changed[name] > MOST_LOST.get(name, 0) * count for name, count in cases.items()))


if __name__ == "__main__":
    sys.exit(main())
