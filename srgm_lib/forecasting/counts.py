"""The predictive distribution of a count: a mixture of negative binomials, or a sample."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from srgm_lib.data import Floats
from srgm_lib.errors import SettingsError
from srgm_lib.validation import is_number

# The parts are quantiles of the expected count, evenly spaced in normal scores to resolve the tails.
_SCORES = np.linspace(-3.5, 3.5, 71)
_RANKS = special.ndtr(_SCORES)
_WEIGHTS = np.diff(special.ndtr((_SCORES[1:] + _SCORES[:-1]) / 2), prepend=0.0, append=1.0)
_NEARLY_POISSON = 1 + 1e-6
_LARGEST_COUNT = 2.0**50  # bisection needs whole numbers that floats hold exactly


@dataclass(frozen=True)
class CountDistribution:
    """Each part has a variance of `dispersion` times its mean, so counts of adjoining spans add up."""

    means: tuple[float, ...]
    dispersion: float
    seen: int = 0  # the part of the count that has come already

    @classmethod
    def of(cls, expected: Floats, dispersion: float, seen: int = 0) -> Self:
        """From the count expected in each of many equally likely futures."""
        means = np.sort(expected)[(_RANKS * len(expected)).astype(int)]
        return cls(tuple(np.minimum(means, _LARGEST_COUNT).tolist()), max(dispersion, _NEARLY_POISSON), seen)

    def probability_at_most(self, failures: float) -> float:
        _check_count(failures)
        if failures < self.seen:
            return 0.0
        return min(float(self._cdf(np.floor([min(failures - self.seen, 4 * _LARGEST_COUNT)]))[0]), 1.0)

    def quantiles(self, probabilities: Sequence[float]) -> list[float]:
        wanted = np.asarray(probabilities, dtype=float)
        largest = self.means[-1]
        # Cantelli's inequality bounds the quantile of the largest part, and so of the mixture.
        enough = np.ceil(largest + np.sqrt(largest * self.dispersion * wanted / (1 - wanted)))
        enough = np.minimum(enough, 4 * _LARGEST_COUNT)
        too_few, probe, step = np.full(len(wanted), -1.0), self._roughly(wanted), 1.0
        # Steps from a good guess double until they pass the quantile, and then the bracket is halved.
        while (unsettled := enough - too_few > 1).any():
            probe = np.where((too_few < probe) & (probe < enough), probe, np.ceil((too_few + enough) / 2))
            reached = ~unsettled  # a settled quantile's probe is `enough` itself
            reached[unsettled] = self._cdf(probe[unsettled]) >= wanted[unsettled]
            enough, too_few = np.where(reached, probe, enough), np.where(reached, too_few, probe)
            probe, step = np.where(reached, probe - step, probe + step), 2 * step
        return [float(count) + self.seen for count in enough]  # adding also turns −0 into 0

    def _roughly(self, probabilities: Floats) -> Floats:
        """Quantiles as if the count's root were normal, with the parts' spread and the scatter about them."""
        scores, roots = special.ndtri(probabilities), np.sqrt(self.means)
        middle = roots[len(roots) // 2]
        reach = np.hypot(np.interp(scores, _SCORES, roots) - middle, scores * np.sqrt(self.dispersion) / 2)
        root = np.maximum(middle + np.sign(scores) * reach, 0.0)
        return np.asarray(np.maximum(np.rint(root**2 - self.dispersion / 4), 0.0))

    def _cdf(self, counts: Floats) -> Floats:
        sizes = np.maximum(np.array(self.means) / (self.dispersion - 1), np.finfo(float).tiny ** 0.5)
        parts = special.betainc(sizes, counts[:, None] + 1, 1 / self.dispersion)
        return np.asarray((parts * _WEIGHTS).sum(axis=1))


@dataclass(frozen=True)
class SampledCounts:
    """One count for each sample path."""

    counts: tuple[float, ...]

    def probability_at_most(self, failures: float) -> float:
        _check_count(failures)
        return float(np.mean(np.array(self.counts) <= failures))

    def quantiles(self, probabilities: Sequence[float]) -> list[float]:
        return [float(count) for count in np.quantile(self.counts, probabilities, method="inverted_cdf")]


def largest_means(most: float, dispersion: float, paths: int) -> Floats:
    """For each path's own luck, the largest mean at which its count is no more than `most`."""
    dispersion = max(dispersion, _NEARLY_POISSON)
    reach = 6 * np.sqrt(dispersion)
    means = np.linspace(max(np.sqrt(most) - reach / 2, 1e-4), np.sqrt(most) + reach, 256) ** 2
    too_many = 1 - special.betainc(means / (dispersion - 1), np.floor(most) + 1, 1 / dispersion)
    return np.asarray(np.interp((np.arange(paths) * np.sqrt(7) + 0.5) % 1, too_many, means))


def _check_count(failures: float) -> None:
    if not is_number(failures):
        raise SettingsError(f"failures must be a number, not {failures!r}")
