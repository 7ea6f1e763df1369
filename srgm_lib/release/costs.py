"""The three cost models. Both solvers use them: on one curve, and on all the forecast's sample paths."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Protocol

import numpy as np
from numpy.typing import NDArray

from srgm_lib.data import Floats
from srgm_lib.release.terms import RiskSettings, Terms, ToolSettings


class Progress(Protocol):
    """Where testing would stand at some candidate release times: a row a time, and a column a path."""

    @property
    def terms(self) -> Terms: ...
    @property
    def found(self) -> Floats:
        """m(T)."""

    @property
    def lifetime_failures(self) -> Floats | float:
        """m(T_LC)."""

    @property
    def total(self) -> Floats | float:
        """All the faults."""

    @property
    def remaining(self) -> Floats:
        """The total less m(T)."""

    @property
    def intensity(self) -> Floats:
        """λ(T)."""

    @property
    def in_window(self) -> Floats:
        """−ln R(x | T): of a Poisson process, m(T + x) − m(T)."""

    @property
    def excess_in_field(self) -> Floats:
        """The field reports to expect of shipping at T, less what the target allows."""

    @property
    def on_effort(self) -> bool: ...
    @property
    def initial_effort(self) -> float:
        """W(0)."""

    @property
    def efficiency(self) -> float | None:
        """The model's own debugging efficiency, L."""

    def effort_since(self, start: float) -> Floats:
        """W(T) − W(start), and 0 before the start."""

    def overrun_probability(self, allowance: Floats) -> Floats:
        """The probability that the cost of fixing exceeds its mean by more than this."""


@dataclass(frozen=True)
class Costs:
    """C(T) = C1 m(T) + C2 (m(T_LC) − m(T)) + C3 W*(T)."""

    at: Progress
    own_settings: ClassVar[tuple[str, ...]] = ()  # those that a sensitivity analysis also moves

    @staticmethod
    def earliest(terms: Terms) -> float:
        """The first time at which the formula holds."""
        return 0.0

    @property
    def expected(self) -> Floats:
        return self._fixing(self.at.found) + self._testing

    @property
    def reliability(self) -> Floats:
        return np.exp(-self.at.in_window)

    @property
    def _effort_price(self) -> float:
        return self.at.terms.c3 if self.at.on_effort else self.at.terms.time_cost

    @property
    def _testing(self) -> Floats:
        return self._effort_price * self.at.effort_since(0.0)

    def _fixing(self, found: Floats) -> Floats:
        return self.at.terms.c1 * found + self.at.terms.c2 * (self.at.lifetime_failures - found)


class ToolCosts(Costs):
    """The cost with a tool that finds a share more faults from its adoption on."""

    own_settings = ("tool.gain", "tool.c01", "tool.c0")

    @staticmethod
    def earliest(terms: Terms) -> float:
        return terms.today if terms.tool is None or terms.tool.start is None else terms.tool.start

    @property
    def expected(self) -> Floats:
        return self._tool_cost + self._fixing(self._found_with_tool) + self._testing

    @property
    def tool_pays(self) -> NDArray[np.bool_]:
        terms = self.at.terms
        return self._tool_cost <= self._tool.gain * self.at.found * (terms.c2 - terms.c1)

    @property
    def finds_too_many(self) -> NDArray[np.bool_]:
        return self._found_with_tool > self.at.lifetime_failures

    @property
    def _tool(self) -> ToolSettings:
        assert self.at.terms.tool is not None
        return self.at.terms.tool

    @property
    def _found_with_tool(self) -> Floats:
        return (1 + self._tool.gain) * self.at.found

    @property
    def _tool_cost(self) -> Floats:
        tool, use = self._tool, self.at.effort_since(self.earliest(self.at.terms))
        with np.errstate(over="ignore"):
            return np.asarray(tool.c01 + (tool.c0 * use**tool.k if tool.c0 else 0 * use))


class RiskCosts(Costs):
    """The cost with imperfect debugging and a loss in the field, and the probability of overrunning it."""

    own_settings = ("risk.c4", "risk.k")

    @cached_property
    def expected(self) -> Floats:
        set_up = self.at.initial_effort if self._risk.c0 is None else self._risk.c0
        plain = self._fixing(self.at.found) + self._testing
        return set_up + plain + self._risk.c4 * (1 - self.reliability)

    @property
    def reliability(self) -> Floats:
        return np.exp(-self.at.intensity * self.at.terms.window)

    @cached_property
    def overrun(self) -> Floats:
        return self.at.overrun_probability(self._risk.overrun * self.expected)

    @property
    def overrun_limit(self) -> float:
        return self._risk.overrun_limit

    @property
    def _risk(self) -> RiskSettings:
        return self.at.terms.risk_limits

    @property
    def _effort_price(self) -> float:
        """Better debugging costs more. The price has no value at L = 1, where effort keeps its plain one."""
        own = self.at.efficiency
        efficiency = own if own is not None and own < 1 else self._risk.efficiency or 0.0
        return float(super()._effort_price / (1 - efficiency) ** (1 / self._risk.k))
