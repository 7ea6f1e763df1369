"""The optimum of a model on some data, and the status of the fit."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Self

import numpy as np

from srgm_lib.data import FailureData, Floats
from srgm_lib.engine import objectives
from srgm_lib.fitting.metrics import log_likelihoods
from srgm_lib.fitting.profile import UNBOUNDED_RATIO, profile_interval
from srgm_lib.fitting.sample import Sample
from srgm_lib.fitting.search import Optimum, Problem, box
from srgm_lib.fitting.uncertainty import Uncertainty
from srgm_lib.models.curves import Curve
from srgm_lib.models.shapes import Shape
from srgm_lib.results import Method, Status, StopReason

_LEAST_INFORMATION = 1e-6  # below it, a log-parameter has a standard error of over 1,000
_NOT_CONVERGED = "not converged: the optimiser reached its iteration limit, so a better curve may exist"


class UnfittedError(Exception):
    """There is no curve to give, for the reason in the message."""

    def __init__(self, reason: str, status: Status = "not_applicable") -> None:
        super().__init__(reason)
        self.status = status


@dataclass(frozen=True)
class Solution:
    """The optimum of one law or effort curve, with the problem that it solves."""

    shape: Shape
    problem: Problem
    optimum: Optimum
    unbounded: frozenset[str]
    effort: "Solution | None" = None  # of the fitted effort curve that the law runs on

    @classmethod
    def of(
        cls, problem: Problem, optimum: Optimum, unscaled: Shape, x: Floats, effort: "Solution | None" = None
    ) -> Self:
        """The solution with its linear parameter, from a shape whose scale is 1 and whose rows are at `x`."""
        log_scale, at_end = _best_scale(problem.sample, optimum, unscaled, x)
        model, shape = unscaled.model, replace(unscaled, log_scale=log_scale)
        vast = math.log(UNBOUNDED_RATIO * at_end)
        scales = [model.scale_name, *(p.name for p in model.parameters if p.share_of_scale)]
        unbounded = {name for name, value in shape.naturals.items() if value > vast and name in scales}
        if model.finite and shape.log_size > vast:
            unbounded.add("total")
        solution = cls(shape, problem, optimum, frozenset(unbounded), effort)
        return solution if not unbounded or solution.limit else replace(solution, unbounded=frozenset())

    def log_likelihood(self, curve: Curve, data: FailureData) -> float:
        return float(log_likelihoods(curve, data).sum())

    def uncertainty(self, curve: Curve, data: FailureData, method: Method) -> Uncertainty:
        return Uncertainty(curve, data, method)

    def fault_interval(self, level: float, remaining: bool) -> tuple[float, float]:
        """The profile-likelihood interval of the total, or of the faults that remain."""
        return profile_interval(self.problem, self.optimum, level, remaining)

    def has_interval(self, parameter: str) -> bool:
        """Whether the curvature at the optimum tells how well this parameter is known."""
        return self.status[0] == "ok"

    @property
    def stop_reason(self) -> StopReason:
        """Why the optimiser stopped. A law has not converged unless its effort curve has."""
        own = self.optimum.stop_reason
        if self.effort is None or self.effort.stop_reason == "converged" or own == "iteration_limit":
            return own
        return self.effort.stop_reason

    @cached_property
    def status(self) -> tuple[Status, str | None]:
        """`ok`, or `at_limit` with its reason."""
        reasons = [_NOT_CONVERGED if self.stop_reason == "iteration_limit" else None, self.limit]
        reason = "; ".join(filter(None, reasons))
        return ("at_limit", reason) if reason else ("ok", None)

    @property
    def limit(self) -> str | None:
        """Why the optimum is a limit of the family, if it is one."""
        if "total" in self.unbounded:
            return "the data do not bound the total"
        return (
            f"the best curve is a limit of the family, in {' and '.join(self.loose)}" if self.loose else None
        )

    @cached_property
    def loose(self) -> list[str]:
        """The parameters that are at an edge, or of which the data say next to nothing."""
        limits, point = box(self.problem.model, self.problem.search), self.optimum.point
        room = np.minimum(point - limits.lower, limits.upper - point).tolist()
        smooth = [place for place, axis in enumerate(limits.axes) if not axis.breakpoint]
        loose = [place for place in smooth if room[place] < 1e-6]
        if smooth and not loose:
            strengths, directions = np.linalg.eigh(self.optimum.information.take(smooth, 0).take(smooth, 1))
            if strengths[0] < _LEAST_INFORMATION:
                weak = (np.abs(directions[:, strengths < _LEAST_INFORMATION]) > 0.3).any(axis=1)
                loose = list(compress(smooth, weak))
        return [self.shape.model.fitted[place].name for place in loose]


def _best_scale(sample: Sample, optimum: Optimum, unscaled: Shape, x: Floats) -> tuple[float, float]:
    """The log of the linear parameter, and the value that it gives the curve at the last row."""
    if math.isinf(optimum.value):
        raise UnfittedError("no parameters were found under which the data are possible", "failed")
    if sample.kind == objectives.SQUARES:
        log_share = unscaled.log_share(x)
        relative = np.exp(np.fmax(log_share - log_share[-1], -np.inf))
        at_end = float(relative.dot(sample.seen) / relative.dot(relative))
    else:
        log_share, at_end = unscaled.log_share(x[-1:]), sample.total
    log_scale = math.log(at_end) - log_share.item(-1) - unscaled.log_size
    if not math.isfinite(log_scale):
        raise UnfittedError("the best curve cannot be written in this model's parameters", "failed")
    return log_scale, at_end


def too_little(data: FailureData, parameters: int) -> str | None:
    """Why the data cannot carry so many parameters."""
    if data.failures < parameters:
        return f"too few failures ({data.failures}) for {parameters} parameters"
    if data.periods <= parameters:
        rows = "periods" if data.kind == "counts" else "distinct times"
        return f"too few {rows} ({data.periods}) for {parameters} parameters"
    return None
