"""Equally likely courses of the failure rate, past and future."""

from dataclasses import dataclass

import numpy as np

from srgm_lib.data import Floats
from srgm_lib.forecasting.history import History, dispersion

KNOTS = np.concatenate([np.linspace(0, 1, 33), 1 + np.geomspace(0.02, 100, 60)])
TODAY = 32


@dataclass(frozen=True)
class Futures:
    rates: Floats
    dispersion: float

    def mean(self, clock: Floats) -> Floats:
        total = np.cumsum(self.rates * np.diff(KNOTS), axis=1)
        cell = np.clip(np.searchsorted(KNOTS, clock) - 1, 0, len(KNOTS) - 2)
        return np.asarray(total[:, cell] - self.rates[:, cell] * (KNOTS[cell + 1] - clock))

    def further(self, clock: float) -> Floats:
        means = self.mean(np.array([1.0, clock]))
        return np.maximum(means[:, 1] - means[:, 0], 0.0)


def draw_futures(history: History, seed: int) -> Futures:
    rng = np.random.default_rng(seed)
    phi = dispersion(history.edges, history.counts)
    power, decay = (x.reshape(-1, 1) for x in np.meshgrid(np.linspace(0, 2, 9), np.linspace(0.2, 12, 40)))
    middles = (history.edges[1:] + history.edges[:-1]) / 2
    masses = middles**power * np.exp(-decay * middles) * np.diff(history.edges)
    weights = np.exp(2 * (middles - 1)) / phi
    seen, exposure = history.counts @ weights + 0.5, masses @ weights
    score = np.log(masses) @ (history.counts * weights) - seen * np.log(exposure) - decay[:, 0] / 2
    chance = np.exp(score - score.max())
    pick = rng.choice(len(chance), 2000, p=chance / chance.sum())
    cells = (KNOTS[1:] + KNOTS[:-1]) / 2
    level = rng.gamma(seen, size=2000) / exposure[pick]
    drift = rng.normal(size=(2000, 1)) * np.sqrt(np.clip(cells - 1, 0, 2))
    return Futures(level[:, None] * cells ** power[pick] * np.exp(drift - decay[pick] * cells), phi)
