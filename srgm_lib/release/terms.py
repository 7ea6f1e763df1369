"""The figures that a policy is solved with."""

from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from srgm_lib.options import Options

Positive = Annotated[float, Field(gt=0, strict=True)]
NonNegative = Annotated[float, Field(ge=0, strict=True)]
Share = Annotated[float, Field(gt=0, lt=1, strict=True)]
Count = Annotated[int, Field(ge=0, strict=True)]


class Criterion(Options):
    """An exit criterion: one limit, on the reports that pass a filter."""

    where: tuple[str, ...] = Field(
        (), description="Tests as in `[read]`, such as Priority=Blocker. Default: all reports."
    )
    open_target: Count | None = Field(None, description="The most of them that may be open.")
    intensity_target: Positive | None = Field(None, description="New ones per unit of time to get below.")

    @field_validator("where", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return (value,) if isinstance(value, str) else value

    @model_validator(mode="after")
    def _one_limit(self) -> Self:
        if (self.open_target is None) == (self.intensity_target is None):
            raise ValueError("give a criterion either open_target or intensity_target")
        return self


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
    intensity_target: float  # this and the next two are infinite where none is set
    remaining_target: float
    field_target: float
    field_span: float  # the time after shipping whose reports are field reports
    deadline: float | None
    tool: ToolSettings | None
    risk: RiskSettings | None

    @property
    def risk_limits(self) -> RiskSettings:
        """The `risk` table, or its defaults."""
        return self.risk or RiskSettings.model_validate({})
