"""What the user says about costs and targets, and the defaults that fill the gaps."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, model_validator

from srgm_lib.data import FailureData
from srgm_lib.errors import SettingsError
from srgm_lib.options import Options, merged

Policy = Literal[
    "cost",
    "reliability",
    "fraction_found",
    "cost_reliability",
    "tool_adoption",
    "risk",
    "intensity",
    "remaining_faults",
]
POLICIES: tuple[Policy, ...] = get_args(Policy)

Positive = Annotated[float, Field(gt=0, strict=True)]
NonNegative = Annotated[float, Field(ge=0, strict=True)]
Share = Annotated[float, Field(gt=0, lt=1, strict=True)]

_COST_KEYS = ("c1", "c2", "c3")
_RELIABILITY_KEYS = ("window", "reliability_target")
_KEYS_USED: dict[Policy, tuple[str, ...]] = {
    "cost": (*_COST_KEYS, "life_cycle"),
    "reliability": _RELIABILITY_KEYS,
    "fraction_found": ("fraction_target",),
    "cost_reliability": (*_COST_KEYS, *_RELIABILITY_KEYS, "life_cycle"),
    "tool_adoption": (*_COST_KEYS, "life_cycle"),
    "risk": (*_COST_KEYS, *_RELIABILITY_KEYS, "life_cycle"),
    "intensity": (),
    "remaining_faults": (),
}
_NEEDS: dict[Policy, str] = {
    "tool_adoption": "a `tool` table",
    "risk": "a `risk` table",
    "intensity": "intensity_target or mtbf_target",
    "remaining_faults": "remaining_target",
}
_TARGETS: dict[str, Policy] = {
    "intensity_target": "intensity",
    "mtbf_target": "intensity",
    "remaining_target": "remaining_faults",
    "fraction_target": "fraction_found",
}
CHANGES = (-0.3, -0.2, -0.1, 0.1, 0.2, 0.3)
_FIELD_TO_TEST_COST = 10.0
_LIFE_CYCLE_IN_HISTORIES = 5.0


class ToolSettings(Options):
    """A test tool that finds more faults, at a price."""

    start: NonNegative | None = Field(None, description="When the tool is adopted (Ts). Default: today.")
    gain: NonNegative = Field(description="The share of extra faults that it finds (P).")
    c01: NonNegative = Field(0.0, description="Its fixed cost.")
    c0: NonNegative = Field(0.0, description="Its cost per unit of (effort since adoption) to the power k.")
    k: Positive = Field(1.0, description="The power in its cost.")


class RiskSettings(Options):
    """The cost of failing in the field, and the overrun that can be borne."""

    c0: NonNegative | None = Field(None, description="The set-up cost. Default: the effort curve at time 0.")
    c4: NonNegative = Field(0.0, description="The loss if the software fails within the window.")
    k: Positive = Field(2.0, description="The root in the price of better debugging, 1/(1 − L)^(1/k).")
    efficiency: Share | None = Field(
        None,
        description="L, for models that have no p and q of their own. Default: effort has its plain price.",
    )
    overrun: Positive = Field(0.1, description="The share above the expected cost that is an overrun (σ).")
    overrun_limit: Share = Field(0.1, description="The overrun probability to stay below (δ).")


class ReleaseSettings(Options):
    """Costs and targets. Times are in the data's own unit, counted from the start of testing."""

    policy: Policy | None = Field(
        None, description="The policy behind the advice. Default: as the given keys suggest, else `cost`."
    )
    c1: NonNegative | None = Field(
        None, description="The cost of fixing a fault in test. Default: a tenth of c2, else 1."
    )
    c2: Positive | None = Field(None, description="The cost of a fault in the field. Default: 10 × c1.")
    c3: NonNegative | None = Field(
        None,
        description="The cost of a unit of effort (of time, for calendar models). "
        "Default: testing so far has cost a tenth of c2 per fault found.",
    )
    time_cost: NonNegative | None = Field(
        None, description="The cost of a unit of time for calendar models, where it differs from c3."
    )
    life_cycle: Positive | None = Field(
        None, description="When the software retires. Default: five times the history."
    )
    window: Positive | None = Field(
        None, description="The span that must pass without failure. Default: the mean gap between failures."
    )
    reliability_target: Share | None = Field(
        None, description="The probability of no failure in the window. Default: 0.9."
    )
    fraction_target: Share | None = Field(None, description="The share of faults to find. Default: 0.95.")
    intensity_target: Positive | None = Field(None, description="Failures per unit of time to get below.")
    mtbf_target: Positive | None = Field(None, description="The mean time between failures to reach.")
    remaining_target: Positive | None = Field(None, description="The number of faults that may remain.")
    deadline: Positive | date | None = Field(
        None, description="A time or a date; the advice gives the chance of meeting the target by then."
    )
    tool: ToolSettings | None = Field(None, description="Turns on the tool_adoption policy.")
    risk: RiskSettings | None = Field(None, description="Turns on the risk policy.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.c1 is not None and self.c2 is not None and self.c2 <= self.c1:
            raise ValueError(
                f"c2 ({self.c2:g}) must exceed c1 ({self.c1:g}): a fault costs more in the field"
            )
        if self.c1 == 0 and self.c2 is None:
            raise ValueError("c2 must be given where c1 is 0")
        if self.intensity_target is not None and self.mtbf_target is not None:
            raise ValueError("give intensity_target or mtbf_target, not both")
        if self.policy is not None:
            self.require(self.policy)
        return self

    def updated(self, *layers: Mapping[str, Any]) -> Self:
        """These settings with keys changed, layer by layer. A layer's own target becomes the policy."""
        kept = self.model_dump(exclude_unset=True)
        for changes in layers:
            if changes.keys() & {"intensity_target", "mtbf_target"}:
                kept |= {"intensity_target": None, "mtbf_target": None}
            aimed_at = [policy for key, policy in _TARGETS.items() if changes.get(key) is not None]
            kept = merged(kept | ({"policy": aimed_at[0]} if aimed_at else {}), changes)
        return self.model_validate(kept)

    def require(self, policy: str) -> None:
        """Refuse a policy that is unknown, or that has no default for what it needs."""
        if policy not in POLICIES:
            raise SettingsError(f"unknown policy {policy!r}; choose from {', '.join(POLICIES)}")
        if policy not in self.policies:
            raise SettingsError(f"policy {policy} needs {_NEEDS[policy]}")

    @property
    def policies(self) -> tuple[Policy, ...]:
        """The policies that these settings allow: four always, the others once their keys are given."""
        needs = {
            "tool_adoption": self.tool,
            "risk": self.risk,
            "intensity": self.intensity_target or self.mtbf_target,
            "remaining_faults": self.remaining_target,
        }
        return tuple(policy for policy in POLICIES if needs.get(policy, True) is not None)

    @property
    def chosen_policy(self) -> Policy:
        has_costs = any(getattr(self, key) is not None for key in (*_COST_KEYS, "time_cost"))
        has_reliability = any(getattr(self, key) is not None for key in _RELIABILITY_KEYS)
        pointers: tuple[tuple[object, Policy], ...] = (
            *((getattr(self, key), policy) for key, policy in _TARGETS.items()),
            (has_costs and has_reliability, "cost_reliability"),
            (has_reliability, "reliability"),
        )
        return self.policy or next((policy for given, policy in pointers if given), "cost")

    def assumed(self, policy: Policy) -> tuple[str, ...]:
        """The keys that a policy's release time rests on and that the user did not give."""
        return tuple(key for key in _KEYS_USED[policy] if getattr(self, key) is None)

    def terms(self, data: FailureData) -> "Terms":
        """Every figure filled in. The defaults scale with the data, so its units change no conclusion."""
        if self.life_cycle is not None and self.life_cycle <= data.end:
            raise SettingsError(
                f"life_cycle ({self.life_cycle:g}) counts from the start of testing, "
                f"so it must exceed the {data.end:g} that {data.name} has been observed"
            )
        found = max(data.failures, 1)
        c2 = self.c2 or _FIELD_TO_TEST_COST * (self.c1 or 1.0)
        testing_so_far = c2 / _FIELD_TO_TEST_COST * found
        effort = 0.0 if data.effort is None else float(data.effort.sum())
        return Terms(
            today=data.end,
            c1=_first(self.c1, c2 / _FIELD_TO_TEST_COST),
            c2=c2,
            c3=_first(self.c3, testing_so_far / (effort or data.end)),
            time_cost=_first(self.time_cost, self.c3, testing_so_far / data.end),
            life_cycle=self.life_cycle or _LIFE_CYCLE_IN_HISTORIES * data.end,
            window=self.window or data.end / found,
            reliability_target=self.reliability_target or 0.9,
            fraction_target=self.fraction_target or 0.95,
            intensity_target=1 / self.mtbf_target if self.mtbf_target else self.intensity_target,
            remaining_target=self.remaining_target,
            deadline=self._deadline_time(data),
            tool=self.tool,
            risk=self.risk,
        )

    def _deadline_time(self, data: FailureData) -> float | None:
        if not isinstance(self.deadline, date):
            return self.deadline
        if data.start is None:
            return None  # a date shared by many data sets says nothing about those without dates
        return data.time_at(datetime.combine(self.deadline, time()) + timedelta(days=1))


@dataclass(frozen=True)
class Terms:
    """Release settings as plain numbers, for one data set."""

    today: float
    c1: float
    c2: float
    c3: float
    time_cost: float
    life_cycle: float
    window: float
    reliability_target: float
    fraction_target: float
    intensity_target: float | None
    remaining_target: float | None
    deadline: float | None
    tool: ToolSettings | None
    risk: RiskSettings | None


def sensitive_settings(policy: Policy) -> tuple[str, ...]:
    """The settings that a sensitivity analysis of a policy moves."""
    own = {"tool_adoption": ("tool.gain", "tool.c01", "tool.c0"), "risk": ("risk.c4", "risk.k")}
    return (*_COST_KEYS, "life_cycle", "window", *own.get(policy, ()))


def _first(*values: float | None) -> float:
    return next(value for value in values if value is not None)
