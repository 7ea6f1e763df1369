"""Expected values: reference/release.json, the papers' closed forms, dense grids and simulation."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import srgm_lib as srgm
from srgm_lib.release.overrun import overrun_probability
from tests.models.formulas import example, of_time
from tests.support import falling

CASES = json.loads((Path(__file__).parents[1] / "reference" / "release.json").read_text())
COSTS = {"c1": 10, "c2": 40, "c3": 100, "life_cycle": 100}
EXPONENTIAL = srgm.curve("goel_okumoto", a=500, r=0.05)


def reference_case(name):
    given = CASES[name]["given"]
    law = {"p": given["p"], "q": given["new_fault_rate"]} if "p" in given else {}
    model = f"{'imperfect_debugging' if law else 'goel_okumoto'}@{given['curve']}"
    effort = srgm.MODELS[model].effort_model
    names = [f"effort_{name}" for name in ("N", *(p.name for p in effort.parameters))]
    curve = srgm.curve(
        model, a=given["a"], r=given["r"], **law, **dict(zip(names, given["curve_params"], strict=True))
    )
    keys = {
        key: given[key]
        for key in ("life_cycle", "window", "reliability_target", "tool", "risk")
        if key in given
    }
    return (
        curve,
        keys | dict(zip(("c1", "c2", "c3"), given["c1_c2_c3"], strict=True)),
        CASES[name]["expected"],
    )


def assert_answer(release, time, cost):
    assert release.release_time == pytest.approx(time, abs=0.002)
    assert release.expected_cost == pytest.approx(cost, rel=1e-4)


@pytest.mark.parametrize("name", [name for name in CASES if name != "imperfect_debugging"])
def test_reference_cases(name):
    curve, keys, expected = reference_case(name)
    cheapest = srgm.plan_release(curve, "tool_adoption" if "tool" in keys else "cost", **keys)
    assert_answer(cheapest, expected["cost_optimal_time"], expected["cost_at_cost_optimal_time"])
    if "tool" not in keys:
        reliable, both = (
            srgm.plan_release(curve, policy, **keys) for policy in ("reliability", "cost_reliability")
        )
        assert reliable.release_time == pytest.approx(expected["reliability_time"], abs=0.002)
        assert_answer(both, expected["release_time"], expected["cost_at_release"])
        assert both.failures_found == pytest.approx(expected["failures_at_release"], rel=1e-4)
        assert both.binding == "reliability"


@pytest.mark.parametrize("overrun", [0.05, 0.1])
def test_reference_risk_case(overrun):
    curve, keys, expected = reference_case("imperfect_debugging")
    keys["risk"] = keys["risk"] | {"overrun": overrun}
    release = srgm.plan_release(curve, "risk", **keys)
    assert_answer(release, expected["release_time"], expected["cost_at_release"])
    assert release.overrun_probability == pytest.approx(
        expected[f"overrun_probability_sigma_{overrun}"], rel=0.01
    )
    unconstrained = srgm.plan_release(curve, "risk", **keys | {"reliability_target": 1e-9})
    assert_answer(unconstrained, expected["cost_optimal_time"], expected["cost_at_cost_optimal_time"])


@pytest.mark.parametrize(
    ("policy", "keys", "closed_form"),
    [
        ("cost", {}, math.log(500 * 0.05 * 30 / 100) / 0.05),
        (
            "reliability",
            {"window": 0.1, "reliability_target": 0.9},
            math.log(500 * -math.expm1(-0.005) / -math.log(0.9)) / 0.05,
        ),
        ("fraction_found", {"fraction_target": 0.9}, math.log(10) / 0.05),
        ("intensity", {"intensity_target": 2}, math.log(12.5) / 0.05),
        ("intensity", {"mtbf_target": 2}, math.log(50) / 0.05),
        ("remaining_faults", {"remaining_target": 20}, math.log(25) / 0.05),
        ("tool_adoption", {"tool": {"gain": 0.2, "c0": 20}}, math.log(1.2 * 500 * 0.05 * 30 / 120) / 0.05),
    ],
)
def test_closed_forms_of_the_exponential_model(policy, keys, closed_form):
    release = srgm.plan_release(EXPONENTIAL, policy, today=10, **COSTS, **keys)
    assert release.release_time == pytest.approx(closed_form, abs=1e-4)
    assert (release.outcome, release.assumed) == ("interior", ())
    assert release.time_needed == pytest.approx(closed_form - 10, abs=1e-4)
    assert release.remaining_faults == pytest.approx(500 * math.exp(-0.05 * closed_form), rel=1e-4)


def test_each_outcome():
    assert srgm.plan_release(EXPONENTIAL, "cost", today=60, **COSTS).outcome == "already_met"
    free = srgm.plan_release(EXPONENTIAL, "cost", **COSTS | {"c3": 0})
    assert (free.outcome, free.binding, free.release_time) == ("end_of_life_cycle", "life_cycle", 100)
    never = srgm.plan_release(EXPONENTIAL, remaining_target=0.1, **COSTS)
    assert (never.outcome, never.binding, never.release_time) == ("unreachable", "remaining_faults", None)
    endless = srgm.plan_release(srgm.curve("power_law", a=5, k=0.5), "fraction_found", **COSTS)
    assert (endless.outcome, endless.note) == ("unreachable", "this fit has no finite total")


def test_reliability_that_comes_from_effort_running_out_is_flagged():
    curve, keys, _ = reference_case("gompertz")
    release = srgm.plan_release(curve, "reliability", today=19, **keys)
    assert release.effort_exhausted and "effort runs out" in release.note
    assert release.remaining_faults == pytest.approx(437.3 - 384.7567, rel=1e-3)
    assert release.effort_needed == pytest.approx(
        70.55 * np.diff(np.exp(-3.304 * np.exp(-0.1109 * np.array([19, 39.76]))))[0], rel=1e-3
    )
    assert not srgm.plan_release(
        EXPONENTIAL, "reliability", today=19, **keys | {"life_cycle": 200}
    ).effort_exhausted


def test_whether_a_tool_pays_and_where_its_formula_breaks():
    curve, keys, _ = reference_case("tool_constant")
    assert srgm.plan_release(curve, "tool_adoption", **keys).tool_pays  # 1000 against 0.18 × 349 × 30
    assert "more faults than the life cycle holds" in srgm.plan_release(curve, "tool_adoption", **keys).note
    small = srgm.plan_release(curve, "tool_adoption", **reference_case("tool_linear_small_gain")[1])
    assert (small.tool_pays, small.note, small.binding) == (False, None, "tool_start")


@pytest.mark.parametrize("model", of_time(srgm.MODELS))
def test_no_point_of_a_dense_grid_beats_the_solver(model):
    random = np.random.default_rng(list(srgm.MODELS).index(model))
    curve = srgm.curve(model, falling(counts=[1] * 20, effort=random.uniform(0, 3, 20)), **example(model))
    t = np.linspace(0, 80, 40_001)
    found, effort, intensity = curve.mean(t), curve.effort(t), curve.intensity(t)
    for _ in range(3):
        c2, c3, window, target = (
            random.uniform(2, 50),
            10 ** random.uniform(-1, 2.5),
            random.uniform(0.05, 1),
            random.uniform(0.1, 0.95),
        )
        tool = {"start": 10, "gain": 0.1, "c01": 5, "c0": random.uniform(0, 3), "k": 2}
        keys = {"c1": 1, "c2": c2, "c3": c3, "life_cycle": 80, "window": window, "reliability_target": target}
        keys |= {"tool": tool, "risk": {"c0": 0, "c4": 50, "overrun": 100}, "today": 20}
        cost = found + c2 * (found[-1] - found) + c3 * effort
        with_tool = cost + 0.1 * found * (1 - c2) + 5 + tool["c0"] * (effort - curve.effort(10)) ** 2
        price = (1 - 0.72) ** -0.5 if "imperfect" in model else 1
        with_risk = cost + c3 * (price - 1) * effort - 50 * np.expm1(-intensity * window)

        def stays(holds):
            return np.logical_and.accumulate(holds[::-1])[::-1]

        reliable = stays(np.exp(found - curve.mean(t + window)) >= target)
        for policy, values, allowed in (
            ("cost", cost, t >= 0),
            ("cost_reliability", cost, reliable),
            ("tool_adoption", with_tool, t >= 10),
            ("risk", with_risk, stays(np.exp(-intensity * window) >= target)),
            ("reliability", None, reliable),
        ):
            release = srgm.plan_release(curve, policy, **keys)
            assert (release.outcome != "unreachable") == allowed.any(), policy
            if allowed.any():
                assert release.release_time >= t[allowed][0] - 0.002, policy
                if values is None:
                    assert release.release_time <= t[allowed][0] + 1e-6
                else:
                    assert release.expected_cost <= values[allowed].min() + 1e-9 * abs(
                        values[allowed].min()
                    ), policy


@pytest.mark.parametrize(
    ("c1", "in_test", "c2", "in_field"), [(25, 300, 50, 40), (0, 10, 7, 3), (1, 1e4, 3, 2e5)]
)
def test_the_overrun_probability_matches_simulation(c1, in_test, c2, in_field):
    random, allowance = np.random.default_rng(1), 1.1 * math.sqrt(c1**2 * in_test + c2**2 * in_field)
    costs = c1 * (random.poisson(in_test, 400_000) - in_test) + c2 * (
        random.poisson(in_field, 400_000) - in_field
    )
    assert overrun_probability(c1, in_test, c2, in_field, allowance) == pytest.approx(
        np.mean(costs > allowance), abs=0.002
    )


def test_the_overrun_limit_can_bind_and_can_be_out_of_reach():
    keys = COSTS | {"window": 0.01, "reliability_target": 0.5}
    free, bound, never = (
        srgm.plan_release(EXPONENTIAL, "risk", **keys, risk={"overrun": 0.03, "overrun_limit": limit})
        for limit in (0.5, 0.1, 1e-6)
    )
    assert free.binding is None and free.overrun_probability > 0.1
    assert bound.binding == "overrun" and 0.09 < bound.overrun_probability < 0.1
    assert bound.expected_cost > free.expected_cost
    assert (never.outcome, never.binding) == ("unreachable", "overrun")


def test_sensitivity_follows_the_closed_form():
    rows = srgm.sensitivity(EXPONENTIAL, "cost", pairs=[("a", "c3")], **COSTS | {"c2": 13, "c3": 10})
    change = {(row.parameter, row.second_parameter, row.change): row.time_change for row in rows}
    assert change["a", None, 0.2] == pytest.approx(math.log(1.2) / math.log(7.5), abs=1e-5)
    assert change["c3", None, -0.3] == pytest.approx(-math.log(0.7) / math.log(7.5), abs=1e-5)
    assert change["a", "c3", 0.3] == pytest.approx(0, abs=1e-5)
    assert ("c2", None, -0.2) in change and ("c2", None, -0.3) not in change  # c2 would fall below c1


def test_defaults_are_marked_and_scale_with_the_unit_of_time():
    weeks, hours = (srgm.fit(falling(times=np.arange(1, 15) * f), "goel_okumoto") for f in (1, 168))
    first, second = (srgm.plan_release(fit, "cost_reliability") for fit in (weeks, hours))
    assert first.assumed == ("c1", "c2", "c3", "window", "reliability_target", "life_cycle")
    assert second.release_time == pytest.approx(168 * first.release_time, rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"c1": 5, "c2": 5}, r"c2 \(5\) must exceed c1"),
        ({"reliability_target": 1.2}, "reliability_target = 1.2: should be less than 1"),
        ({"c5": 1}, "c5: unknown key"),
        ({"policy": "risk"}, "needs a `risk` table"),
        ({"life_cycle": 10}, "must exceed the 14"),
    ],
)
def test_wrong_settings_are_named(keys, message):
    with pytest.raises(srgm.SettingsError, match=message):
        srgm.plan_release(srgm.fit(falling(), "goel_okumoto"), **keys)
