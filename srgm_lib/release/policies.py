"""The table of release policies. Each is a cost to minimise, a target to hold, or both."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from srgm_lib.data import Floats
from srgm_lib.formatting import number, percent
from srgm_lib.release.costs import Costs, Progress, RiskCosts, ToolCosts
from srgm_lib.release.terms import Terms


@dataclass(frozen=True)
class Target:
    """A condition that must hold from the release on."""

    name: str  # what `binding` says where it sets the time
    excess: Callable[[Progress], Floats]  # it holds where this is at most 0
    # Of a target on the failure rate, the failures that it allows in the window. Others count faults.
    allowed_in_window: Callable[[Terms], float] | None = None


@dataclass(frozen=True)
class Policy:
    name: str
    title: str
    goal: Callable[[Terms], str] | None  # what holds at the release, beyond what `allowed_rate` says
    minimises: type[Costs] | None = None
    target: Target | None = None
    assumes: tuple[str, ...] = ()  # the keys with defaults that its time rests on
    needs: tuple[str, ...] = ()  # keys without defaults, of which one must be given
    chosen_by: tuple[str, ...] = ()  # giving one of these keys makes it the policy behind the advice

    @property
    def costs(self) -> type[Costs]:
        """The cost model that prices its release."""
        return self.minimises or Costs

    def allowed_rate(self, terms: Terms, time_price: float) -> float | None:
        """The failure rate below which it is met, where one rate says that. Testing costs `time_price`."""
        rates = [time_price / (terms.c2 - terms.c1)] if self.minimises is Costs else []
        if self.target is not None and self.target.allowed_in_window is not None:
            rates.append(self.target.allowed_in_window(terms) / terms.window)
        return min(rates) if rates and self.minimises in (None, Costs) else None

    @property
    def sensitive_settings(self) -> tuple[str, ...]:
        """The settings that a sensitivity analysis moves."""
        return (*COST_KEYS, "life_cycle", "window", *self.costs.own_settings)


def _reliable_count(terms: Terms) -> float:
    return -math.log(terms.reliability_target)


def _reliable(terms: Terms) -> str:
    return f"reliability is at least {terms.reliability_target:g}"


FIELD_POLICY = "field_reports"
COST_KEYS = ("c1", "c2", "c3")
RELIABILITY_KEYS = ("window", "reliability_target")
_RELIABLE = Target("reliability", lambda at: at.in_window - _reliable_count(at.terms), _reliable_count)

_TABLE = (
    Policy(
        "cost",
        "Lowest cost",
        lambda terms: "more testing no longer pays",
        minimises=Costs,
        assumes=(*COST_KEYS, "life_cycle"),
    ),
    Policy("reliability", "Reliability target", _reliable, target=_RELIABLE, assumes=RELIABILITY_KEYS),
    Policy(
        "fraction_found",
        "Share of faults found",
        lambda terms: f"{percent(terms.fraction_target)} of the faults are found",
        target=Target("fraction_found", lambda at: at.remaining - (1 - at.terms.fraction_target) * at.total),
        assumes=("fraction_target",),
        chosen_by=("fraction_target",),
    ),
    Policy(
        "cost_reliability",
        "Lowest cost, reliable enough",
        lambda terms: f"{_reliable(terms)} and more testing no longer pays",
        minimises=Costs,
        target=_RELIABLE,
        assumes=(*COST_KEYS, *RELIABILITY_KEYS, "life_cycle"),
    ),
    Policy(
        "tool_adoption",
        "Lowest cost with the tool",
        lambda terms: "more testing with the tool no longer pays",
        minimises=ToolCosts,
        assumes=(*COST_KEYS, "life_cycle"),
        needs=("tool",),
    ),
    Policy(
        "risk",
        "Lowest cost within the risk limits",
        lambda terms: "the risk limits hold and more testing no longer pays",
        minimises=RiskCosts,
        target=Target(
            "reliability",
            lambda at: at.intensity - _reliable_count(at.terms) / at.terms.window,
            _reliable_count,
        ),
        assumes=(*COST_KEYS, *RELIABILITY_KEYS, "life_cycle"),
        needs=("risk",),
    ),
    Policy(
        "intensity",
        "Failure intensity target",
        None,
        target=Target(
            "intensity",
            lambda at: at.intensity - at.terms.intensity_target,
            lambda terms: terms.intensity_target * terms.window,
        ),
        needs=("intensity_target", "mtbf_target"),
        chosen_by=("intensity_target", "mtbf_target"),
    ),
    Policy(
        "remaining_faults",
        "Faults remaining",
        lambda terms: f"the faults left number at most {number(terms.remaining_target)}",
        target=Target("remaining_faults", lambda at: at.remaining - at.terms.remaining_target),
        needs=("remaining_target",),
        chosen_by=("remaining_target",),
    ),
    Policy(
        FIELD_POLICY,
        "Field reports",
        lambda terms: f"the field reports would number at most {number(terms.field_target)}",
        target=Target(FIELD_POLICY, lambda at: at.excess_in_field),
        needs=("field_target",),
        chosen_by=("field_target",),
    ),
)
POLICIES = {policy.name: policy for policy in _TABLE}

if TYPE_CHECKING:
    PolicyName = str
else:
    PolicyName = Literal[tuple(POLICIES)]  # the config and the flags offer these choices
