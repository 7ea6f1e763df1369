"""Rolling-origin back-tests: refit on the past alone, and score what came next."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from statistics import fmean
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached
from scipy.special import pdtr

from srgm_lib.data import FailureData, Floats
from srgm_lib.fitting.fits import Fit
from srgm_lib.fitting.metrics import poisson_terms
from srgm_lib.fitting.refits import Past, Refit, refit
from srgm_lib.models.catalogue import Entry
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
        entry, given = Entry(entry.law.same_as, entry.effort_curve), ()
    scored = _scored(fit.data, entry, fit.method, given, origins, seed, psse_share)
    return Backtest(scored.predictions, scored.u_values, dict(scored.metrics))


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
    pasts, held_out = _pasts(data, origins), _held_out(data, psse_share)
    with np.errstate(all="ignore"):
        refits = refit(pasts + held_out, entry, method, given) if pasts else {}
        error = _psse(held_out, refits)
        if not (fitted := tuple(past for past in pasts if past in refits)):
            return Backtest()
        ahead = _ahead(fitted)
        predictions, log_expected, log_rate = ahead.predict([refits[past] for past in fitted])
        expected = np.minimum(np.exp(log_expected), _MOST_FAILURES)
    draws = _draws(seed, data.periods)[ahead.rows]
    ordered = shown = np.sort(_u_values(data.kind, ahead.seen, expected, draws))
    if len(ordered) > _MOST_U_VALUES:
        shown = np.quantile(ordered, np.arange(1, _MOST_U_VALUES + 1) / _MOST_U_VALUES, method="inverted_cdf")
    metrics = {}
    if fitted == pasts:
        log_likelihood = float(poisson_terms(ahead.seen, log_expected, log_rate).sum())
        metrics = _scores(predictions, ordered, expected / ahead.lengths, log_likelihood)
        if error is not None:
            metrics["psse"] = error
    return Backtest(predictions, tuple(shown.tolist()), metrics)


def psse(fit: Fit, share: float = PSSE_SHARE) -> float | None:
    """The squared error of the last rows' cumulative counts, under a refit on the first `share` of the rows.

    Unlike a back-test's refit, this one is told the later covariates.
    """
    if fit.solution is None or fit.asked is None:
        return None
    held_out = _held_out(fit.data, share)
    with np.errstate(all="ignore"):
        return _psse(held_out, refit(held_out, fit.asked, fit.method, fit.solution.problem.given))


def _psse(held_out: tuple[Past, ...], refits: Mapping[Past, Refit]) -> float | None:
    if not held_out or (found := refits.get(past := held_out[0])) is None:
        return None
    means = np.minimum(np.exp(found.log_size + found.log_share[1:-1]), _MOST_FAILURES)
    errors = means - past.data.cumulative[past.row :]
    return float(errors @ errors)


@cached(LRUCache(maxsize=4), key=lambda data, share: (data.fingerprint, share), lock=Lock())
def _held_out(data: FailureData, share: float) -> tuple[Past, ...]:
    """The past that PSSE is refitted on, if the data have one."""
    rows = math.floor(share * data.periods + 1e-9)
    enough = _FEWEST_PSSE_ROWS <= rows < data.periods
    return (Past(data, rows, data.periods, told_covariates=True),) if enough else ()


@cached(LRUCache(maxsize=4), key=lambda data, origins: (data.fingerprint, origins), lock=Lock())
def _pasts(data: FailureData, origins: int) -> tuple[Past, ...]:
    return tuple(Past(data, *rows) for rows in pairwise([*origin_rows(data, origins), data.periods]))


class _Ahead:
    """The edges of several origins in one array, so that all their refits predict at once."""

    def __init__(self, pasts: Sequence[Past]) -> None:
        data = self._data = pasts[0].data
        self.rows = np.concatenate([np.arange(past.row, past.next_row) for past in pasts])
        self.seen, self.lengths = data.counts[self.rows], data.lengths[self.rows]
        sizes = np.array([len(past.edges) for past in pasts])
        self._owner, self._ends = np.repeat(np.arange(len(pasts)), sizes), sizes.cumsum() - 1
        self._steps = np.delete(np.arange(sizes.sum()), np.append(self._ends, self._ends - 1))
        self._origins = [past.edges.item(0) for past in pasts]
        self._next_times = [past.edges.item(-2) for past in pasts]
        self._actual_next = [float(data.counts[past.row : past.next_row].sum()) for past in pasts]
        self._actual_rest = [float(data.counts[past.row :].sum()) for past in pasts]

    def predict(self, refits: Sequence[Refit]) -> tuple[tuple[Prediction, ...], Floats, Floats | None]:
        """Each refit's prediction; and in the `rows`, the log of the failures expected and of the rate."""
        log_sizes, log_shares, log_rates = zip(*refits, strict=True)
        log_size, log_share = np.array(log_sizes), np.concatenate(log_shares)
        log_expected = log_rise(log_size[self._owner[1:]], log_share[:-1], log_share[1:])
        expected = np.minimum(np.exp(log_expected), _MOST_FAILURES)
        to_next = np.bincount(self._owner[self._steps], expected[self._steps])
        at_end = np.minimum(np.exp(log_size + log_share[self._ends]), _MOST_FAILURES)
        predictions = map(
            Prediction,
            self._origins,
            self._next_times,
            to_next.tolist(),
            self._actual_next,
            (to_next + expected[self._ends - 1]).tolist(),
            self._actual_rest,
            (at_end / self._data.failures - 1).tolist(),
        )
        log_rate = np.concatenate(log_rates)[self._steps + 1] if self._data.kind == "times" else None
        return tuple(predictions), log_expected[self._steps], log_rate


_ahead = lru_cache(maxsize=4)(_Ahead)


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
