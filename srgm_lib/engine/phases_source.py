"""A chain of phases on the axes of its search, as a source for the optimiser.

The axes are a share for each phase, ln r_1, and the steps from each ln r to the next. Rates are per length
of the history. A share is a weight times the rough chance that a fault which enters there is found within
the history, so it stays ordinary as r_1 → 0 and a → ∞.
"""

import math
from typing import NamedTuple

import numpy as np

from srgm_lib.data import Floats
from srgm_lib.engine.jit import inner_kernel, kernel
from srgm_lib.engine.lanes import WIDTH, filled, load, store
from srgm_lib.engine.phases import Chain, fill_chain_rows
from srgm_lib.engine.sources import rows_of


class PhaseSource(NamedTuple):
    chain: Chain
    period: float  # the shortest gap between rows, as a share of the history
    slope: bool
    gradient: bool

    def workspace(self, times: int) -> tuple[Floats, Floats]:
        phases = len(self.chain.rates)
        rows = (1 + self.slope) * (1 + 2 * phases * self.gradient)
        return np.empty((phases + 1, phases)), np.empty((rows, times))


@kernel
def set_chain(point: Floats, weights: Floats, rates: Floats, slopes: Floats) -> None:
    """Fill the weights and rates at a point.

    `slopes[m, j]` becomes −∂ ln weight_j / ∂ ln r_m, and the last row ∂ weight / ∂ share, at a fixed sum.
    """
    phases, log_rate, total = len(rates), 0.0, 0.0
    for j in range(phases):
        log_rate += point[phases + j]
        rates[j] = math.exp(log_rate)
    for j in range(phases):
        # 1/F_j at the end of the history: exact for very slow and very fast phases, and near it between.
        rarity = 1.0
        for m in range(j, phases):
            slowness = ((m - j + 1) / rates[m]) ** 2
            rarity *= math.sqrt(1.0 + slowness)
            slopes[m, j] = slowness / (1.0 + slowness)
        slopes[phases, j] = rarity
        total += max(point[j], 0.0) * rarity
    for j in range(phases):
        slopes[phases, j] /= total
        weights[j] = max(point[j], 0.0) * slopes[phases, j]


@inner_kernel
def _to_axes(weights: Floats, slopes: Floats, first_row: int, rows: Floats) -> None:
    """Turn a gradient in the weights and the log-rates into one in the axes."""
    phases = len(weights)
    for first in range(0, rows.shape[1], WIDTH):
        by_step = filled(0.0)
        for m in range(phases - 1, -1, -1):
            by_step = by_step + load(rows, first_row + phases + m, first, 0.0)
            for j in range(m + 1):
                if weights[j] > 0.0:
                    by_step = by_step - weights[j] * slopes[m, j] * load(rows, first_row + j, first, 0.0)
            store(rows, first_row + phases + m, first, by_step)
            store(rows, first_row + m, first, slopes[phases, m] * load(rows, first_row + m, first, 0.0))


@inner_kernel
def _fill(source: PhaseSource, point: Floats, times: Floats, slopes: Floats, rows: Floats) -> None:
    chain, span = source.chain, times[len(times) - 1]
    set_chain(point, chain.weights, chain.rates, slopes)
    fill_chain_rows(chain, times, span, source.period, source.slope, rows)
    if source.slope:
        for first in range(0, len(times), WIDTH):
            store(rows, len(rows) // 2, first, load(rows, len(rows) // 2, first, 0.0) - math.log(span))
    if source.gradient:
        for first_row in range(1, len(rows), 1 + 2 * len(chain.rates)):
            _to_axes(chain.weights, slopes, first_row, rows)


@rows_of(PhaseSource)
def _run(source: PhaseSource, inputs: Floats, times: Floats, scratch: Floats, rows: Floats) -> None:
    _fill(source, inputs, times, scratch, rows)
