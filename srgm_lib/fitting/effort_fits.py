"""An effort curve fitted to the recorded effort, on its own."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from srgm_lib.data import FailureData
from srgm_lib.errors import SettingsError, SrgmError
from srgm_lib.fitting.estimate import estimate_effort
from srgm_lib.fitting.metrics import error_metrics
from srgm_lib.fitting.solution import UnfittedError
from srgm_lib.models.curves import FittedEffort, elementwise
from srgm_lib.models.effort import FITTED_CURVES
from srgm_lib.models.shapes import safe_exp
from srgm_lib.results import EffortRecord, Status


@dataclass(frozen=True, eq=False)
class EffortFit:
    """An effort curve fitted to a data set's recorded effort, as `fit_effort` returns it.

    Attributes:
        curve: The effort curve's name.
        status: As for a `Fit`.
        reason: Why the status is not `ok`.
        params: The parameters by name; empty where nothing was fitted.
        metrics: The errors against the cumulative effort, such as `sse` and `r2`.
    """

    curve: str
    status: Status
    reason: str | None
    params: dict[str, float] = field(default_factory=dict)
    metrics: dict[str, float] = field(default_factory=dict)
    _clock: FittedEffort | None = field(default=None, repr=False)

    def cumulative(self, t: ArrayLike) -> Any:
        """W(t): the effort spent by a time or an array of times. For some curves, W(0) is above 0.

        Raises:
            SrgmError: The curve was not fitted.
        """
        if (clock := self._clock) is None:
            raise SrgmError(f"the effort curve {self.curve} was not fitted: {self.reason}")
        return elementwise(lambda at: clock.at_start + clock.spent(at), t)


def fit_effort(data: FailureData, curve: str) -> EffortFit:
    """Fit an effort curve to the cumulative testing effort, by least squares.

    Args:
        data: A data set with effort.
        curve: A name in `EFFORT_CURVES`, other than `observed`.

    Returns:
        An `EffortFit`. Its status is `not_applicable` where the data has no effort or too few periods.

    Raises:
        SettingsError: The curve is unknown.

    Example:
        >>> import srgm_lib as srgm
        >>> effort = srgm.fit_effort(srgm.bundled_datasets()["ohba"], "logistic")
        >>> effort.status, round(effort.params["N"], 1)
        ('ok', 54.8)
    """
    if curve not in FITTED_CURVES:
        raise SettingsError(f"unknown effort curve {curve!r}; choose from {', '.join(FITTED_CURVES)}")
    try:
        solution = estimate_effort(data, FITTED_CURVES[curve])
    except UnfittedError as error:
        return EffortFit(curve, error.status, str(error))
    clock, sample = FittedEffort(solution.shape), solution.problem.sample
    params = {
        name: math.inf if name in solution.unbounded else safe_exp(natural)
        for name, natural in solution.shape.naturals.items()
    }
    metrics = error_metrics(sample.seen, np.asarray(clock.at_start + clock.spent(sample.x)), len(params))
    return EffortFit(curve, *solution.status, params, metrics, clock)


def record_effort(data: FailureData, curve: str) -> EffortRecord:
    """An effort curve's fit as a plain record, for storing."""
    fit = fit_effort(data, curve)
    fitted = tuple(fit.cumulative(data.times).tolist()) if fit.params else ()
    return EffortRecord(curve, fit.status, fit.reason, fit.params, fit.metrics, fitted)
