"""Rolling-origin back-tests: refit on the past alone, and score what came next."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from statistics import fmean
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached
from scipy.special import pdtr

from srgm_lib.data import FailureData, Floats
from srgm_lib.fitting.estimate import Estimator
from srgm_lib.fitting.fits import Fit
from srgm_lib.fitting.metrics import poisson_terms
from srgm_lib.fitting.solution import UnfittedError
from srgm_lib.models.curves import Curve, assemble
from srgm_lib.models.shapes import safe_exp
from srgm_lib.results import Backtest, Prediction
from srgm_lib.validation import check_probability

DEFAULT_ORIGINS = 8
PSSE_SHARE, _FEWEST_PSSE_ROWS = 0.9, 5  # as in C-SFRAT
_FEWEST_ROWS, _FEWEST_FAILURES = 6, 5  # what the largest built-in model needs
_MOST_U_VALUES = 50
_MOST_FAILURES = 1e100


def origin_rows(data: FailureData, origins: int) -> list[int]:
    """How many rows each refit sees: from a third of them on, and the same for every model."""
    first = max(_FEWEST_ROWS, math.ceil(data.periods / 3))
    if first >= data.periods:
        return []
    rows = np.unique(np.linspace(first, data.periods - 1, origins).round().astype(int))
    return [row for row in rows.tolist() if data.cumulative[row - 1] >= _FEWEST_FAILURES]


def backtest(
    fit: Fit, origins: int = DEFAULT_ORIGINS, *, seed: int = 0, psse_share: float = PSSE_SHARE
) -> Backtest:
    """Refit a model on the data up to earlier times, and score what it predicts after each.

    The effort curve is refitted too, and the best covariates are chosen anew. Each refit predicts every row
    up to the next origin.

    Args:
        fit: The fit whose model, method and data are used.
        origins: The most refits. They are evenly spaced from a third of the rows on, and each needs
            6 rows and 5 failures.
        seed: Seeds the randomised u-values of counts.
        psse_share: The share of the rows that is fitted for the metric `psse`, which scores the others.

    Returns:
        A `Backtest`, which is empty where the fit has no curve or the data is too short. Its `metrics`
        are empty unless every origin could be refitted, as they would not compare with other models'.

    Raises:
        ValueError: `origins` or `seed` is negative, or `psse_share` is not between 0 and 1.

    Example:
        >>> import srgm_lib as srgm
        >>> data = srgm.bundled_datasets()["tandem_r1"]
        >>> result = srgm.backtest(srgm.fit(data, "goel_okumoto"), origins=3)
        >>> [(p.origin, p.actual_rest) for p in result.predictions]
        [(7.0, 46.0), (13.0, 10.0), (19.0, 0.0)]
    """
    check_probability(psse_share, "psse_share")
    if fit.solution is None or fit.asked is None:
        return Backtest()
    data, pasts, refits = fit.data, _pasts(fit.data, origins), []
    for past in pasts:
        with suppress(UnfittedError):
            curve, _ = past.estimator.estimate(fit.asked, fit.method, fit.solution.problem.given)
            refits.append((past, curve))
    if not refits:
        return Backtest()
    with np.errstate(all="ignore"):
        predictions, log_steps = zip(*(past.predict(curve) for past, curve in refits), strict=True)
        log_expected = np.concatenate(log_steps)
        expected = np.minimum(np.exp(log_expected), _MOST_FAILURES)
        rows = np.concatenate([past.next_rows for past, _ in refits])
        log_rate = None
        if data.kind == "times":
            log_rate = np.concatenate([c.log_intensity(data.times[past.next_rows]) for past, c in refits])
    seen = data.counts[rows]
    ordered = shown = np.sort(_u_values(data.kind, seen, expected, _draws(seed, data.periods)[rows]))
    if len(ordered) > _MOST_U_VALUES:
        shown = np.quantile(ordered, np.arange(1, _MOST_U_VALUES + 1) / _MOST_U_VALUES, method="inverted_cdf")
    metrics = {}
    if len(refits) == len(pasts):
        log_likelihood = float(poisson_terms(seen, log_expected, log_rate).sum())
        metrics = _scores(predictions, ordered, expected / data.lengths[rows], log_likelihood)
        if (error := psse(fit, psse_share)) is not None:
            metrics["psse"] = error
    return Backtest(predictions, tuple(shown.tolist()), metrics)


def psse(fit: Fit, share: float = PSSE_SHARE) -> float | None:
    """The squared error of the last rows' cumulative counts, under a refit on the first `share` of the rows.

    Unlike a back-test's refit, this one is told the later covariates.
    """
    data, rows = fit.data, math.floor(share * fit.data.periods + 1e-9)
    if fit.solution is None or fit.asked is None or not _FEWEST_PSSE_ROWS <= rows < data.periods:
        return None
    try:
        curve, _ = _head(data, rows).estimate(fit.asked, fit.method, fit.solution.problem.given)
    except UnfittedError:
        return None
    if curve.law.covariates:
        curve = assemble(curve.entry, curve.naturals, data)
    errors = np.minimum(curve.mean(data.times[rows:]), _MOST_FAILURES) - data.cumulative[rows:]
    return float(errors @ errors)


# Every model is refitted on the same rows. The key is the content, as each task brings its own copy.
@cached(LRUCache(maxsize=40), key=lambda data, rows: (data.fingerprint, rows), lock=Lock())
def _head(data: FailureData, rows: int) -> Estimator:
    return Estimator(data.head(rows))


class _Past:
    """The data up to one origin, and what came after it."""

    def __init__(self, data: FailureData, row: int, next_row: int) -> None:
        self.estimator, self.next_rows = _head(data, row), np.arange(row, next_row)
        self._edges, self._failures = data.times[row - 1 :], data.failures
        self._actual = float(data.counts[row:next_row].sum()), float(data.counts[row:].sum())
        self._spent: dict[str | None, Floats] = {}

    def predict(self, curve: Curve) -> tuple[Prediction, Floats]:
        """A refit's prediction, and the log of the failures that it expects in each of the next rows."""
        if (axis := curve.entry.effort_curve) not in self._spent:
            self._spent[axis] = curve.clock.spent(self._edges)
        log_share, steps = curve.log_share_after(self._spent[axis]), len(self.next_rows)
        log_expected = curve.law.log_rise(log_share[:-1], log_share[1:])
        expected = np.minimum(np.exp(log_expected), _MOST_FAILURES)
        at_end = min(safe_exp(curve.law.log_size + log_share[-1]), _MOST_FAILURES)
        prediction = Prediction(
            origin=float(self._edges[0]),
            next_time=float(self._edges[steps]),
            predicted_next=float(expected[:steps].sum()),
            actual_next=self._actual[0],
            predicted_rest=float(expected.sum()),
            actual_rest=self._actual[1],
            relative_error=at_end / self._failures - 1,
        )
        return prediction, log_expected[:steps]


@cached(LRUCache(maxsize=4), key=lambda data, origins: (data.fingerprint, origins), lock=Lock())
def _pasts(data: FailureData, origins: int) -> list[_Past]:
    return [_Past(data, *rows) for rows in pairwise([*origin_rows(data, origins), data.periods])]


@lru_cache(maxsize=4)
def _draws(seed: int, rows: int) -> Floats:
    """Drawn row by row, so that a row's draw does not depend on how many follow it."""
    return np.random.default_rng(seed).random(rows)


def _u_values(kind: str, seen: Floats, expected: Floats, draws: Floats) -> Floats:
    """Where each observation fell in its predictive distribution; uniform if the predictions are right."""
    if kind == "times":  # each further failure of a tie came after no time at all
        return np.append(-np.expm1(-expected[seen > 0]), np.zeros(int(np.maximum(seen - 1, 0).sum())))
    below = np.where(seen > 0, pdtr(np.maximum(seen - 1, 0), expected), 0.0)
    return np.asarray(below + draws * (pdtr(seen, expected) - below))


def _scores(
    predictions: Sequence[Prediction], u: Floats, rates: Floats, log_likelihood: float
) -> dict[str, float]:
    log_errors = [abs(math.log1p(p.predicted_rest) - math.log1p(p.actual_rest)) for p in predictions]
    with np.errstate(all="ignore"):
        changes = np.abs(np.diff(rates)) / rates[:-1]
        scores = {
            "backtest_error": fmean(log_errors),
            "mean_relative_error": fmean(abs(p.relative_error) for p in predictions),
            "prequential_log_likelihood": -math.inf if math.isnan(log_likelihood) else log_likelihood,
            "noise": float(np.nansum(changes)),
        }
    if len(u):
        heights = np.arange(len(u) + 1) / len(u)
        scores["kolmogorov_distance"] = float(max((heights[1:] - u).max(), (u - heights[:-1]).max()))
    return scores
