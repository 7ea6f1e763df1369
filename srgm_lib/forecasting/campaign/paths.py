"""Equally likely paths of the failure rate, drawn from the posterior and left to drift."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from srgm_lib.data import Floats
from srgm_lib.forecasting.campaign.posterior import DRIFTS, Levels, weigh
from srgm_lib.forecasting.campaign.shapes import KNOTS, TODAY, shapes
from srgm_lib.forecasting.campaign.waves import wave_rates
from srgm_lib.forecasting.history import Bins
from srgm_lib.forecasting.priors import Campaign
from srgm_lib.forecasting.rates import Rates
from srgm_lib.forecasting.sampling import even_normals, even_uniforms

_LEAST_DRIFT = 0.3  # the future may drift although the past did not
_SCORES = np.linspace(-4, 4, 33)
_USUAL_REACH = 5.0  # in histories: that of the default life cycle
# The drift runs on log time: a walk on plain time would swamp every shape in the long run.
_ELAPSED = np.log(KNOTS[TODAY:, None])


@dataclass(frozen=True)
class CampaignPaths:
    bins: Bins
    ahead: Rates  # from today on, in failures per unit of the history's clock
    _levels: Levels
    _drift: NDArray[np.intp]  # this and the next two hold each path's draw
    _shape: NDArray[np.intp]
    _level: Floats
    _seed: int

    @classmethod
    def draw(cls, bins: Bins, count: int, seed: int, priors: Campaign) -> Self:
        ranks, level_score, step_score, walks = _draws(count, seed)
        probabilities, levels = weigh(bins, priors)
        cumulative = np.cumsum(probabilities)
        picked = np.searchsorted(cumulative, ranks * cumulative[-1])
        drift, shape = np.divmod(picked, probabilities.shape[1])
        level = _gamma_at(levels.failures[-1], drift, level_score) / levels.exposure[-1, drift, shape]

        spread = np.maximum(priors.future_drift_share * DRIFTS[drift], _LEAST_DRIFT)
        noise = spread * walks + priors.level_step_sd * step_score
        variance = spread**2 * _ELAPSED + priors.level_step_sd**2  # taking off half keeps the mean rate
        log_rates = np.log(level) + shapes().log_rates.T[TODAY:, shape] + noise - variance / 2
        if priors.wave_hazard:
            added = (drift > 0) * wave_rates(bins, KNOTS[TODAY:] - 1, priors, even_uniforms(count))
            log_rates = np.logaddexp(log_rates, np.log(np.maximum(added, 1e-300)))
        return cls(bins, Rates(KNOTS[TODAY:], log_rates), levels, drift, shape, level, seed)

    @property
    def poisson_probability(self) -> float:
        """That the history is one curve with Poisson scatter."""
        return float(np.mean(self._drift == 0))

    def past(self, paths: NDArray[np.intp]) -> Rates:
        """Some paths from the start of testing to just before today, their levels drawn back from today's."""
        rng = np.random.default_rng([self._seed, 1])
        levels, bins = self._levels, self.bins
        drift, shape = self._drift[paths], self._shape[paths]
        drawn = np.tile(self._level[paths], (len(bins.counts), 1))
        for j in reversed(range(len(drawn) - 1)):
            kept = levels.discounts[j + 1, drift]
            forgotten = rng.standard_gamma((1 - kept) * levels.failures[j, drift])
            drawn[j] = kept * drawn[j + 1] + forgotten / levels.exposure[j, drift, shape]
        log_rates = np.log(drawn)[np.searchsorted(bins.edges, KNOTS[:TODAY], side="right") - 1]
        log_rates += shapes().log_rates.T[:TODAY, shape]
        return Rates(KNOTS[:TODAY], log_rates)


@lru_cache(maxsize=4)  # every replay of a history makes the same draws
def _draws(count: int, seed: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Each path's rank among the shapes, the normal scores of its level and its step, and its walk."""
    rng = np.random.default_rng(seed)
    ranks = (np.arange(count) + rng.random()) / count
    walk = np.tri(len(_ELAPSED)) * np.sqrt(np.diff(_ELAPSED[:, 0], prepend=0))
    # The level and the step lift every knot alike, by about half as much as a unit of the walk.
    effects = np.hstack([np.full((len(walk), 2), 0.5), walk])
    normals = even_normals(effects[KNOTS[TODAY:] <= _USUAL_REACH], count, rng)
    return ranks, normals[0], normals[1], walk @ normals[2:]


def _gamma_at(sizes: Floats, which: NDArray[np.intp], scores: Floats) -> Floats:
    """Quantiles of Gamma(sizes[which]) at normal scores, interpolated as the exact ones are slow."""
    tables = np.log(special.gammaincinv(sizes[:, None], special.ndtr(_SCORES)))
    return np.asarray(np.exp(np.choose(which, [np.interp(scores, _SCORES, table) for table in tables])))
