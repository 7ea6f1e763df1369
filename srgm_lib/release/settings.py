"""What the user says about costs and targets, and the defaults that fill the gaps."""

import math
from collections.abc import Iterable, Mapping
from datetime import date, datetime, time, timedelta
from typing import Any, Self

from pydantic import Field, model_validator

from srgm_lib.data import FailureData
from srgm_lib.errors import SettingsError
from srgm_lib.options import Options, merged
from srgm_lib.release.defaults import busy_span, default_life_cycle, field_week, least_target_rate
from srgm_lib.release.policies import COST_KEYS, POLICIES, RELIABILITY_KEYS, PolicyName
from srgm_lib.release.terms import (
    Count,
    Criterion,
    NonNegative,
    Positive,
    RiskSettings,
    Share,
    Terms,
    ToolSettings,
)

TABLES = ("tool", "risk", "criteria")  # the keys that hold a table
OPEN_BUGS = "open bugs"  # the name of the criterion that open_target sets
# Of several targets, one without a default comes first.
_TARGETS = {
    key: policy.name
    for policy in sorted(POLICIES.values(), key=lambda policy: not policy.needs)
    for key in policy.chosen_by
}
_ASKING_FOR_A_POLICY = ("policy", "time_cost", *COST_KEYS, *RELIABILITY_KEYS, *_TARGETS)
FIELD_WEEKS = 13.0
_FIELD_TO_TEST_COST = 10.0


class ReleaseSettings(Options):
    """Costs and targets. Times are in the data's own unit, counted from the start of testing."""

    policy: PolicyName | None = Field(
        None, description="The policy behind the advice. Default: as the given keys suggest, else `cost`."
    )
    c1: NonNegative | None = Field(
        None, description="The cost of fixing a fault in test. Default: a tenth of c2, else 1."
    )
    c2: Positive | None = Field(None, description="The cost of a fault in the field. Default: 10 × c1.")
    c3: NonNegative | None = Field(
        None,
        description="The cost of a unit of effort (of time, for calendar models). "
        "Default: while failures came, testing cost a tenth of c2 per fault found.",
    )
    time_cost: NonNegative | None = Field(
        None, description="The cost of a unit of time for calendar models, where it differs from c3."
    )
    life_cycle: Positive | None = Field(
        None,
        description="When the software retires. Default: five histories; for a release, at least 5 years.",
    )
    window: Positive | None = Field(
        None,
        description="The span that must pass without failure. Default: the mean gap while failures came.",
    )
    reliability_target: Share | None = Field(
        None, description="The probability of no failure in the window. Default: 0.9."
    )
    fraction_target: Share | None = Field(None, description="The share of faults to find. Default: 0.95.")
    intensity_target: Positive | None = Field(None, description="Failures per unit of time to get below.")
    mtbf_target: Positive | None = Field(None, description="The mean time between failures to reach.")
    remaining_target: Positive | None = Field(None, description="The number of faults that may remain.")
    deadline: Positive | date | None = Field(
        None,
        description="A time or a date; the advice gives the chance of meeting the target by then. "
        "Default: the tracker's planned date.",
    )
    tool: ToolSettings | None = Field(None, description="Turns on the tool_adoption policy.")
    risk: RiskSettings | None = Field(None, description="Turns on the risk policy.")
    open_target: Count | None = Field(None, description="The most bugs that may be open at the release.")
    criteria: dict[str, Criterion] = Field(
        {}, description="By name, more exit criteria, which must all hold."
    )
    field_target: NonNegative | None = Field(
        None,
        description="The most reports that may come from users in the first weeks after shipping. "
        "Default, where no other target is set: the most among the last five like releases that shipped.",
    )
    field_weeks: Positive = Field(FIELD_WEEKS, description="How many weeks those are. Default: 13.")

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
        for name in self.criteria.keys() & {*POLICIES, OPEN_BUGS, ""}:
            raise ValueError(f"criteria: the name {name!r} is taken; choose another")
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
            needs = [f"a `{key}` table" if key in TABLES else key for key in POLICIES[policy].needs]
            raise SettingsError(f"policy {policy} needs {' or '.join(needs)}")

    @property
    def policies(self) -> tuple[str, ...]:
        """The names of the policies that these settings allow: those with defaults, and those set up."""
        return tuple(name for name, policy in POLICIES.items() if not policy.needs or self._has(policy.needs))

    @property
    def chosen_policy(self) -> str:
        """The name of the policy behind the advice."""
        aimed_at = [name for key, name in _TARGETS.items() if self._has([key])]
        if self.policy or aimed_at:
            return self.policy or aimed_at[0]
        if not self._has(RELIABILITY_KEYS):
            return "cost"
        return "cost_reliability" if self._has([*COST_KEYS, "time_cost"]) else "reliability"

    @property
    def limits(self) -> dict[str, Criterion]:
        """The exit criteria beside the policy, by name."""
        of_all = {} if self.open_target is None else {OPEN_BUGS: Criterion(open_target=self.open_target)}
        return of_all | self.criteria

    @property
    def uses_policy(self) -> bool:
        """False where the criteria limit new bugs, and nothing asks for a policy beside them."""
        return self._has(_ASKING_FOR_A_POLICY) or not self.sets_a_target

    @property
    def sets_a_target(self) -> bool:
        """Whether anything here says how few new bugs are few enough."""
        limits_new_bugs = any(limit.intensity_target is not None for limit in self.criteria.values())
        return limits_new_bugs or self._has(_ASKING_FOR_A_POLICY)

    def assumed(self, policy: str) -> tuple[str, ...]:
        """The keys that a policy's release time rests on and that the user did not give."""
        return tuple(key for key in POLICIES[policy].assumes if getattr(self, key) is None)

    def _has(self, keys: Iterable[str]) -> bool:
        return any(getattr(self, key) is not None for key in keys)

    def terms(self, data: FailureData) -> Terms:
        """Every figure filled in. The defaults scale with the data, so its units change no conclusion."""
        if self.life_cycle is not None and self.life_cycle <= data.end:
            raise SettingsError(
                f"life_cycle ({self.life_cycle:g}) counts from the start of testing, "
                f"so it must exceed the {data.end:g} that {data.name} has been observed"
            )
        found = max(data.failures, 1)
        c2 = self.c2 or _FIELD_TO_TEST_COST * (self.c1 or 1.0)
        testing_so_far = c2 / _FIELD_TO_TEST_COST * found
        busy_time = busy_span(data, data.working_time(data.times)) or data.end
        effort = 0.0 if data.cumulative_effort is None else busy_span(data, data.cumulative_effort)
        c1 = _first(self.c1, c2 / _FIELD_TO_TEST_COST)
        time_cost = max(testing_so_far / busy_time, (c2 - c1) * least_target_rate(data))
        return Terms(
            today=data.end,
            c1=c1,
            c2=c2,
            c3=_first(self.c3, testing_so_far / effort if effort else time_cost),
            time_cost=_first(self.time_cost, self.c3, time_cost),
            life_cycle=self.life_cycle or default_life_cycle(data),
            window=self.window or busy_time / found,
            reliability_target=self.reliability_target or 0.9,
            fraction_target=self.fraction_target or 0.95,
            intensity_target=1 / self.mtbf_target if self.mtbf_target else self.intensity_target or math.inf,
            remaining_target=self.remaining_target or math.inf,
            field_target=_first(self.field_target, math.inf),
            field_span=self.field_weeks * field_week(data),
            deadline=self.deadline_time(data),
            tool=self.tool,
            risk=self.risk,
        )

    def deadline_time(self, data: FailureData) -> float | None:
        """The deadline, or else the planned date, on the data's axis. A date lasts until its midnight."""
        deadline = self.deadline or (data.planned and data.planned.date())
        if not isinstance(deadline, date):
            return deadline
        if data.start is None:
            return None  # a date shared by many data sets says nothing about those without dates
        return data.time_at(datetime.combine(deadline, time()) + timedelta(days=1))


def _first(*values: float | None) -> float:
    return next(value for value in values if value is not None)
