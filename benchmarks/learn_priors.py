"""Learns the forecast's priors from the corpus of real releases: once from all, and once without each fold.

python -m benchmarks.learn_priors [../shared] [--folds FILE]

It writes srgm_lib/forecasting/priors.json, and the folds' priors for `benchmarks.releases` to score.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from pydantic import TypeAdapter

from benchmarks import release_cases as corpus
from benchmarks.learn_closing import fit_closing
from benchmarks.learn_shipping import START, fit_shipping, lessons_from
from benchmarks.learn_typical import fit_typical
from benchmarks.release_cases import Case
from srgm_lib.data import Floats
from srgm_lib.forecasting.advising.assessment import Assessment
from srgm_lib.forecasting.backlog.paths import BacklogPaths
from srgm_lib.forecasting.futures import Futures
from srgm_lib.forecasting.outlook import forecasts_at
from srgm_lib.forecasting.priors import PRIORS_FORMAT, Priors

ROOT = Path(__file__).resolve().parents[1]
FOLDS_FORMAT = TypeAdapter(dict[str, Priors])
# Each of these constants is tried at another value, which is kept if the score is better by _GAIN.
ALTERNATIVES = {
    ("blend", "lift"): 0.0,
    ("blend", "prior_moments"): 2.5,
    ("blend", "own_share"): 0.3,
    ("blend", "roughness"): 0.02,
    ("resemblance", "age"): 0.9,
    ("closing", "change"): 0.15,
    ("closing", "bulk_chance"): 0.01,
    ("closing", "earlier_trust"): 0.1,
}
_GAIN = 0.003
_PATHS = 1024


def changed(priors: Priors, changes: list[tuple[str, str]]) -> Priors:
    for group, name in changes:
        priors = replace(
            priors, **{group: replace(getattr(priors, group), **{name: ALTERNATIVES[group, name]})}
        )
    return priors


def scored(case: Case, priors: Priors, backlog: bool) -> Iterator[Floats]:
    """The losses of the backlog, or those of the count and of the date."""
    futures, until = (
        replace(Futures.of(case.data, case.earlier, 0, priors), count=_PATHS),
        case.cut + corpus.HORIZON,
    )
    if backlog:
        open_bugs = BacklogPaths(futures).open_at(np.array([until]))
        yield corpus.losses([[*np.quantile(open_bugs, [0.05, 0.5, 0.95]), case.open_later]])[0]
        return
    (outlook,) = forecasts_at(futures, until, [0.9])
    yield corpus.losses([[outlook.lower, outlook.median, outlook.upper, case.next_reports]])[0]
    if case.has_date:
        ends = map(Assessment(futures, case.settings).release_time, (0.05, 0.5, 0.95))
        yield corpus.losses([[*corpus.weeks_from(case, *ends), case.weeks_until_settled]])[0]


def helpful_changes(cases: list[Case], fitted: dict[str, Priors], backlog: bool) -> dict[str, list]:
    """For each fold, and for "" (none), the alternatives that do better on the cases of the other folds."""

    def table(changes: list[tuple[str, str]]) -> tuple[list[Case], Floats]:
        rows = [
            (c, row) for c in cases for row in scored(c, changed(fitted[c.release.fold], changes), backlog)
        ]
        return [case for case, _ in rows], np.array([row for _, row in rows])

    owners, base = table([])
    helpful: dict[str, list] = {fold: [] for fold in fitted}
    for change in (key for key in ALTERNATIVES if (key[0] == "closing") == backlog):
        difference = table([change])[1] - base
        for fold, found in helpful.items():
            others = [index for index, case in enumerate(owners) if case.release.fold != fold]
            if corpus.balanced_loss([owners[index] for index in others], difference[others]) < -_GAIN:
                found.append(change)
    return helpful


def learn(shared: Path) -> dict[str, Priors]:
    """By the fold that is left out; under "", from all."""
    releases, fitted = corpus.read_releases(shared), {}
    for fold in ["", *sorted({release.fold for release in releases})]:
        others = [release for release in releases if release.fold != fold]
        fitted[fold] = Priors(fit_typical(others), fit_closing(others), START)
        print(f"fitted without {fold or 'nothing'}", flush=True)
    cases = list(corpus.live_cases(releases))
    of_arrivals = helpful_changes(cases, fitted, backlog=False)
    of_backlog = helpful_changes([c for c in cases if c.release.closed is not None], fitted, backlog=True)
    fitted = {fold: changed(priors, of_arrivals[fold] + of_backlog[fold]) for fold, priors in fitted.items()}
    lessons = lessons_from(releases, fitted)
    return {fold: replace(priors, shipping=fit_shipping(lessons, fold)) for fold, priors in fitted.items()}


def arguments(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description.splitlines()[0])
    parser.add_argument("shared", nargs="?", type=Path, default=ROOT.parent / "shared")
    parser.add_argument("--folds", type=Path, default=ROOT / "benchmarks/fold_priors.json")
    return parser


if __name__ == "__main__":
    given = arguments(__doc__).parse_args()
    learned = learn(given.shared)
    (ROOT / "srgm_lib/forecasting/priors.json").write_bytes(
        PRIORS_FORMAT.dump_json(learned.pop(""), indent=1)
    )
    given.folds.write_bytes(FOLDS_FORMAT.dump_json(learned))
