"""Ranks the fits of one data set: by agreement with the forecast, by fit, by information and by back-test."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from srgm_lib.data import Floats
from srgm_lib.options import Options
from srgm_lib.results import METHODS, FitRecord, Method, Standing

HORIZONS = np.array([0.1, 0.25, 0.5, 1.0])  # in histories, at which a model is set against the forecast
MISFIT_WEIGHT = 0.04  # of ln(1 + its information criterion above the best), beside its disagreement
_TIE = 1e-6  # relative; a model at its limit is the simpler model, to about this much
_SUPPORTED, _UNSUPPORTED = 4.0, 10.0  # the usual marks for a difference in AIC


class RankingSettings(Options):
    """The weight of each criterion in the overall rank. With none given, `forecast` alone decides."""

    backtest: float = Field(0.6, ge=0, description="The weight of the back-test error.")
    information: float = Field(0.3, ge=0, description="The weight of the information criterion (`mle` only).")
    fit: float = Field(0.1, ge=0, description="The weight of the likelihood (`mle`) or the SSE (`lse`).")
    criterion: Literal["aic", "aicc", "bic"] = Field("aic", description="Which information criterion.")
    forecast: float = Field(0.0, ge=0, description="The weight of agreement with the combined forecast.")

    @model_validator(mode="after")
    def _some_weight(self) -> Self:
        if not sum(self.weights.values()) > 0:
            raise ValueError(
                "at least one of the weights backtest, information, fit and forecast must be above 0"
            )
        return self

    @property
    def weights(self) -> dict[str, float]:
        weights = self.model_dump(exclude={"criterion"})
        return weights if self.model_fields_set & weights.keys() else {"forecast": 1.0}


class Reference(NamedTuple):
    """The further failures at `HORIZONS`, by the combined forecast and by each fit that has a future."""

    medians: Floats
    dispersion: float
    periods: int
    predictions: Mapping[tuple[str, Method], Floats]


def rank_fits(
    records: Iterable[FitRecord], settings: RankingSettings, reference: Reference
) -> list[Standing]:
    """Each method is ranked apart. One curve under two names has one place, which both names show."""
    fitted = [record for record in records if record.estimates]
    return [
        standing
        for method in METHODS
        for standing in _rank([record for record in fitted if record.method == method], settings, reference)
    ]


def _rank(records: list[FitRecord], settings: RankingSettings, reference: Reference) -> list[Standing]:
    curves: dict[str, FitRecord] = {}
    for record in sorted(records, key=lambda record: record.same_as is not None):
        curves.setdefault(record.same_as or record.model, record)
    by_fit = _places(
        {
            k: -r.metrics["log_likelihood"] if r.method == "mle" else r.metrics.get("sse")
            for k, r in curves.items()
        }
    )
    by_information = _places({key: r.metrics.get(settings.criterion) for key, r in curves.items()})
    by_backtest = _places({key: r.backtest.metrics.get("backtest_error") for key, r in curves.items()})
    gaps = _information_gaps(curves, settings.criterion, reference.periods)
    futures = {
        key: found
        for key, r in curves.items()
        if (found := reference.predictions.get((r.model, r.method))) is not None
    }
    disagreements = {
        key: float(np.abs(np.log1p(found) - np.log1p(reference.medians)).mean())
        for key, found in futures.items()
    }
    losses = {key: off + MISFIT_WEIGHT * math.log1p(gaps.get(key, 1e6)) for key, off in disagreements.items()}
    # A fit with covariates has no future of its own, so its back-test speaks for it.
    by_forecast = by_backtest | _places(losses)
    criteria = {
        "fit": by_fit,
        "information": by_information,
        "backtest": by_backtest,
        "forecast": by_forecast,
    }
    weighted = [
        (weight, criteria[name]) for name, weight in settings.weights.items() if weight and criteria[name]
    ]
    weighted = weighted or [(1.0, by_fit)]
    worst, total = len(curves), sum(weight for weight, _ in weighted)
    scores = {
        key: sum(weight * (places.get(key, worst) - 1) for weight, places in weighted)
        / (total * max(worst - 1, 1))
        for key in curves
    }
    # Among equals, the model with fewer parameters leads.
    order = sorted(curves, key=lambda key: (round(scores[key], 9), len(curves[key].estimates), key))
    ranks = {key: rank for rank, key in enumerate(order, 1)}

    def is_like_first(key: str) -> bool:
        """Neither the past nor as much testing again would tell them apart."""
        if key == order[0] or not {key, order[0]} <= futures.keys() & gaps.keys():
            return key == order[0]
        scatter = np.sqrt(reference.dispersion * (futures[order[0]] + 1))
        is_near = (np.abs(futures[key] - futures[order[0]]) <= scatter).all()
        return bool(is_near and gaps[key] <= gaps[order[0]] + _SUPPORTED)

    return [
        Standing(
            record.model,
            record.method,
            ranks[key],
            scores[key],
            by_fit.get(key, worst),
            by_information.get(key),
            by_backtest.get(key),
            counted=record is curves[key],
            rank_forecast=by_forecast.get(key),
            disagreement=disagreements.get(key),
            information_gap=gaps.get(key),
            like_first=is_like_first(key),
            fits_poorly=gaps.get(key, 0.0) > _UNSUPPORTED,
        )
        for record in records
        for key in [record.same_as or record.model]
    ]


def _information_gaps(curves: Mapping[str, FitRecord], criterion: str, periods: int) -> dict[str, float]:
    """Each fit's criterion above the best. Least squares have none, so theirs is n ln SSE + 2k."""
    values = {
        key: record.metrics.get(criterion, math.inf)
        if record.method == "mle"
        else periods * math.log(record.metrics.get("sse", math.inf) + 1) + 2 * len(record.estimates)
        for key, record in curves.items()
    }
    return {key: value - min(values.values()) for key, value in values.items() if math.isfinite(value)}


def _places(losses: Mapping[str, float | None]) -> dict[str, int]:
    known = {key: loss for key, loss in losses.items() if loss is not None}
    ordered = sorted(known.values())
    return {key: 1 + bisect_left(ordered, loss - _TIE * min(abs(loss), 1e300)) for key, loss in known.items()}
