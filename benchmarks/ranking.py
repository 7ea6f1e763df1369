"""Scores the ranking on real series: how well its order foretells each model's error on what came next.

python -m benchmarks.ranking [../shared] [--method mle|lse] [--cases standard|campaigns]

The exit status is 1 if a target is missed. The targets are for the standard cases under `mle`.
"""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from scipy import stats

from benchmarks import forecast_cases as real
from srgm_lib.fitting import ranking
from srgm_lib.fitting.recording import look_up, record_fit, restore_curve
from srgm_lib.forecasting.futures import Futures
from srgm_lib.models.catalogue import BUILT_IN, select
from srgm_lib.pipeline.reference import reference_for
from srgm_lib.results import FitRecord

MISFIT_WEIGHTS = (0.0, 0.005, 0.01, 0.02, 0.04, 0.08, 0.16)
OTHERS = {
    "Back-test, AIC and fit, weighed 6:3:1": {"backtest": 0.6},
    "AIC alone": {"backtest": 0, "information": 1, "fit": 0},
}
MOST_GAP = 10.0


class Fitted(NamedTuple):
    records: list[FitRecord]
    reference: ranking.Reference
    errors: dict[str, float]  # by model, in ln(1 + count)

    @classmethod
    def of(cls, case: real.Case, method: str, patterns: Sequence[str] = ("*",)) -> "Fitted":
        data = case.seen
        models = [m for m in select(patterns, BUILT_IN.keys()) if look_up(m).runs_unnamed(data)]
        records = [record_fit(data, model, method, {}, 8, 0) for model in models if "@" not in model]
        records = [record for record in records if record.estimates]
        with np.errstate(all="ignore"):
            counts = [float(restore_curve(data, r).failures_between(data.end, case.until)) for r in records]
        errors = np.abs(np.log1p(np.clip(np.nan_to_num(counts, nan=1e15), 0, 1e15)) - np.log1p(case.actual))
        by_model = {record.model: error for record, error in zip(records, errors, strict=True)}
        return cls(records, reference_for(Futures.of(data, (), 0), records), by_model)

    def scores(self, **weights: float) -> tuple[float, float, float]:
        """The first model's error, the rank correlation with the errors, and its AIC above the best."""
        standings = ranking.rank_fits(self.records, ranking.RankingSettings(**weights), self.reference)
        standings = sorted((each for each in standings if each.counted), key=lambda each: each.rank)
        errors = [self.errors[each.model] for each in standings]
        return errors[0], stats.spearmanr(range(len(errors)), errors)[0], standings[0].information_gap


def row(name: str, scores: np.ndarray) -> tuple[float, float, float]:
    error, correlation, gap = scores[:, 0].mean(), np.nanmean(scores[:, 1]), np.nanmedian(scores[:, 2])
    print(f"| {name} | {error:.3f} | {correlation:.3f} | {gap:.1f} |")
    return error, correlation, gap


def left_out(fits: Sequence[Fitted], series: np.ndarray) -> np.ndarray:
    """Each series under the weight that predicts best on the others, of those that keep the AIC near."""
    tables = []
    for weight in MISFIT_WEIGHTS:
        with patch.object(ranking, "MISFIT_WEIGHT", weight):
            tables.append([each.scores() for each in fits])
    table, chosen = np.array(tables, float), []
    for name in series:
        others = table[:, series != name]
        too_far = np.maximum(np.nanmedian(others[..., 2], axis=1) - MOST_GAP, 0)
        chosen.append((others[..., 0].mean(axis=1) + too_far).argmin())
    return table[chosen, np.arange(len(fits))]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "shared", nargs="?", type=Path, default=Path(__file__).resolve().parents[2] / "shared"
    )
    parser.add_argument("--method", choices=("mle", "lse"), default="mle")
    parser.add_argument("--cases", choices=("standard", "campaigns"), default="standard")
    given = parser.parse_args()
    cases = list((real.standard_cases if given.cases == "standard" else real.campaign_cases)(given.shared))
    fits = [Fitted.of(case, given.method) for case in cases]
    print("| Ranking | Error of the first | Rank correlation | Its AIC above the best |\n|---|---|---|---|")
    row("srgm", np.array([each.scores() for each in fits], float))
    error, correlation, gap = row("each series left out", left_out(fits, np.array([c.series for c in cases])))
    for name, weights in OTHERS.items():
        row(name, np.array([each.scores(**weights) for each in fits], float))
    has_targets = (given.method, given.cases) == ("mle", "standard")
    return int(has_targets and not (error <= 0.58 and correlation >= 0.5 and gap <= MOST_GAP))


if __name__ == "__main__":
    sys.exit(main())
