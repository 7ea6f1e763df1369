"""Scores the forecast on real releases, each under priors that were learned without its family.

python -m benchmarks.releases [../shared] [--alone] [--only counts dates dormant backlog]

The exit status is 1 if a target is missed. `benchmarks.learn_priors` makes the folds' priors.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np

import srgm_lib as srgm
from benchmarks import release_cases as corpus
from benchmarks.learn_priors import FOLDS_FORMAT, arguments
from benchmarks.release_cases import HORIZON, Case
from srgm_lib.forecasting import futures

Targets = Iterator[tuple[str, bool]]


class LeftOut:
    """Calls the public functions under the priors that never saw a case's family."""

    def __init__(self, folds: Path) -> None:
        self._priors = FOLDS_FORMAT.validate_json(folds.read_bytes())

    def __call__(self, function: Callable[..., Any], case: Case, *more: Any) -> Any:
        with patch.object(futures, "shipped", lambda: self._priors[case.release.fold]):
            return function(case.data, *more, earlier=case.earlier)


def report(name: str, cases: Sequence[Case], rows: Sequence[Sequence[float]]) -> list[float]:
    """Prints the scores of all the cases, of each fold and of the worst family, and returns the first."""
    losses = corpus.losses(rows)
    families, folds = (np.array([getattr(c.release, key) for c in cases]) for key in ("family", "fold"))
    large = [family for family in set(families) if (families == family).sum() >= 10]
    worst = max(large, key=lambda family: losses[families == family, 0].mean())
    groups = {"all": folds != "", **{fold: folds == fold for fold in sorted(set(folds))}}
    for label, chosen in (groups | {f"worst of 10 cases or more: {worst}": families == worst}).items():
        error, coverage, score = losses[chosen].mean(axis=0)
        print(
            f"| {name} | {label} | {chosen.sum()} | {error:.3f} | {coverage:.1%} | {score:.2f} |", flush=True
        )
    return losses.mean(axis=0).tolist()


def within(name: str, scores: list[float], error: float, most_covered: float, score: float) -> Targets:
    yield f"{name}: error at most {error}", scores[0] <= error
    yield f"{name}: coverage from 86% to {most_covered:.0%}", 0.86 <= scores[1] <= most_covered
    yield f"{name}: interval score at most {score}", scores[2] <= score


def counts(releases: list[corpus.Release], alone: bool, left_out: LeftOut) -> Targets:
    cases = list(corpus.live_cases(releases, alone))
    outlooks = [left_out(srgm.forecast, case, case.cut + HORIZON) for case in cases]
    rows = [(o.lower, o.median, o.upper, c.next_reports) for o, c in zip(outlooks, cases, strict=True)]
    yield from within("counts", report("counts", cases, rows), 0.65, 0.94, 3.7)


def dates(releases: list[corpus.Release], alone: bool, left_out: LeftOut) -> Targets:
    cases = [case for case in corpus.live_cases(releases, alone) if case.has_date]
    pairs = [(case, left_out(srgm.advise, case, case.settings)) for case in cases]
    rows = [
        [
            *corpus.weeks_from(c, a.release_time_lower, a.release_time, a.release_time_upper),
            c.weeks_until_settled,
        ]
        for c, a in pairs
    ]
    yield from within("dates", report("dates", cases, rows), 0.8, 0.95, 3.6)
    dated = np.mean([advice.release_time is not None for _, advice in pairs])
    ready = [case.weeks_until_settled == 0 for case, advice in pairs if advice.verdict == "ready"]
    plans = [(c, a.plan_time - c.cut) for c, a in pairs if a.verdict != "ready" and a.plan_time is not None]
    held = [c.weeks_until_settled <= np.ceil(weeks) for c, weeks in plans if weeks <= corpus.LONGEST_WAIT - 1]
    print(f"\n{dated:.1%} dated; {sum(ready)} of {len(ready)} ready verdicts were right")
    print(f"{len(plans)} have a date to plan on; of {len(held)} checkable, {np.mean(held):.1%} held")
    yield "dates: at least 90% dated", dated >= 0.9
    yield "dates: no plan in the past", all(weeks > 0 for _, weeks in plans)
    yield "dates: at least 88% of ready verdicts right", sum(ready) >= 0.88 * len(ready)


def dormant(releases: list[corpus.Release], alone: bool, left_out: LeftOut) -> Targets:
    ready = [left_out(srgm.advise, case).verdict == "ready" for case in corpus.dormant_cases(releases, alone)]
    print(f"\n{np.mean(ready):.1%} of {len(ready)} dormant releases are ready\n")
    yield "dormant: at least 95% ready", np.mean(ready) >= 0.95


def backlog(releases: list[corpus.Release], alone: bool, left_out: LeftOut) -> Targets:
    cases = [case for case in corpus.live_cases(releases, alone) if case.release.closed is not None]
    outlooks = [left_out(srgm.forecast_backlog, case, case.cut + HORIZON) for case in cases]
    rows = [(o.lower, o.median, o.upper, c.open_later) for o, c in zip(outlooks, cases, strict=True)]
    yield from within("backlog", report("backlog", cases, rows), 0.29, 0.94, 2.0)


def main() -> int:
    parts = {part.__name__: part for part in (counts, backlog, dates, dormant)}
    parser = arguments(__doc__)
    parser.add_argument(
        "--alone", action="store_true", help="without the earlier releases; it has no targets"
    )
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    given = parser.parse_args()
    releases, left_out = corpus.read_releases(given.shared), LeftOut(given.folds)
    print("| Part | Families | Cases | Error | Coverage | Interval score |\n|---|---|---|---|---|---|")
    targets = [target for name in given.only for target in parts[name](releases, given.alone, left_out)]
    if not given.alone:
        print("", *(f"{'met' if met else 'MISSED'}: {target}" for target, met in targets), sep="\n")
    return 0 if given.alone or all(met for _, met in targets) else 1


if __name__ == "__main__":
    sys.exit(main())
