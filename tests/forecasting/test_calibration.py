"""The forecast's targets on real series, and the advice's on a sample of the benchmark's simulations."""

import pytest

from benchmarks import criteria_simulations, parts, release_cases, releases
from benchmarks import forecast_cases as real
from benchmarks import forecast_simulations as simulated
from tests.support import ROOT


def test_the_standard_cases_meet_the_targets(shared):
    scores = real.scores(real.losses(real.standard_cases(shared), real.combined))
    assert scores.error <= 0.55
    assert scores.interval_score <= 3.0
    assert 0.86 <= scores.coverage[0.9] <= 0.96
    assert (scores.coverage[0.5], scores.coverage[0.8]) == pytest.approx((0.5, 0.8), abs=0.08)


@pytest.mark.parametrize(
    ("baseline", "published"),
    [(real.lowest_aic, (0.886, 0.29, 11.98)), (real.recent_rate, (0.781, 0.22, 10.98))],
)
def test_the_baselines_score_as_the_cases_readme_says(shared, baseline, published):
    scores = real.scores(real.losses(real.standard_cases(shared), baseline))
    assert (scores.error, scores.coverage[0.9], scores.interval_score) == pytest.approx(published, abs=0.006)


def test_the_test_campaigns_meet_the_targets(shared):
    scores = real.scores(real.losses(list(real.campaign_cases(shared)), real.combined))
    assert scores.coverage[0.9] >= 0.82 and scores.interval_score <= 5.5


def test_failure_times_are_forecast_better_than_by_the_recent_rate(shared):
    cases = list(real.failure_time_cases(shared))
    ours, baseline = (real.scores(real.losses(cases, method)) for method in (real.combined, real.recent_rate))
    assert ours.error < baseline.error
    assert ours.coverage[0.9] >= 0.86


@pytest.mark.parametrize("projects", [simulated.catalogue_projects, simulated.changing_projects])
def test_the_interval_covers_the_true_release_time(projects):
    tally = simulated.release_outcomes(projects(100, seed=0))
    assert tally["dated"] >= 70
    assert tally["covered"] >= 0.85 * tally["dated"]
    assert tally["wrongly ready"] <= 2


@pytest.mark.parametrize("rise", [1, 2])
def test_a_constant_or_rising_rate_seldom_gets_a_date(rise):
    assert simulated.share_dated(150, seed=0, rise=rise) <= 0.1


@pytest.mark.parametrize("part", [releases.counts, releases.backlog, releases.dates])
def test_real_releases_meet_every_target(shared, part):
    """Every other release, so that each coverage rests on over 250 cases. The benchmark scores them all."""
    chosen = release_cases.read_releases(shared)[::2]
    targets = part(chosen, False, releases.LeftOut(ROOT / "benchmarks/fold_priors.json"))
    assert [target for target, met in targets if not met] == []


def test_joint_criteria_are_seldom_wrongly_ready_and_their_plans_hold():
    tally = criteria_simulations.outcomes(criteria_simulations.projects(198, seed=0))
    assert tally["ready"] >= 15 and tally["wrongly ready"] <= 0.05 * tally["ready"]
    assert tally["planned"] >= 60 and tally["plan met"] >= 0.85 * tally["planned"]


def test_the_part_that_lags_is_named_and_others_seldom():
    rightly, wrongly = parts.named(400, "one stays level", seed=0)
    assert rightly >= 0.8 and max(wrongly, parts.named(400, "none lags", seed=0)[1]) <= 0.1
