"""Score the forecast on real series and the advice on simulations, and time the forecast against pysrat.

python benchmarks/forecast.py [../shared] [--only accuracy validation simulation speed]

The exit status is 1 if a target is missed.
"""

import argparse
import itertools
import sys
import timeit
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import forecast_cases as real
import forecast_simulations as simulated
import numpy as np
from threadpoolctl import threadpool_limits

from srgm_lib import FailureData, forecast
from srgm_lib.data import Floats
from srgm_lib.forecasting.futures import Futures
from srgm_lib.forecasting.outlook import forecasts_at
from srgm_lib.forecasting.priors import Campaign, shipped

SEED = 2024  # not one that the method was developed on
PROJECTS = 500
GRID = {
    "poisson_probability": (0.05, 0.15),
    "likelihood_temper": (0.15, 0.3, 0.6),
    "wave_hazard": (0.0, 7.0, 14.0, 28.0),
    "wave_size": (4.0, 8.0, 16.0),
}
PYSRAT_MODELS = (
    "Exponential",
    "Gamma",
    "Pareto2",
    "TruncatedNormal",
    "LogNormal",
    "TruncatedLogistic",
    "LogLogistic",
    "TruncatedExtremeValueMax",
    "LogExtremeValueMax",
    "TruncatedExtremeValueMin",
    "LogExtremeValueMin",
)
Targets = Iterator[tuple[str, bool]]


def heading(*columns: str) -> None:
    print(f"\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}")


def score_row(cases: str, method: str, losses: Floats) -> real.Scores:
    scores = real.scores(losses)
    coverage = " / ".join(f"{100 * share:.0f}" for share in scores.coverage.values())
    figures = f"{scores.error:.3f} | {coverage} | {scores.interval_score:.2f}"
    print(f"| {cases} ({len(losses)}) | {method} | {figures} |")
    return scores


def score_heading() -> None:
    heading("Cases", "Method", "Error", "Coverage at 50 / 80 / 90%", "Interval score")


def accuracy(shared: Path) -> Targets:
    standard, rng = real.standard_cases(shared), np.random.default_rng(SEED)
    score_heading()
    ours = score_row("Standard", "srgm", real.losses(standard, real.combined))
    score_row("Standard", "Lowest AIC", real.losses(standard, real.lowest_aic))
    score_row("Standard", "Recent rate", real.losses(standard, real.recent_rate))
    trackers = (real.cut_counts(str(i), simulated.bursty_tracker(rng)) for i in range(100))
    for name, cases in {
        "Other cuts": list(real.other_cuts(standard)),
        "Next period": list(real.next_periods(standard)),
        "Test campaigns": list(real.campaign_cases(shared)),
        "Streams": list(real.stream_cases(shared)),
        "Failure times": list(real.failure_time_cases(shared)),
        "Simulated trackers": list(itertools.chain.from_iterable(trackers)),
    }.items():
        score_row(name, "srgm", real.losses(cases, real.combined))
        score_row(name, "Recent rate", real.losses(cases, real.recent_rate))
    yield "error at most 0.55", ours.error <= 0.55
    yield "90% coverage from 86 to 96%", 0.86 <= ours.coverage[0.9] <= 0.96
    yield "interval score at most 3.0", ours.interval_score <= 3.0
    yield "50 and 80% coverage within 8 points", all(abs(ours.coverage[p] - p) <= 0.08 for p in (0.5, 0.8))


def validation(shared: Path) -> Targets:
    """Scores each series, and each family of campaigns, under the constants chosen on all the others."""

    def tuned(tuning: Campaign, case: real.Case) -> Floats:
        futures = Futures.of(case.seen, (), 0, replace(shipped(), campaign=tuning))
        return real.quantiles_of(forecasts_at(replace(futures, count=1536), case.until, real.LEVELS))

    standard = real.standard_cases(shared)
    cases = [*standard, *real.campaign_cases(shared)]
    grid = [Campaign(**dict(zip(GRID, values, strict=True))) for values in itertools.product(*GRID.values())]
    losses = np.array([real.losses(cases, partial(tuned, tuning)) for tuning in grid])
    criterion = losses[:, :, 0] + losses[:, :, -1] / 5  # the two scores weigh about the same
    groups = np.array([case.series for case in cases])
    is_standard = np.arange(len(cases)) < len(standard)

    def best_without(name: str) -> int:
        """For the campaigns, of those settings that keep the standard cases within their targets."""
        on_standard = losses[:, is_standard & (groups != name)].mean(axis=1)
        beyond = np.maximum(on_standard[:, [0, -1]] / (0.55, 3.0) - 1, 0).sum(axis=1)
        return int((criterion[:, ~is_standard & (groups != name)].mean(axis=1) + 100 * beyond).argmin())

    chosen = np.array([best_without(name) for name in groups])
    left_out = losses[chosen, np.arange(len(cases))]
    score_heading()
    score_row("Standard", "srgm, each series left out", left_out[: len(standard)])
    campaigns = score_row("Test campaigns", "srgm, each family left out", left_out[len(standard) :])
    for index, count in Counter(chosen).most_common():
        print(f"Chosen for {count} cases:", {name: getattr(grid[index], name) for name in GRID})
    yield "campaigns, left out: 90% coverage at least 82%", campaigns.coverage[0.9] >= 0.82
    yield "campaigns, left out: interval score at most 5.5", campaigns.interval_score <= 5.5


def simulation(_: Path) -> Targets:
    heading(
        f"Projects ({PROJECTS} each)",
        "Given an interval",
        "Of those, covered",
        "Target met",
        "Ready",
        "Wrongly",
    )
    for name, projects in {
        "Catalogue": simulated.catalogue_projects(PROJECTS, SEED),
        "Detection rate changes": simulated.changing_projects(PROJECTS, SEED),
        "Failure rate steps": simulated.stepping_projects(PROJECTS, SEED),
        "Catalogue, nearly done": simulated.catalogue_projects(PROJECTS, SEED, found=(0.98, 0.999)),
    }.items():
        tally = simulated.release_outcomes(projects)
        coverage = tally["covered"] / tally["dated"]
        counts = " | ".join(str(tally[key]) for key in ("met", "ready", "wrongly ready"))
        print(f"| {name} | {tally['dated']} | {coverage:.1%} | {counts} |")
        yield f"release time covered at least 85% of the time: {name}", coverage >= 0.85
    heading(f"Histories without growth ({PROJECTS} each)", "Given a date")
    for name, (rise, cluster) in {
        "Constant": (1.0, 1.0),
        "Constant, variance 4 × mean": (1.0, 4.0),
        "Rising by half": (1.5, 1.0),
        "Rising threefold": (3.0, 1.0),
    }.items():
        dated = simulated.share_dated(PROJECTS, SEED, rise, cluster)
        print(f"| {name} | {dated:.1%} |")
        yield f"a date in at most 10% of cases: {name}", dated <= 0.1


def speed(shared: Path) -> Targets:
    from pysrat.data.nhpp import NHPPData
    from pysrat.nhpp import models

    def fit_all(counts: Floats) -> None:
        with warnings.catch_warnings(action="ignore"):  # of fits that do not converge
            for name in PYSRAT_MODELS:
                getattr(models, f"{name}NHPP")().fit(NHPPData.from_intervals(counts=counts))

    def forecast_once(counts: Floats) -> None:
        forecast(FailureData.from_counts(counts), until=150)

    long = {c.series: c.seen.counts[:100] for c in real.standard_cases(shared) if c.seen.periods >= 100}
    heading("First 100 periods of", "One forecast, ms", "pysrat's 11 fits, ms", "Ratio")
    ratios = []
    for name, counts in long.items():
        ours, theirs = (
            min(timeit.repeat(partial(job, counts), number=1, repeat=3)) for job in (forecast_once, fit_all)
        )
        ratios.append(ours / theirs)
        print(f"| {name} | {1000 * ours:.1f} | {1000 * theirs:.0f} | {ratios[-1]:.3f} |")
    print(f"\nMedian ratio {np.median(ratios):.3f}, highest {max(ratios):.3f}")
    yield "a forecast takes no longer than pysrat's 11 fits", max(ratios) <= 1


def main() -> int:
    parts = {part.__name__: part for part in (accuracy, validation, simulation, speed)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "shared", nargs="?", type=Path, default=Path(__file__).resolve().parents[2] / "shared"
    )
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    arguments = parser.parse_args()
    if arguments.only != ["simulation"] and not (arguments.shared / "data/forecast/cases.csv").is_file():
        parser.error(f"{arguments.shared} has no data/forecast/cases.csv; give the folder of the real series")
    with threadpool_limits(1):
        targets = [target for name in arguments.only for target in parts[name](arguments.shared)]
    print("", *(f"{'met' if met else 'MISSED'}: {target}" for target, met in targets), sep="\n")
    return 0 if all(met for _, met in targets) else 1


if __name__ == "__main__":
    sys.exit(main())
