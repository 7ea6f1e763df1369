"""Fits the spread of real teams' paces of closing, by expectation-maximisation on the grid of paces."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from benchmarks.release_cases import Release
from srgm_lib.forecasting.backlog.pace import FREEDOM, PACES, Closings, log_prior, squared_distances
from srgm_lib.forecasting.priors import Closing
from srgm_lib.forecasting.releases.weekly import Weekly

_WEEKS = 65  # as far as the benchmark looks
_ROUNDS = 20
_GRID_VARIANCE = np.diag(
    [np.diff(np.unique(axis))[0] ** 2 / 4 for axis in PACES.T]
)  # or it shrinks to a point


def fit_closing(releases: Sequence[Release]) -> Closing:
    recorded = [release for release in releases if release.closed is not None]
    closing = Closing(mean=(-2.0, 0.6), covariance=((2.0, 0.0), (0.0, 0.2)))
    weeks = (Weekly(release.opened, release.closed, False, 0.0) for release in recorded)
    evidence = np.array(
        [Closings.of(weekly, _WEEKS).log_likelihoods(closing.dispersion).sum(axis=0) for weekly in weeks]
    )
    sizes = Counter(release.family for release in recorded)
    weights = np.array([sizes[release.family] ** -0.8 for release in recorded])
    for _ in range(_ROUNDS):
        found = np.average(special.softmax(log_prior(closing) + evidence, axis=1), axis=0, weights=weights)
        found *= (FREEDOM + 2) / (FREEDOM + squared_distances(closing))
        covariance = (
            (found.sum() * np.cov(PACES.T, aweights=found, ddof=0) + _GRID_VARIANCE).round(3).tolist()
        )
        mean = np.average(PACES, axis=0, weights=found).round(3).tolist()
        closing = replace(closing, mean=tuple(mean), covariance=tuple(map(tuple, covariance)))
    return closing
