"""Fits the course of a release around its ship date to the corpus, by penalised likelihood."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import optimize

from benchmarks.release_cases import Case, Release, ship_cases
from srgm_lib.data import Floats
from srgm_lib.forecasting.futures import Futures
from srgm_lib.forecasting.priors import AroundShipping, Priors
from srgm_lib.forecasting.shipping.paths import window_edges
from srgm_lib.forecasting.shipping.regression import (
    MOST_RELEASES,
    PROFILE_WEEKS,
    RATE_OFFSET,
    AlignedSnapshots,
    predicted,
)

LEADS = (-17, -6, 0, 4, 8, 17, 30)
START = AroundShipping((0.0, 0.0, 0.0, -0.2, -1.0, -1.5), (0.8, -0.1), (1.0, 0.0), 0.0, (-0.5, 0.2))
_FITTED = ("profile", "carried", "unaligned_log_precision", "deference", "log_variance_factors")
_PRIOR_DEVIATIONS = np.r_[np.full(len(PROFILE_WEEKS), 0.5), 0.2, 0.1, 0.7, 0.7, 0.7, 0.7, 0.7]
_PENALTY = 0.003
_PATHS = 256


class Batch(NamedTuple):
    """The cases of one lead, stacked."""

    folds: np.ndarray
    snapshots: AlignedSnapshots
    unaligned: Floats  # the median rate in each window
    dispersion: Floats
    came: Floats  # NaN past the end of the series


def batches_from(releases: Sequence[Release], left_out: Mapping[str, Priors]) -> list[Batch]:
    """Each case's unaligned paths are those of the priors that never saw its family."""
    batches = []
    for lead in LEADS:
        edges = window_edges(lead, 13)
        rows = [_row(case, edges, left_out[case.release.fold]) for case in ship_cases(releases, [lead])]
        folds, states, counts, *rest = map(np.array, zip(*rows, strict=True))
        batches.append(Batch(folds, AlignedSnapshots(edges, states, counts), *rest))
    return batches


def _row(case: Case, edges: Floats, priors: Priors) -> tuple:
    futures = replace(Futures.of(case.data, case.earlier, 0, priors), count=_PATHS)
    found = np.diff(futures.unaligned.mean(futures.field_clock(edges - edges[0])), axis=0)
    snapshots = AlignedSnapshots.of(futures.earlier.record, edges)
    missing = MOST_RELEASES - snapshots.counts.shape[1]
    totals = np.r_[0.0, np.cumsum(case.release.opened), np.nan]
    return (
        case.release.fold,
        np.pad(snapshots.states, ((missing, 0), (0, 0))),
        np.pad(snapshots.counts, ((0, 0), (missing, 0)), constant_values=np.nan),
        np.median(found, axis=1) / snapshots.widths,
        futures.dispersion,
        np.diff(totals[np.minimum(case.release.ship + edges.astype(int), len(totals) - 1)]),
    )


def fit_shipping(batches: Sequence[Batch], without: str) -> AroundShipping:
    """The weights make families count about alike, and near windows more than far ones."""
    kept = [
        Batch(
            folds[rows],
            AlignedSnapshots(s.edges, s.states[rows], s.counts[rows]),
            *(each[rows] for each in rest),
        )
        for folds, s, *rest in batches
        for rows in [folds != without]
    ]
    sizes = Counter(fold for batch in kept for fold in batch.folds)
    weights = [
        np.array([max(sizes[fold], 140) ** -0.5 for fold in batch.folds])[:, None]
        * np.exp(-batch.snapshots.remoteness)
        * ~np.isnan(batch.came)
        for batch in kept
    ]
    total = sum(each.sum() for each in weights)

    def loss(steps: Floats) -> float:
        priors = _moved(steps)
        misfits = [(w * _misfit(batch, priors)).sum() for w, batch in zip(weights, kept, strict=True)]
        return float(sum(misfits) / total + _PENALTY * steps @ steps / 2)

    start = np.zeros(len(_PRIOR_DEVIATIONS))
    return _moved(optimize.minimize(loss, start, method="L-BFGS-B", options={"ftol": 1e-5}).x, digits=3)


def _misfit(batch: Batch, priors: AroundShipping) -> Floats:
    """Minus the log likelihood, with the scatter of a count about its rate as a variance on the log scale."""
    widths = batch.snapshots.widths
    median, scale = predicted(batch.snapshots, batch.unaligned, priors)
    rate = np.exp(median) + RATE_OFFSET
    counting = batch.dispersion[:, None] * np.exp(median) / widths / rate**2
    variance = scale**2 + counting * (priors.freedom - 2) / priors.freedom
    errors = np.log(np.nan_to_num(batch.came) / widths + RATE_OFFSET) - np.log(rate)
    return np.log(variance) / 2 + (priors.freedom + 1) / 2 * np.log1p(errors**2 / variance / priors.freedom)


def _moved(steps: Floats, digits: int = 15) -> AroundShipping:
    parts = [getattr(START, name) for name in _FITTED]
    values = iter((np.hstack(parts) + steps * _PRIOR_DEVIATIONS).round(digits).tolist())
    moved = [tuple(next(values) for _ in part) if np.ndim(part) else next(values) for part in parts]
    return replace(START, **dict(zip(_FITTED, moved, strict=True)))
