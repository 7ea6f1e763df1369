"""The law of the time through a chain of exponential phases, from sums of non-negative terms alone.

With f_j the density from phase j on, f_j′ = r_j (f_{j+1} − f_j). The state is F_1, whose slope is f_1; then
for each phase u_m′ = r_m (Σ_{j≤m} α_j f_j − u_m), which gives the derivatives in r_m; then each f_j.
It leaps along a grid by matrices got from squaring, and goes on to each time by uniformisation.
So tied rates need no care, and stiff ones cost only the logarithm of their ratio.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from srgm_lib.data import Floats
from srgm_lib.engine.elementary import exp, log, log1p
from srgm_lib.engine.jit import inner_kernel, kernel
from srgm_lib.engine.lanes import WIDTH, Lanes, anywhere, filled, lane, load, slots, store, where, with_lane

WIDEST_RATIO = 1e30  # of two rates
_ALL_FOUND = 1000.0  # mean stays in the slowest phase, after which the survival is below any float
_LEVELS = 116  # doublings of the grid's step: enough for the product of those two
_NEGLIGIBLE = 1e-300  # smaller numbers are slow to compute with
_SPARE_TERMS = 14  # of the series, beyond one for each phase
_SNAP = 1e-6  # of a step; a time this near to the grid counts as on it


class Chain(NamedTuple):
    """Phases, with the room to compute in."""

    weights: Floats
    rates: Floats
    leaps: Floats  # by level, a row for each entry of the state: what each f adds to it, and what of it stays
    scratch: Floats  # slots: the states at the grid, those at the times, a zero, and two for each phase

    @classmethod
    def of(cls, weights: Floats, rates: Floats) -> Self:
        size = 2 * len(rates) + 1
        leaps, scratch = np.empty((_LEVELS * size, len(rates) + 1)), np.empty((3 * size + 1, WIDTH))
        return cls(np.array(weights, dtype=float), np.array(rates, dtype=float), leaps, scratch)


@inner_kernel
def _uniformise(weights: Floats, rates: Floats, fastest: float, rest: Lanes, terms: int, slot: Lanes) -> None:
    """Move the states at the grid on by `rest`, with Horner's rule."""
    phases = len(rates)
    size = 2 * phases + 1
    for entry in range(size):
        slot[size + entry] = slot[entry]
    slot[2 * size] = filled(0.0)
    for term in range(terms, 0, -1):
        step, entered, density = rest * (1.0 / term), filled(0.0), slot[size + 1 + phases]
        slot[size] = slot[0] + step * (fastest * slot[size] + density)
        for j in range(phases):
            rate, stay, following = rates[j], fastest - rates[j], slot[size + 2 + phases + j]
            entered = entered + weights[j] * density
            slot[size + 1 + j] = slot[1 + j] + step * (stay * slot[size + 1 + j] + rate * entered)
            slot[size + 1 + phases + j] = slot[1 + phases + j] + step * (stay * density + rate * following)
            density = following
    decay = exp(-fastest * rest)
    for entry in range(size):
        slot[size + entry] = slot[size + entry] * decay


@inner_kernel
def _leap(leaps: Floats, level: int, taken: Lanes, slot: Lanes) -> None:
    """Move the states at the grid on by 2^level steps, in the lanes that are `taken`."""
    phases = leaps.shape[1] - 1
    size = 2 * phases + 1
    for entry in range(size):  # in place, as no entry feeds a later one
        row = np.uint64(level * size + entry)
        total = leaps[row, phases] * slot[entry]
        for j in range(max(entry - phases, 0), phases):
            total = total + leaps[row, np.uint64(j)] * slot[1 + phases + j]
        slot[entry] = where(taken, where(total > _NEGLIGIBLE, total, 0.0), slot[entry])


@inner_kernel
def _fill_leaps(chain: Chain, fastest: float, step: float, levels: int) -> None:
    """Each lane follows one f, by the series for the first level and by the last leap for the next."""
    weights, rates, leaps, scratch = chain
    phases, slot = len(rates), slots(scratch)
    size = 2 * phases + 1
    for level in range(levels):
        top = level * size
        for first in range(0, phases, WIDTH):
            for entry in range(size):
                slot[entry] = load(leaps, top - size + entry, first, 0.0) if level > 0 else filled(0.0)
            for j in range(first, min(first + WIDTH, phases)):
                own = leaps[top - size + 1 + j, phases] if level > 0 else 1.0
                slot[1 + phases + j] = with_lane(slot[1 + phases + j], j - first, own)
            if level > 0:
                _leap(leaps, level - 1, filled(1.0) > 0.0, slot)
            else:
                _uniformise(weights, rates, fastest, filled(step), phases + _SPARE_TERMS, slot)
            for entry in range(size):
                store(leaps, top + entry, first, slot[entry if level > 0 else size + entry])
        # Squaring would double the diagonal's error at each level, so it is computed afresh.
        leaps[top, phases] = 1.0
        for j in range(phases):
            stays = math.exp(-rates[j] * step) if rates[j] * step < 690.0 else 0.0
            leaps[top + 1 + j, phases] = leaps[top + 1 + phases + j, phases] = stays
        step *= 2.0


@inner_kernel
def _write_rows(weights: Floats, rates: Floats, slot: Lanes, first: int, slope: bool, rows: Floats) -> None:
    """F_{j+1} = F_j + f_j / r_j, and 1 − F_j = Σ_{l≥j} f_l / r_l."""
    phases, slope_row = len(rates), len(rows) // 2
    u, f, found_from, left_from = 2 * phases + 2, 3 * phases + 2, 4 * phases + 3, 5 * phases + 3
    found = left = density = still = filled(0.0)
    done = slot[u - 1]
    for j in range(phases):
        back = phases - 1 - j
        still = still + slot[f + back] * (1.0 / rates[back])
        slot[found_from + j], slot[left_from + back] = done, still
        found, left = found + weights[j] * done, left + weights[back] * still
        density = density + weights[j] * slot[f + j]
        done = done + slot[f + j] * (1.0 / rates[j])
    early = found < 0.5
    store(rows, 0, first, where(early, log(found), log1p(-left)))
    if slope:
        store(rows, slope_row, first, log(density))
    if len(rows) <= 2:
        return
    per_found = where(found > _NEGLIGIBLE, 1.0 / found, 0.0)
    for j in range(phases):
        ahead = where(early, slot[found_from + j] - found, left - slot[left_from + j])
        store(rows, 1 + j, first, ahead * per_found)
        store(rows, 1 + phases + j, first, slot[u + j] * (1.0 / rates[j]) * per_found)
    if slope:
        per_density, entered = 1.0 / density, filled(0.0)
        for j in range(phases):
            entered = entered + weights[j] * slot[f + j]
            store(rows, slope_row + 1 + j, first, slot[f + j] * per_density - 1.0)
            store(rows, slope_row + 1 + phases + j, first, (entered - slot[u + j]) * per_density)


@kernel
def fill_chain_rows(
    chain: Chain, times: Floats, unit: float, period: float, slope: bool, rows: Floats
) -> None:
    """ln F at rising times, and with `slope` ln F′, for rates that are per `unit` of time.

    If there are rows for it, each is followed by its gradient: in the weights, which are taken as divided by
    their sum, and in the logarithms of the rates. Multiples of `period` units are the quickest to reach.
    """
    weights, rates, leaps, scratch = chain
    phases, fastest, slowest, slot = len(rates), 0.0, math.inf, slots(scratch)
    for j in range(phases):
        fastest, slowest = max(fastest, rates[j]), min(slowest, rates[j])
    if not fastest <= WIDEST_RATIO * slowest:
        rows[:, :] = math.nan
        return
    step = period * 2.0 ** np.floor(math.log2(0.5 / (fastest * period)))
    per_step, last_place = 1.0 / (unit * step), _ALL_FOUND / (slowest * step)
    widest = reached = 0.0
    for first in range(0, len(times), WIDTH):
        place = np.floor(min(times[min(first + WIDTH, len(times)) - 1] * per_step, last_place) + _SNAP)
        widest, reached = max(widest, place - reached), place
    levels = math.frexp(widest)[1]
    _fill_leaps(chain, fastest, step, levels)

    for entry in range(2 * phases + 1):
        slot[entry] = filled(rates[phases - 1] if entry == 2 * phases else 0.0)
    reached, longest = 0.0, 2.0 ** (levels - 1)
    for first in range(0, len(times), WIDTH):
        steps = load(times, 0, first, times[len(times) - 1]) * per_step
        steps = places = where(steps < last_place, steps, last_place)
        for i in range(WIDTH):
            places = with_lane(places, i, np.floor(lane(steps, i) + _SNAP))
        for entry in range(2 * phases + 1):
            slot[entry] = filled(lane(slot[entry], WIDTH - 1))
        ahead, length, reached = places - reached, longest, lane(places, WIDTH - 1)
        for level in range(levels - 1, -1, -1):
            taken = ~(ahead < length)
            if anywhere(taken):
                _leap(leaps, level, taken, slot)
                ahead = where(taken, ahead - length, ahead)
            length *= 0.5
        # Early on the states grow as powers of the time, and the series must follow that too.
        terms, omitted = 0, abs(steps - places) * (0.5 + (phases + 1) / (places + _NEGLIGIBLE))
        reach = omitted
        while anywhere(omitted > 1e-15) and terms < phases + _SPARE_TERMS:
            terms += 1
            omitted = omitted * reach * (1.0 / (terms + 1))
        _uniformise(weights, rates, fastest, (steps - places) * step, terms, slot)
        _write_rows(weights, rates, slot, first, slope, rows)
