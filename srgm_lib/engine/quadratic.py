"""The minimum of a small quadratic within a box: one trust-region step."""

import math

from srgm_lib.data import Floats
from srgm_lib.engine.jit import inner_kernel

_RIDGE = 1e-13


@inner_kernel
def solve_free(matrix: Floats, held: Floats, vector: Floats, factor: Floats) -> bool:
    """Solve in place by Cholesky, for the coordinates that are not held. False if not positive definite."""
    size = len(vector)
    for i in range(size):
        for j in range(i + 1):
            entry = 0.0 if held[i] != 0.0 or held[j] != 0.0 else matrix[i, j]
            if i == j:
                entry = 1.0 if held[i] != 0.0 else entry * (1.0 + _RIDGE) + 1e-100
            for k in range(j):
                entry -= factor[i, k] * factor[j, k]
            if i == j and not entry > 0.0:
                return False
            factor[i, j] = math.sqrt(entry) if i == j else entry / factor[j, j]
        entry = 0.0 if held[i] != 0.0 else vector[i]
        for k in range(i):
            entry -= factor[i, k] * vector[k]
        vector[i] = entry / factor[i, i]
    for i in range(size - 1, -1, -1):
        for k in range(i + 1, size):
            vector[i] -= factor[k, i] * vector[k]
        vector[i] /= factor[i, i]
    return True


@inner_kernel
def box_step(
    gradient: Floats,
    hessian: Floats,
    lower: Floats,
    upper: Floats,
    step: Floats,
    held: Floats,
    direction: Floats,
    factor: Floats,
) -> float:
    """Fill `step` by the active-set method, and return the decrease that the quadratic predicts.

    `held` is −1 or 1 for a coordinate at its lower or upper edge. The result is NaN where the Hessian
    is not positive definite on the free coordinates.
    """
    size = len(step)
    for j in range(size):
        step[j] = 0.0
        stuck_low, stuck_high = lower[j] >= 0.0 and gradient[j] >= 0.0, upper[j] <= 0.0 and gradient[j] <= 0.0
        held[j] = -1.0 if stuck_low else 1.0 if stuck_high else 0.0
    settled = False
    for _ in range(6 * size):
        for j in range(size):
            direction[j] = -gradient[j]
            for k in range(size):
                direction[j] -= hessian[j, k] * step[k]
        if settled:
            for j in range(size):
                if settled and held[j] * direction[j] < 0.0 and lower[j] < upper[j]:
                    held[j], settled = 0.0, False
            if settled:
                break
        if not solve_free(hessian, held, direction, factor):
            return math.nan
        reach, blocker = 1.0, size
        for j in range(size):
            if direction[j] != 0.0:
                room = ((upper[j] if direction[j] > 0.0 else lower[j]) - step[j]) / direction[j]
                if room < reach:
                    reach, blocker = room, j
        for j in range(size):
            step[j] += reach * direction[j]
        settled = blocker == size
        if not settled:
            held[blocker] = 1.0 if direction[blocker] > 0.0 else -1.0
            step[blocker] = upper[blocker] if direction[blocker] > 0.0 else lower[blocker]
    decrease = 0.0
    for j in range(size):
        decrease -= gradient[j] * step[j]
        for k in range(size):
            decrease -= 0.5 * step[j] * hessian[j, k] * step[k]
    return decrease
