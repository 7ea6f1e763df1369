"""Learns the forecast's priors from the corpus of real releases: once from all, and once without each fold.

python -m benchmarks.learn_priors [../shared] [--folds FILE]

It writes srgm_lib/forecasting/priors.json, and the folds' priors for `benchmarks.releases` to score.
"""

import argparse
from dataclasses import replace
from pathlib import Path

from pydantic import TypeAdapter

from benchmarks import release_cases as corpus
from benchmarks.learn_closing import fit_closing
from benchmarks.learn_shipping import START, batches_from, fit_shipping
from benchmarks.learn_typical import fit_typical
from srgm_lib.forecasting.priors import PRIORS_FORMAT, Priors

ROOT = Path(__file__).resolve().parents[1]
FOLDS_FORMAT = TypeAdapter(dict[str, Priors])


def learn(shared: Path) -> dict[str, Priors]:
    """By the fold that is left out; under "", from all."""
    releases, fitted = corpus.read_releases(shared), {}
    for fold in ["", *sorted({release.fold for release in releases})]:
        others = [release for release in releases if release.fold != fold]
        fitted[fold] = Priors(fit_typical(others), fit_closing(others), START)
        print(f"fitted without {fold or 'nothing'}", flush=True)
    batches = batches_from(releases, fitted)
    return {fold: replace(priors, shipping=fit_shipping(batches, fold)) for fold, priors in fitted.items()}


def arguments(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description.splitlines()[0])
    parser.add_argument("shared", nargs="?", type=Path, default=ROOT.parent / "shared")
    parser.add_argument("--folds", type=Path, default=ROOT / "benchmarks/fold_priors.json")
    return parser


if __name__ == "__main__":
    given = arguments(__doc__).parse_args()
    learned = learn(given.shared)
    (ROOT / "srgm_lib/forecasting/priors.json").write_bytes(
        PRIORS_FORMAT.dump_json(learned.pop(""), indent=1, exclude_defaults=True)
    )
    given.folds.write_bytes(FOLDS_FORMAT.dump_json(learned, exclude_defaults=True))
