"""The leading models' curves, rebuilt from their stored parameters."""

from typing import Any

import numpy as np

from srgm_lib.data import Floats
from srgm_lib.errors import SettingsError
from srgm_lib.fitting.recording import restore_curve
from srgm_lib.models.curves import Curve
from srgm_lib.release.costs import RiskCosts
from srgm_lib.release.curve_solver import CurveSolver
from srgm_lib.release.policies import POLICIES
from srgm_report.compact import rounded, series
from srgm_report.snapshot import LEADERS, Results
from warehouse.connection import Record

_POINTS = 81
_OVERRUN_STRIDE = 2  # each of its points is a long sum
_MARGIN = 1.25


def leading_models(results: Results) -> dict[str, Any]:
    end = max((row["until"] for row in results.forecasts), default=2 * results.data.end)
    times, release_times = np.linspace(0.0, end, _POINTS), _release_times(results)
    with np.errstate(all="ignore"):  # a curve at a limit may overflow; such points become gaps
        models = [_model(results, row, times, release_times) for row in results.leaders]
    return {
        "t": series(times),
        "releaseT": series(release_times),
        "overrunT": series(release_times[::_OVERRUN_STRIDE]),
        "models": models,
    }


def sensitivities(results: Results) -> list[dict[str, Any]]:
    moves: dict[str, list[list[Any]]] = {}
    for row in results.sensitivity:
        moved = " & ".join(filter(None, (row["parameter"], row["second_parameter"])))
        effects = [rounded(row[key]) for key in ("time_change", "cost_change", "reliability_change")]
        move = [moved, round(100 * row["change"]), row["outcome"] == "unreachable", *effects]
        moves.setdefault(row["model"], []).append(move)
    return [{"model": model, "moves": rows} for model, rows in moves.items()]


def _release_times(results: Results) -> Floats:
    """Far enough to show the date to plan on and the leading model's, but no other model's."""
    own = _answer(results, results.leaders[0]["model"]) if results.leaders else None
    marks = (results.advice.plan_time, own and own["release_time"])
    furthest = max([2 * results.data.end, *(_MARGIN * mark for mark in marks if mark)])
    return np.linspace(0.0, min(furthest, results.terms.life_cycle), _POINTS)


def _answer(results: Results, model: str) -> Record | None:
    """A model's release under the advice's policy, where that is a time."""
    for row in results.policies:
        if (row["model"], row["policy"]) == (model, results.advice.policy):
            return row if row["outcome"] in ("interior", "already_met") else None
    return None


def _model(results: Results, leader: Record, times: Floats, release_times: Floats) -> dict[str, Any]:
    model: dict[str, Any] = {
        "name": leader["model"],
        "shown": leader["place"] <= LEADERS,
        "origins": series(leader["origins"]),
        "errors": series(leader["relative_errors"], 4),
        "u": series(leader["u_values"], 3),
    }
    try:
        curve = restore_curve(results.data, results.records[leader["model"]])
    except (SettingsError, KeyError):  # a user's model that is not loaded, or has other parameters by now
        return model
    # At time 0 many intensities are 0 or infinite, which would draw a spike.
    intensity = [None, *series(curve.intensity(times[1:]), 4)]
    model |= {"mean": series(curve.mean(times), 5), "intensity": intensity}
    if model["shown"]:
        model |= _release_curves(results, curve, release_times)
        if answer := _answer(results, leader["model"]):
            marked = ("release_time", "expected_cost", "reliability", "effort_exhausted")
            model["release"] = {key: rounded(answer[key]) for key in marked}
    return model


def _release_curves(results: Results, curve: Curve, times: Floats) -> dict[str, Any]:
    solver = CurveSolver(curve, results.terms)
    costs = POLICIES[results.advice.policy].costs(solver.at(times))
    return {
        "cost": series(np.where(times >= costs.earliest(results.terms), costs.expected, np.nan), 5),
        "reliability": series(costs.reliability.round(4)),
        "overrun": series(RiskCosts(solver.at(times[::_OVERRUN_STRIDE])).overrun.round(4)),
    }
