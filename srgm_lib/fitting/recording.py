"""Between live fits and the plain records that are stored."""

import math
from collections.abc import Mapping

from srgm_lib.data import FailureData
from srgm_lib.fitting.backtests import backtest
from srgm_lib.fitting.effects import effects, rival_fits, subset_fits
from srgm_lib.fitting.fits import fit_entry
from srgm_lib.models.catalogue import look_up
from srgm_lib.models.curves import Curve, assemble
from srgm_lib.results import FitRecord, Method


def record_fit(
    data: FailureData, model: str, method: Method, given: Mapping[str, float], origins: int, seed: int
) -> FitRecord:
    """A fit with its intervals, metrics and back-test."""
    fitted = fit_entry(data, look_up(model), method, given)
    metrics, rivals = dict(fitted.metrics), rival_fits(fitted)
    if fitted.has_curve:
        metrics["total_lower"], metrics["total_upper"] = fitted.total_interval()
        metrics["remaining_lower"], metrics["remaining_upper"] = fitted.remaining_interval()
        metrics["mtbf_lower"], metrics["mtbf_upper"] = fitted.mtbf_interval()
    return FitRecord(
        model,
        method,
        fitted.status,
        fitted.reason,
        look_up(model).same_as,
        tuple(fitted.estimates().values()),
        {name: value for name, value in metrics.items() if not math.isnan(value)},
        backtest(fitted, origins, seed=seed),
        subset_fits(rivals),
        effects(rivals),
    )


def restore_curve(data: FailureData, record: FitRecord) -> Curve:
    """The curve of a stored fit, without refitting."""
    naturals = {e.name: e.value if e.log_value is None else e.log_value for e in record.estimates}
    unbounded = {e.name for e in record.estimates if math.isinf(e.value)}
    if math.isinf(record.metrics["total"]):
        unbounded.add("total")
    return assemble(look_up(record.model), naturals, data, frozenset(unbounded))
