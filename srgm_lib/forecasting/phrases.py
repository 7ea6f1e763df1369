"""Numbers, times and targets as a sentence shows them."""

from srgm_lib.data import FailureData
from srgm_lib.release.settings import Policy, Terms


def figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def moment(data: FailureData, t: float) -> str:
    """A date where the data have dates, else the likes of "week 12.5"."""
    date = data.date_at(t)
    return f"{data.time_unit or 'time'} {figure(t)}" if date is None else f"{date:%Y-%m-%d}"


def chance(probability: float) -> str:
    """Never 0% or 100%, which a sample of futures cannot show; rounded down, so a near miss reads as one."""
    if probability < 0.01:
        return "under 1%"
    return "over 99%" if probability > 0.99 else f"{int(100 * probability)}%"


def goal(policy: Policy, terms: Terms) -> str:
    """What holds once the policy's target is met."""
    reliable = f"reliability is at least {terms.reliability_target:g}"
    goals: dict[Policy, str] = {
        "cost": "more testing no longer pays",
        "reliability": reliable,
        "fraction_found": f"{100 * terms.fraction_target:g}% of the faults are found",
        "cost_reliability": f"{reliable} and more testing no longer pays",
        "tool_adoption": "more testing with the tool no longer pays",
        "risk": "the risk limits hold and more testing no longer pays",
        "intensity": f"the failure intensity is at most {figure(terms.intensity_target or 0)}",
        "remaining_faults": f"the faults left number at most {figure(terms.remaining_target or 0)}",
    }
    return goals[policy]
