"""Rolling-origin back-tests: refit on the past alone, and score what came next."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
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
from srgm_lib.models.catalogue import Entry
from srgm_lib.models.curves import Curve, assemble
from srgm_lib.models.families.family import Family
from srgm_lib.models.shapes import log_rise
from srgm_lib.results import Backtest, Method, Prediction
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
    entry, given = fit.asked, fit.solution.problem.given
    if entry.law.same_as is not None and not isinstance(entry.law, Family):
        entry, given = replace(entry, law=entry.law.same_as), ()
    scored = _scored(fit.data, entry, fit.method, given, origins, seed, psse_share)
    return replace(scored, metrics=dict(scored.metrics))


# A curve's other names ask again. Here and below the key is the content, as each task brings its own copy.
@cached(LRUCache(maxsize=64), key=lambda data, *rest: (data.fingerprint, *rest), lock=Lock())
def _scored(
    data: FailureData,
    entry: Entry,
    method: Method,
    given: tuple[float, ...],
    origins: int,
    seed: int,
    psse_share: float,
) -> Backtest:
    pasts, curves = _pasts(data, origins), {}
    for past in pasts:
        with suppress(UnfittedError):
            curves[past] = past.estimator.refit(entry, method, given)
    if not curves:
        return Backtest()
    ahead = _ahead(tuple(curves))
    with np.errstate(all="ignore"):
        predictions, log_expected = ahead.predict(list(curves.values()))
        expected = np.minimum(np.exp(log_expected), _MOST_FAILURES)
        log_rate = None
        if data.kind == "times":
            log_rate = np.concatenate([c.log_intensity(past.edges[1:-1]) for past, c in curves.items()])
    draws = _draws(seed, data.periods)[ahead.rows]
    ordered = shown = np.sort(_u_values(data.kind, ahead.seen, expected, draws))
    if len(ordered) > _MOST_U_VALUES:
        shown = np.quantile(ordered, np.arange(1, _MOST_U_VALUES + 1) / _MOST_U_VALUES, method="inverted_cdf")
    metrics = {}
    if len(curves) == len(pasts):
        log_likelihood = float(poisson_terms(ahead.seen, log_expected, log_rate).sum())
        metrics = _scores(predictions, ordered, expected / ahead.lengths, log_likelihood)
        if (error := _psse(data, entry, method, given, psse_share)) is not None:
            metrics["psse"] = error
    return Backtest(predictions, tuple(shown.tolist()), metrics)


def psse(fit: Fit, share: float = PSSE_SHARE) -> float | None:
    """The squared error of the last rows' cumulative counts, under a refit on the first `share` of the rows.

    Unlike a back-test's refit, this one is told the later covariates.
    """
    if fit.solution is None or fit.asked is None:
        return None
    return _psse(fit.data, fit.asked, fit.method, fit.solution.problem.given, share)


def _psse(
    data: FailureData, entry: Entry, method: Method, given: tuple[float, ...], share: float
) -> float | None:
    rows = math.floor(share * data.periods + 1e-9)
    if not _FEWEST_PSSE_ROWS <= rows < data.periods:
        return None
    try:
        curve = _head(data, rows).refit(entry, method, given)
    except UnfittedError:
        return None
    if curve.law.covariates:
        curve = assemble(curve.entry, curve.naturals, data)
    errors = np.minimum(curve.mean(data.times[rows:]), _MOST_FAILURES) - data.cumulative[rows:]
    return float(errors @ errors)


# Every model is refitted on the same rows.
@cached(LRUCache(maxsize=40), key=lambda data, rows: (data.fingerprint, rows), lock=Lock())
def _head(data: FailureData, rows: int) -> Estimator:
    return Estimator(data.head(rows))


class _Past:
    """The data up to one origin, and what came after it."""

    def __init__(self, data: FailureData, row: int, next_row: int) -> None:
        self.data, self.estimator, self.next_rows = data, _head(data, row), np.arange(row, next_row)
        self.edges = np.append(data.times[row - 1 : next_row], data.end)  # of the next rows, then of the rest
        self._actual = float(data.counts[row:next_row].sum()), float(data.counts[row:].sum())
        self._spent: dict[str | None, Floats] = {}

    def spent(self, curve: Curve) -> Floats:
        """The time or effort at the edges."""
        if (axis := curve.entry.effort_curve) not in self._spent:
            self._spent[axis] = curve.clock.spent(self.edges)
        return self._spent[axis]

    def prediction(self, to_next: float, after_that: float, at_end: float) -> Prediction:
        origin, next_time = self.edges.item(0), self.edges.item(-2)
        (actual_next, actual_rest), error = self._actual, at_end / self.data.failures - 1
        return Prediction(origin, next_time, to_next, actual_next, to_next + after_that, actual_rest, error)


class _Ahead:
    """The edges of several origins in one array, so that all their refits predict at once."""

    def __init__(self, pasts: Sequence[_Past]) -> None:
        self._pasts, data = pasts, pasts[0].data
        self.rows = np.concatenate([past.next_rows for past in pasts])
        self.seen, self.lengths = data.counts[self.rows], data.lengths[self.rows]
        sizes = np.array([len(past.edges) for past in pasts])
        self._owner, self._ends = np.repeat(np.arange(len(pasts)), sizes), sizes.cumsum() - 1
        self._steps = np.delete(np.arange(sizes.sum()), np.append(self._ends, self._ends - 1))

    def predict(self, curves: Sequence[Curve]) -> tuple[tuple[Prediction, ...], Floats]:
        """Each refit's prediction, and the log of the failures that they expect in the `rows`."""
        spent = [past.spent(curve) for past, curve in zip(self._pasts, curves, strict=True)]
        log_share = np.concatenate([curve.law.log_share(x) for curve, x in zip(curves, spent, strict=True)])
        log_share = np.where(np.concatenate(spent) > 0, log_share, -np.inf)
        log_size = np.array([curve.law.log_size for curve in curves])
        log_expected = log_rise(log_size[self._owner[1:]], log_share[:-1], log_share[1:])
        expected = np.minimum(np.exp(log_expected), _MOST_FAILURES)
        to_next = np.bincount(self._owner[self._steps], expected[self._steps])
        at_end = np.minimum(np.exp(log_size + log_share[self._ends]), _MOST_FAILURES)
        figures = to_next.tolist(), expected[self._ends - 1].tolist(), at_end.tolist()
        return tuple(map(_Past.prediction, self._pasts, *figures)), log_expected[self._steps]


_ahead = lru_cache(maxsize=4)(_Ahead)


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
        changes = np.abs(rates[1:] - rates[:-1]) / rates[:-1]
        scores = {
            "backtest_error": fmean(log_errors),
            "mean_relative_error": fmean([abs(p.relative_error) for p in predictions]),
            "prequential_log_likelihood": -math.inf if math.isnan(log_likelihood) else log_likelihood,
            "noise": float(np.fmax(changes, 0.0).sum()),
        }
    if len(u):
        heights = np.arange(len(u) + 1) / len(u)
        scores["kolmogorov_distance"] = float(max((heights[1:] - u).max(), (u - heights[:-1]).max()))
    return scores
