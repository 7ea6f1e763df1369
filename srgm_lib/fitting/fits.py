"""`fit` and its result."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from srgm_lib.data import FailureData
from srgm_lib.display import Figure, Frame, Series, card, chart, frame_of
from srgm_lib.errors import SettingsError, SrgmError
from srgm_lib.fitting import metrics
from srgm_lib.fitting.estimate import estimate, given_naturals
from srgm_lib.fitting.families.covariates import asked_for
from srgm_lib.fitting.solution import Solution, UnfittedError
from srgm_lib.fitting.uncertainty import Uncertainty
from srgm_lib.formatting import number
from srgm_lib.models.catalogue import Entry, look_up
from srgm_lib.models.curves import EFFORT_PREFIX, Curve, declared_parameters
from srgm_lib.models.declaration import Model
from srgm_lib.models.plugins import check_model
from srgm_lib.models.shapes import safe_exp
from srgm_lib.results import METHODS, Estimate, Method, Status, StopReason


@dataclass(frozen=True, eq=False)
class Fit:
    """A model fitted to one data set, as `fit` returns it.

    Methods of a time `t` take a number or an array, and return the same. Without a curve, they and
    `total` raise `SrgmError`. A negative time, or a `level` outside (0, 1), raises `SettingsError`.

    Attributes:
        data: The data set.
        model: The model's name.
        method: `mle` or `lse`.
        status: `ok` or `at_limit`, which have a curve; `not_applicable` or `failed`, which have none.
        reason: Why the status is not `ok`.
    """

    data: FailureData = field(repr=False)
    model: str
    method: Method
    status: Status
    reason: str | None
    _curve: Curve | None = None
    solution: Solution | None = field(default=None, repr=False)
    asked: Entry | None = field(default=None, repr=False)  # what a refit must ask for

    @property
    def has_curve(self) -> bool:
        """Whether a curve was fitted: the status is `ok` or `at_limit`."""
        return self._curve is not None

    @property
    def stop_reason(self) -> StopReason | None:
        """Why the optimiser stopped: `converged`, `stalled` or `iteration_limit`. None without a curve."""
        return None if self.solution is None else self.solution.stop_reason

    @property
    def curve(self) -> Curve:
        """The fitted `Curve`. Raises `SrgmError`, with the reason, where there is none."""
        if self._curve is None:
            raise SrgmError(f"{self.model} was not fitted to {self.data.name}: {self.reason}")
        return self._curve

    @property
    def params(self) -> dict[str, float]:
        """The parameters by name, infinite where the data do not bound them; empty without a curve."""
        return self.curve.params if self.has_curve else {}

    @property
    def total(self) -> float:
        """The failures that endless testing would bring; infinite where nothing bounds them."""
        return self.curve.total

    def mean(self, t: ArrayLike) -> Any:
        """m(t): the failures expected by time t."""
        return self.curve.mean(t)

    def intensity(self, t: ArrayLike) -> Any:
        """λ(t): the failures expected per unit of time, at time t."""
        return self.curve.intensity(t)

    def mtbf(self, t: ArrayLike) -> Any:
        """1/λ(t): the instantaneous mean time between failures."""
        return self.curve.mtbf(t)

    def remaining(self, t: ArrayLike) -> Any:
        """The failures expected after time t: the total less m(t)."""
        return self.curve.remaining(t)

    def reliability(self, t: ArrayLike, window: float) -> Any:
        """R(window | t): the probability of no failure in (t, t + window]."""
        return self.curve.reliability(t, window)

    @cached_property
    def log_likelihood(self) -> float:
        """The data's log-likelihood under the curve, or NaN without one. Only `mle` maximises it."""
        return math.nan if self.solution is None else self.solution.log_likelihood(self.curve, self.data)

    @cached_property
    def metrics(self) -> dict[str, float]:
        """The in-sample metrics and today's estimates. Those that are undefined are left out."""
        if not self.has_curve:
            return {}
        data, size = self.data, self.curve.law.model.size
        found = metrics.error_metrics(data.cumulative, self.mean(data.times), size)
        if self.method == "mle":
            found["log_likelihood"] = self.log_likelihood
            found |= metrics.information_criteria(self.log_likelihood, size, data)
        if data.known_total is not None and math.isfinite(self.total):
            found["accuracy_of_estimation"] = abs(data.known_total - self.total) / data.known_total
        found |= {"total": self.total, "remaining": self._remaining_today}
        return found | {"intensity": safe_exp(-self._log_mtbf), "mtbf": safe_exp(self._log_mtbf)}

    def estimates(self, level: float = 0.95) -> dict[str, Estimate]:
        """An `Estimate` for each parameter, by name, with its standard error and its interval at `level`.

        At a limit, only the effects of covariates have them. `mle` uses the Fisher information, on the log
        scale for a positive parameter. `lse` gives the papers' t-intervals, which are too narrow because
        cumulative residuals are correlated.
        """
        if self.solution is None:
            return {}
        declared, naturals = declared_parameters(self.curve.entry), self.curve.naturals
        known = set(filter(self.solution.has_interval, naturals))
        errors = {k: v for k, v in self._uncertainty.natural_errors().items() if k in known} if known else {}
        reach = self._uncertainty.quantile(level)
        estimates = {}
        for name, value in self.params.items():
            positive, natural = not declared[name].signed, naturals[name]
            role: Literal["fitted", "given", "effort"] = "fitted" if declared[name].given is None else "given"
            spread: tuple[float, ...] = ()
            if name in errors and math.isfinite(error := errors[name] * (value if positive else 1.0)):
                spread = (error, value - reach * error, value + reach * error)
                if positive and self.method == "mle":
                    spread = (error, *(safe_exp(natural + sign * reach * errors[name]) for sign in (-1, 1)))
            role = "effort" if name.startswith(EFFORT_PREFIX) else role
            estimates[name] = Estimate(name, value, natural if positive else None, role, *spread)
        return estimates

    def total_interval(self, level: float = 0.95) -> tuple[float, float]:
        """The lower and upper ends of the total's confidence interval. The upper may be infinite.

        It is a profile-likelihood interval for `mle`, and a t-interval for `lse`.
        """
        return self._fault_interval(level, remaining=False)

    def remaining_interval(self, level: float = 0.95) -> tuple[float, float]:
        """The ends of the confidence interval for the faults that remain today, as `total_interval`."""
        return self._fault_interval(level, remaining=True)

    def mtbf_interval(self, level: float = 0.95) -> tuple[float, float]:
        """The ends of the confidence interval for today's `mtbf`, which is symmetric in its logarithm."""
        reach = self._uncertainty.quantile(level) * self._uncertainty.log_intensity_error()
        log_mtbf = self._log_mtbf
        return (
            (safe_exp(log_mtbf - reach), safe_exp(log_mtbf + reach)) if reach < math.inf else (0.0, math.inf)
        )

    def band(self, t: ArrayLike, level: float = 0.95) -> tuple[Any, Any]:
        """The lower and upper pointwise confidence band of m(t).

        It takes the model as true, so it is no forecast interval; `forecast` gives that.
        """
        mean = np.asarray(self.mean(t))
        errors = self._uncertainty.mean_errors(np.asarray(t, dtype=float).ravel()).reshape(mean.shape)
        reach = self._uncertainty.quantile(level) * errors
        if self.method == "lse":
            return np.maximum(mean - reach, 0.0), mean + reach
        with np.errstate(over="ignore"):
            factor = np.exp(reach / np.where(mean > 0, mean, 1.0))
        return mean / factor, mean * factor

    def to_frame(self, level: float = 0.95) -> Frame:
        """The `estimates` as a pandas table, with a row for each parameter."""
        return frame_of(self.estimates(level).values(), Estimate).drop(columns="log_value")

    def plot(self, level: float = 0.95) -> Figure:
        """A Plotly figure of the failures and m(t), on for half as long again. An `ok` fit has its `band`."""
        data, times = self.data, np.linspace(0.0, 1.5 * self.data.end, 301)
        series = [
            Series("m(t)", times, self.mean(times)),
            Series("observed", data.times, data.cumulative, "points"),
        ]
        if self.status == "ok":
            lower, upper = self.band(times, level)
            outline = np.append(times, times[::-1]), np.append(lower, upper[::-1])
            series.insert(0, Series(f"{level:.0%} band of m(t)", *outline, "area"))
        return chart(self._title, data.time_unit or "time", "failures", *series)

    def _repr_html_(self) -> str:
        lines = [f"Status: {self.status}" + (f" ({self.reason})." if self.reason else ".")]
        if self.has_curve:
            lower, upper = map(number, self.total_interval())
            interval = f" (95%: {lower} to {upper})" if self.curve.law.model.finite else ""
            lines.append(f"Total: {number(self.total)}{interval}, of which {self.data.failures} are found.")
        return card(self._title, lines, self.to_frame())

    @property
    def _title(self) -> str:
        return f"{self.model} fitted to {self.data.name} by {self.method}"

    @cached_property
    def _log_mtbf(self) -> float:
        with np.errstate(over="ignore"):
            return -self.curve.log_intensity(np.array([self.data.end])).item()

    @cached_property
    def _remaining_today(self) -> float:
        return float(self.remaining(self.data.end))

    @cached_property
    def _uncertainty(self) -> Uncertainty:
        curve = self.curve
        assert self.solution is not None
        return self.solution.uncertainty(curve, self.data, self.method)

    def _fault_interval(self, level: float, remaining: bool) -> tuple[float, float]:
        least = 0.0 if remaining else float(self.data.failures)
        if not self.curve.law.model.finite:
            return math.inf, math.inf
        if self.method == "mle":
            assert self.solution is not None
            return self.solution.fault_interval(level, remaining)
        if math.isinf(self.total):
            return least, math.inf
        since = self.data.end if remaining else 0.0
        reach = self._uncertainty.quantile(level) * self._uncertainty.total_error(since)
        centre = self._remaining_today if remaining else self.total
        return max(centre - reach, 0.0), centre + reach


def fit(
    data: FailureData,
    model: str | Model,
    method: Method = "mle",
    *,
    given: Mapping[str, float] | None = None,
    covariates: Sequence[str] | Literal["best"] | None = None,
) -> Fit:
    """Fit a model to failure data. It needs no starting values.

    Args:
        data: One data set.
        model: A name in `MODELS`, another tool's name for one, or your own `Model`.
        method: `mle` for maximum likelihood, or `lse` for least squares on the cumulative counts.
        given: Parameters that failures cannot identify, such as p and q of `imperfect_debugging`.
        covariates: For a `cox_*` or `factor_*` model, the names of those to use; `[]` for none, and "best"
            for the subset with the lowest AIC. Default: all of the data's.

    Returns:
        A `Fit`. Data that cannot be fitted give a `status` and a `reason`, not an exception.

    Raises:
        SettingsError: The model, the method, a given parameter or a covariate is unknown or invalid.
        TypeError: `data` is not one `FailureData`.

    Example:
        >>> import srgm_lib as srgm
        >>> data = srgm.bundled_datasets()["tandem_r1"]
        >>> fit = srgm.fit(data, "goel_okumoto@gompertz", method="lse")
        >>> fit.status, fit.stop_reason, round(fit.total, 1)
        ('ok', 'converged', 122.4)
    """
    if not isinstance(data, FailureData):
        raise TypeError(
            f"fit takes one FailureData, not a {type(data).__name__}; read() returns a list of them"
        )
    if method not in METHODS:
        raise SettingsError(f"unknown method {method!r}; choose mle or lse")
    if isinstance(model, Model):
        check_model(model)
    return fit_entry(data, asked_for(look_up(model), data, covariates), method, given or {})


def fit_entry(data: FailureData, entry: Entry, method: Method, given: Mapping[str, float]) -> Fit:
    """The fit of a catalogue's entry. One that can take covariates and names none chooses the best."""
    try:
        curve, solution = estimate(data, entry, method, given_naturals(entry.law, given))
    except UnfittedError as error:
        return Fit(data, entry.name, method, error.status, str(error))
    return Fit(data, entry.name, method, *solution.status, curve, solution, entry)
