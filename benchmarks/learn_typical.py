"""Fits the course of a typical release to the corpus, by penalised likelihood."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy import optimize, special

from benchmarks.release_cases import Release
from srgm_lib.data import Floats
from srgm_lib.forecasting.priors import TypicalRelease
from srgm_lib.forecasting.releases.snapshots import FULL_SIZE, HORIZON_WIDTHS, HORIZONS, Snapshots
from srgm_lib.forecasting.releases.typical import FEATURES, typical_log_rates
from srgm_lib.forecasting.releases.weekly import Weekly, is_patch

_SCORES = np.linspace(-3, 3, 13)
_CLUSTERING = 4.0 + HORIZON_WIDTHS[:, None]  # the negative binomial's size in each horizon
_HORIZON_WEIGHTS = np.linspace(1.3, 0.7, len(HORIZONS)) / len(HORIZONS)
# The likelihood hardly cares how far one week moves the high, far rates that set the date to plan on.
# So those moves are penalised, as far as `benchmarks/steadiness.py` needs: more costs accuracy.
_STEADINESS = 0.1
_FAR_WEEKS, _PLANNED_SCORE = np.array([40.0, 80.0]), special.ndtri([0.9])
_SHRUNK, _FREE = 0.01, 5e-4  # effects are shrunk towards none; constants are nearly free
# For each field of `TypicalRelease`: where its values start, and the penalty on leaving there.
_FIELDS = {
    "level": ([0.0] * 4, [_FREE] + [_SHRUNK] * 3),
    "carried": ([0.0] * 5, [_FREE] + [_SHRUNK] * 4),
    "turn": ([0.0] * len(FEATURES), [_FREE] + [_SHRUNK] * (len(FEATURES) - 1)),
    "log_turn_scatter": ([0.0] * 5, [_FREE] + [3 * _SHRUNK] * 3 + [_SHRUNK]),
    "steepness_effects": ([0.0] * 2, [_SHRUNK] * 2),
    "burst_effect": ([0.0], [_SHRUNK]),
    "turn_scaling": ([0.6], [_FREE]),
    "log_variances": ([0.0, -2.3, -1.2], [_FREE] * 3),
    "log_fall": ([0.7, 0.7], [_FREE] * 2),
}
_START, _PENALTY = map(np.concatenate, zip(*_FIELDS.values(), strict=True))


def fit_typical(releases: Sequence[Release]) -> TypicalRelease:
    snapshots, week_before, weights = _training_snapshots(releases)
    live = weights * (snapshots.log_rates[:, 1] > 0)  # over one report a week
    weights = weights[:, None] * _HORIZON_WEIGHTS * ~np.isnan(snapshots.followed_by)
    counts = np.nan_to_num(snapshots.followed_by)[..., None]
    at_best = special.xlogy(counts, counts) - (counts + _CLUSTERING) * np.log1p(counts / _CLUSTERING)
    score_weights = special.softmax(-(_SCORES**2) / 2)

    def loss(vector: Floats) -> float:
        typical = _unpacked(vector)
        log_means = typical_log_rates(typical, snapshots, HORIZONS, _SCORES)
        log_means = np.minimum(log_means + np.log(HORIZON_WIDTHS)[:, None], 30)
        fits = counts * log_means - (counts + _CLUSTERING) * np.log1p(np.exp(log_means) / _CLUSTERING)
        likelihoods = np.exp(np.maximum(fits - at_best, -50)) @ score_weights
        moves = typical_log_rates(typical, snapshots, _FAR_WEEKS, _PLANNED_SCORE)
        moves -= typical_log_rates(typical, week_before, _FAR_WEEKS + 1, _PLANNED_SCORE)
        penalty = _PENALTY @ (vector - _START) ** 2 + _STEADINESS * live @ (moves**2).mean(axis=(1, 2))
        return float(penalty - (weights * np.log(likelihoods)).sum())

    best = optimize.minimize(loss, _START, method="L-BFGS-B", options={"maxiter": 60, "ftol": 1e-5})
    return _unpacked(best.x.round(3))


def _unpacked(vector: Floats) -> TypicalRelease:
    parts = np.split(vector, np.cumsum([len(start) for start, _ in _FIELDS.values()])[:-1])
    values = (tuple(part.tolist()) if len(part) > 1 else part.item() for part in parts)
    return TypicalRelease(**dict(zip(_FIELDS, values, strict=True)))


def _training_snapshots(releases: Sequence[Release]) -> tuple[Snapshots, Snapshots, Floats]:
    """Many live snapshots of each release and a few quiet ones, the same a week before, and their weights.

    The weights make families count about alike.
    A release that is small today is in the corpus only if it grew. Its live snapshots are kept all the same,
    as that errs on the late side; its quiet ones would teach that no small release is ever over.
    """
    parts, week_before, weights = [], [], []
    for release in releases:
        ages, totals = np.arange(5, len(release.opened) - 1), np.append(0.0, np.cumsum(release.opened))
        live, full = totals[ages] - totals[np.maximum(ages - 8, 0)] >= 6, totals[ages] >= FULL_SIZE
        stride = np.select([~live, ~full, ages < 16], [24, 8, 2], 4)
        kept = (full | (live & (totals[ages] >= 10))) & ((ages + release.start.toordinal()) % stride == 0)
        weekly = Weekly(release.opened, None, is_patch(release.version), 0.0)
        parts.append(Snapshots.of(weekly, ages[kept]))
        week_before.append(Snapshots.of(weekly, ages[kept] - 1))
        weights.append((np.where(live, 1.0, 0.6) * np.where(ages > 60, 0.5, 1.0))[kept])
    families: Counter[str] = Counter()
    for release, weight in zip(releases, weights, strict=True):
        families[release.family] += weight.sum()
    balanced = np.concatenate(
        [w * max(families[r.family], 100) ** -0.8 for r, w in zip(releases, weights, strict=True)]
    )
    return Snapshots.joined(parts), Snapshots.joined(week_before), balanced / balanced.sum()
