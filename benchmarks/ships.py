"""Scores the advice against real ship dates, each case under priors that were learned without its family.

python -m benchmarks.ships [../shared] [--only field ship_day early counts] [--thin SHARE]

The exit status is 1 if a target is missed. `--thin` keeps each report with that chance, as a smaller team
would have had them.
"""

import sys
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

import srgm_lib as srgm
from benchmarks import release_cases as corpus
from benchmarks.learn_priors import arguments
from benchmarks.release_cases import HORIZON, Case, Release
from benchmarks.releases import LeftOut, Targets, report, within
from srgm_lib.forecasting.advising.assessment import Assessment
from srgm_lib.forecasting.futures import Futures


def limit(case: Case) -> int | None:
    """The most field reports among the last five like releases, if there are three. Independent of ours."""
    known_by, is_patch = case.today - timedelta(weeks=HORIZON + 1), case.release.version.count(".") > 1
    over = [each for each in case.release.earlier if each.ship_day and each.ship_day <= known_by]
    like = sorted((e for e in over if (e.version.count(".") > 1) == is_patch), key=lambda e: e.ship_day)[-5:]
    return max(each.reports(each.ship, each.ship + HORIZON) for each in like) if len(like) >= 3 else None


def field(releases: list[Release], left_out: LeftOut) -> Targets:
    cases = list(corpus.ship_cases(releases, (0, 4, 8)))
    outlooks = [left_out(srgm.forecast_field, case, case.release.ship) for case in cases]
    came = [case.release.reports(case.release.ship, case.release.ship + HORIZON) for case in cases]
    rows = [(o.lower, o.median, o.upper, actual) for o, actual in zip(outlooks, came, strict=True)]
    yield from within("field", report("field", cases, rows), 0.48, 0.94, 2.6)


def verdicts(
    name: str, releases: list[Release], left_out: LeftOut, leads: Sequence[int], planned: bool
) -> tuple[int, int, int, float]:
    """Prints a row for all the cases and for each fold, and returns the first: cases, ready, wrong, late."""

    def assessed(data, settings, earlier):
        now = Assessment(Futures.of(data, earlier, 0), settings)
        return now.verdict, now.plan_time(now.confidence)

    rows, folds = [], []
    for case in corpus.ship_cases(releases, leads):
        if (most := limit(case)) is not None:
            ship = case.release.ship
            verdict, plan = left_out(assessed, case, srgm.ReleaseSettings(deadline=ship if planned else None))
            too_many = case.release.reports(case.cut, ship + HORIZON) > most
            rows.append((verdict == "ready", too_many, np.inf if plan is None else plan - ship))
            folds.append(case.release.fold)
    table, figures = np.array(rows), {}
    for fold in ["all", *sorted(set(folds))]:
        ready, too_many, late = table[(np.array(folds) == fold) | (fold == "all")].T
        figures[fold] = len(ready), int(ready.sum()), int(ready @ too_many), float(np.median(late))
        waits = np.median(late[ready == 0]) if not ready.all() else 0
        print(
            f"| {name}{', no plan' * (not planned)} | {fold} | {len(ready)} cases, {too_many.sum():.0f} over "
            f"the limit | {ready.sum():.0f} ready, {ready @ too_many:.0f} wrongly | plan "
            f"{np.median(late):.1f} weeks late, and {waits:.1f} where not ready |",
            flush=True,
        )
    return figures["all"]


def ship_day(releases: list[Release], left_out: LeftOut) -> Targets:
    cases, ready, wrong, late = verdicts("ship_day", releases, left_out, [0], planned=True)
    verdicts("ship_day", releases, left_out, [0], planned=False)
    yield "ship_day: at least 45% ready", ready >= 0.45 * cases
    yield "ship_day: at most 10% of those wrongly", wrong <= 0.1 * ready
    yield "ship_day: plan_time at most 6 weeks late", late <= 6


def early(releases: list[Release], left_out: LeftOut) -> Targets:
    for planned in (True, False):
        _, ready, wrong, _ = verdicts("early", releases, left_out, (4, 8, 13, 26), planned)
        yield f"early{', no plan' * (not planned)}: at most 10% of ready verdicts wrong", wrong <= 0.1 * ready


def counts(releases: list[Release], left_out: LeftOut) -> Targets:
    """The reports in the next 13 weeks, with and without ship dates. It has no targets."""

    def forecast(data, case, planned, earlier):
        plan = case.release.ship_day - timedelta(days=1) if planned else None
        outlook = srgm.forecast(replace(data, planned=plan), case.cut + HORIZON, earlier=earlier)
        return outlook.lower, outlook.median, outlook.upper, case.next_reports

    dated = [case for case in corpus.live_cases(releases) if case.release.ship is not None]
    for stage, is_out in (("in test", False), ("shipped", True)):
        cases = [case for case in dated if (case.release.ship < case.cut) == is_out]
        for label, known, planned in (
            ("no dates", False, False),
            ("dates", True, False),
            ("a plan", True, True),
        ):
            if not (is_out and planned):
                given = [replace(case, with_ship_dates=known) for case in cases]
                rows = [left_out(forecast, case, case, planned) for case in given]
                report(f"counts, {stage}, {label}", cases, rows)
    yield from ()


def main() -> int:
    parts = {part.__name__: part for part in (field, ship_day, early, counts)}
    parser = arguments(__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--thin", type=float, default=1.0)
    given = parser.parse_args()
    releases, left_out, rng = (
        corpus.read_releases(given.shared),
        LeftOut(given.folds),
        np.random.default_rng(0),
    )
    for release in releases if given.thin < 1 else ():
        release.opened[:] = rng.binomial(release.opened.astype(int), given.thin)
        object.__setattr__(release, "closed", None)
    targets = [target for name in given.only for target in parts[name](releases, left_out)]
    print("", *(f"{'met' if met else 'MISSED'}: {target}" for target, met in targets), sep="\n")
    return 0 if all(met for _, met in targets) else 1


if __name__ == "__main__":
    sys.exit(main())
