"""How to share the next period's test effort among the activities of a covariate model."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import cast

import numpy as np

from srgm_lib.data import Floats
from srgm_lib.errors import SettingsError
from srgm_lib.fitting.fits import Fit
from srgm_lib.formatting import number
from srgm_lib.models.curves import Curve
from srgm_lib.models.families.covariates import EFFECT_PREFIX, HazardShape, is_running_total, log_found
from srgm_lib.models.shapes import safe_exp

ByActivity = Mapping[str, float] | Sequence[float] | None
_LARGEST_EFFECT = 1e6  # β·x; no hazard notices more


@dataclass(frozen=True)
class Allocation:
    """A plan for the period after the data, as `allocate` returns it.

    Attributes:
        reachable: False where no plan meets the target; there is then no effort, cost or yield.
        effort: By activity, how much to do, in the covariate's own unit.
        spent: The plan's cost.
        failures_found: The failures that it is expected to find.
        failures_found_at_zero_effort: What the model expects with no activity at all, which is above 0.
        faults_left_before: The faults left today; infinite where the data do not bound them.
        beyond_observed: The activities of which it asks more than any period has had.
        warnings: What to know before relying on it.
    """

    reachable: bool
    effort: dict[str, float]
    spent: float | None
    failures_found: float | None
    failures_found_at_zero_effort: float
    faults_left_before: float
    beyond_observed: tuple[str, ...]
    warnings: tuple[str, ...]


def allocate(
    fit: Fit | Curve,
    *,
    budget: float | None = None,
    target: float | None = None,
    unit_costs: ByActivity = None,
    caps: ByActivity = None,
) -> Allocation:
    """Plan the next period's test activities: the most failures for a budget, or a target at the least cost.

    Failures rise with β·x, so the activities are filled in falling order of β per unit of cost.

    Args:
        fit: A fit or a curve of a model with covariates. Each covariate is an activity.
        budget: The most that the plan may cost.
        target: The failures that it must be expected to find.
        unit_costs: The cost of a unit of each activity, by name or in the fit's order. Default: 1.
        caps: The most of each activity that is possible, in the same way. Default: no limit.

    Returns:
        An `Allocation`. Read its `warnings`: without caps, one activity takes everything.

    Raises:
        SettingsError: The fit has no covariates, not exactly one of `budget` and `target` is given, or a
            figure or a name is wrong.
        SrgmError: The fit has no curve.

    Example:
        >>> import srgm_lib as srgm
        >>> hours = {"tests": [4, 9, 2, 8, 3, 9, 5, 7], "reviews": [3, 1, 4, 4, 1, 2, 5, 1]}
        >>> data = srgm.FailureData.from_counts([9, 14, 6, 13, 2, 7, 5, 2], covariates=hours)
        >>> plan = srgm.allocate(srgm.fit(data, "cox_geometric"), budget=10, caps={"tests": 9, "reviews": 5})
        >>> plan.effort
        {'tests': 5.0, 'reviews': 5.0}
    """
    curve = fit.curve if isinstance(fit, Fit) else fit
    shape = curve.law
    if not (isinstance(shape, HazardShape) and shape.covariates):
        raise SettingsError(
            f"{curve.model} has no covariates to plan; fit a cox_* or factor_* model with some"
        )
    if (budget is None) == (target is None):
        raise SettingsError("give either a budget or a target")
    costs = _by_activity(unit_costs, shape.covariates, "unit_costs", 1.0)
    if not (costs > 0).all():
        raise SettingsError("unit_costs must be above 0")
    limits = np.where(shape.effects > 0, _by_activity(caps, shape.covariates, "caps", math.inf), 0.0)
    order = np.argsort(-shape.effects / costs, kind="stable").tolist()
    left, idle = math.inf if math.isinf(curve.total) else safe_exp(shape.log_left), _found(shape, 0.0)

    if target is None:
        effort = _filled(order, limits, costs, _amount(budget, "budget"))
    else:
        most = min(float(shape.effects @ limits), _LARGEST_EFFECT)
        if _amount(target, "target") > idle and not target < _found(shape, most):
            reason = _why_out_of_reach(shape, target, left, most)
            return Allocation(False, {}, None, None, idle, left, (), (reason,))
        effort = _filled(order, limits, shape.effects, _effect_needed(shape, target, most))
    plan = dict(zip(shape.covariates, effort.tolist(), strict=True))
    assert shape.data is not None
    seen = shape.data.covariates
    beyond = tuple(name for name, amount in plan.items() if amount > seen[name].max())
    warnings = (*_warnings(fit, plan, seen, beyond), _about_idling(idle))
    found = _found(shape, float(shape.effects @ effort))
    return Allocation(True, plan, float(costs @ effort), found, idle, left, beyond, warnings)


def _found(shape: HazardShape, effect: float) -> float:
    return safe_exp(shape.log_left + float(log_found(np.array(shape.next_log_hazard(effect)))))


def _filled(order: Sequence[int], limits: Floats, per_unit: Floats, amount: float) -> Floats:
    """Each activity in turn up to its limit, until they add up to `amount`."""
    effort = np.zeros(len(limits))
    for activity in order:
        if limits[activity] > 0:
            wanted = amount / per_unit[activity]
            effort[activity] = min(wanted, limits[activity])
            amount = (wanted - effort[activity]) * per_unit[activity]
    return effort


def _effect_needed(shape: HazardShape, target: float, enough: float) -> float:
    """The least β·x that finds the target, by bisection, which serves every link."""
    if _found(shape, short := 0.0) >= target:
        return 0.0
    while short < (middle := (short + enough) / 2) < enough:
        short, enough = (short, middle) if _found(shape, middle) >= target else (middle, enough)
    return enough


def _why_out_of_reach(shape: HazardShape, target: float, left: float, most: float) -> str:
    if target >= left:
        return f"The model leaves only {number(left)} faults, so no effort can be expected to find that many."
    cause = "Even at their caps" if (shape.effects > 0).any() else "No activity has a positive effect, so"
    return f"{cause} the activities are expected to find only {number(_found(shape, most))} failures."


def _warnings(
    fit: Fit | Curve, plan: Mapping[str, float], seen: Mapping[str, Floats], beyond: Sequence[str]
) -> Iterator[str]:
    estimates = fit.estimates() if isinstance(fit, Fit) else {}
    if all(fit.params[EFFECT_PREFIX + name] <= 0 for name in plan):
        yield "No activity has a positive effect in this fit, so the plan spends nothing."
    for name, amount in plan.items():
        effect, most = estimates.get(EFFECT_PREFIX + name), seen[name].max()
        if is_running_total(seen[name]):
            yield f"{name} only ever rose. A running total or a date is no activity: leave it out."
        if name in beyond:
            yield (
                f"{number(amount)} of {name} is beyond anything observed (the most was {number(most)}), "
                "so its yield is an extrapolation. Give it a cap."
            )
        if amount > 0 and effect is not None and (effect.lower is None or effect.lower <= 0):
            yield f"The data do not show that {name} helps: the 95% interval of its effect includes none."
    if scant := [name for name, amount in plan.items() if amount < seen[name].min()]:
        yield f"No period so far has had so little of {', '.join(scant)}."
    if math.isinf(fit.total):
        yield "The data do not bound the total, so the model sees no end to the failures."


def _about_idling(idle: float) -> str:
    return (
        f"The model expects {number(idle)} failures even with no activity; only the rest is the plan's doing."
    )


def _amount(value: object, label: str, unlimited: bool = False) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not float(value) >= 0:
        raise SettingsError(f"{label} must be a number of at least 0, not {value!r}")
    if math.isinf(value) and not unlimited:
        raise SettingsError(f"{label} must be finite")
    return float(value)


def _by_activity(values: ByActivity, names: Sequence[str], label: str, default: float) -> Floats:
    if values is None:
        values = {}
    if not hasattr(values, "keys"):
        if np.ndim(values) != 1 or len(values) != len(names):
            raise SettingsError(f"{label} needs a figure for each of {', '.join(names)}, or their names")
        values = dict(zip(names, values, strict=True))
    given = {
        name: value for name, value in dict(cast(Mapping[str, float], values)).items() if value is not None
    }
    for name in given.keys() - set(names):
        raise SettingsError(f"{label}: the fit has no activity {name}; it has {', '.join(names)}")
    unlimited = math.isinf(default)
    return np.array([_amount(given.get(name, default), f"{label} of {name}", unlimited) for name in names])
