"""Effort allocation. Expected values: the printed formulas, and SciPy's linear programming."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mpf
from scipy.optimize import linprog

import srgm_lib as srgm
from tests.models.activity import with_activity
from tests.models.formulas import CHANCES, example
from tests.support import falling

DATA = with_activity(periods=10)
FIT = srgm.fit(with_activity(), "cox_geometric", covariates=["reviews", "tests"])


@given(st.integers(0, 2**32), st.sampled_from([model for model in CHANCES if model != "cox_ifr_sb"]))
def test_no_plan_beats_ours_and_a_target_costs_what_the_budget_did(seed, model):
    random = np.random.default_rng(seed)
    betas, costs, caps = random.normal(0.01, 0.02, 3), random.uniform(0.2, 3, 3), random.uniform(0, 20, 3)
    effects = {f"beta_{name}": beta for name, beta in zip(DATA.covariates, betas, strict=True)}
    curve, budget = srgm.curve(model, DATA, **example(model), **effects), random.uniform(0, 40)
    best = -linprog(-betas, [costs], [budget], bounds=[(0, cap) for cap in caps]).fun
    chance = CHANCES[model](mpf(11), best, *list(example(model).values())[1:])

    plan = srgm.allocate(curve, budget=budget, unit_costs=costs, caps=caps)
    assert plan.failures_found == pytest.approx(curve.remaining(10) * float(chance))
    assert plan.spent == pytest.approx(costs @ list(plan.effort.values())) and plan.spent <= budget + 1e-9
    back = srgm.allocate(curve, target=plan.failures_found * (1 - 1e-12), unit_costs=costs, caps=caps)
    assert back.effort == pytest.approx(plan.effort, abs=1e-4)


def test_figures_follow_the_order_in_which_the_covariates_were_named():
    by_name = srgm.allocate(FIT, budget=12, unit_costs={"reviews": 2}, caps={"tests": 15, "reviews": 4})
    assert by_name == srgm.allocate(FIT, budget=12, unit_costs=[2, 1], caps=[4, 15])
    assert (by_name.effort, by_name.beyond_observed) == ({"reviews": 4, "tests": 4}, ())


def test_it_says_what_a_plan_rests_on():
    plan = srgm.allocate(FIT, budget=30)
    assert plan.beyond_observed == ("reviews",)
    said = " ".join(plan.warnings)
    assert "30 of reviews is beyond anything observed" in said and "even with no activity" in said
    idle = srgm.allocate(srgm.fit(with_activity(1), "cox_geometric", covariates=["meetings"]), budget=1)
    assert any("do not show that meetings helps" in w or "spends nothing" in w for w in idle.warnings)
    counted = falling(covariates={"tests so far": np.arange(14) ** 2})
    assert "running total" in " ".join(srgm.allocate(srgm.fit(counted, "cox_geometric"), budget=1).warnings)


@pytest.mark.parametrize(
    ("keys", "cause"), [({"target": 1e4}, "leaves only"), ({"target": 40, "caps": [1, 1]}, "at their caps")]
)
def test_a_target_out_of_reach_gets_no_plan(keys, cause):
    plan = srgm.allocate(FIT, **keys)
    assert (plan.reachable, plan.effort, plan.spent) == (False, {}, None) and cause in plan.warnings[0]


def test_an_unbounded_total_still_gets_a_plan():
    x = np.linspace(0, 3, 12)
    fit = srgm.fit(
        falling(counts=[1, 0, 2, 2, 1, 4, 3, 7, 6, 13, 17, 40], covariates={"x": x}), "factor_probit"
    )
    plan = srgm.allocate(fit, budget=3)
    assert plan.faults_left_before == math.inf
    assert plan.failures_found == pytest.approx(fit.curve.failures_between(11, 12), rel=1e-4)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "either a budget or a target"),
        ({"budget": 1, "target": 1}, "either a budget or a target"),
        ({"budget": -1}, "at least 0"),
        ({"target": math.nan}, "at least 0"),
        ({"budget": math.inf}, "finite"),
        ({"budget": 1, "unit_costs": [1]}, "a figure for each of reviews, tests"),
        ({"budget": 1, "unit_costs": [1, 0]}, "above 0"),
        ({"budget": 1, "caps": {"test": 1}}, "no activity test"),
        ({"budget": 1, "caps": {"tests": "9"}}, "caps of tests must be a number"),
    ],
)
def test_wrong_arguments_are_named(keys, message):
    with pytest.raises(srgm.SettingsError, match=message):
        srgm.allocate(FIT, **keys)
    with pytest.raises(srgm.SettingsError, match="no covariates to plan"):
        srgm.allocate(srgm.fit(DATA, "weibull"), **keys)
