"""The minimum of a small quadratic within a box: one trust-region step."""

import math

from srgm_lib.data import Floats
from srgm_lib.engine.jit import inner_kernel

_RIDGE = 1e-13


@inner_kernel
def solve_free(matrix: Floats, held: Floats, vector: Floats, factor: Floats) -> bool:
    """Solve in place by Cholesky, for the coordinates that are not held. False if not positive definite."""
    size = len(vector)
    free = 0  # the factor, and meanwhile the vector, hold the free coordinates alone
    for i in range(size):
        if held[i] != 0.0:
            continue
        column, solved = 0, vector[i]
        for j in range(i):
            if held[j] == 0.0:
                entry = matrix[i, j]
                for k in range(column):
                    entry -= factor[free, k] * factor[column, k]
                factor[free, column] = entry * factor[column, column]
                column += 1
        entry = matrix[i, i] * (1.0 + _RIDGE) + 1e-100
        for k in range(free):
            entry -= factor[free, k] * factor[free, k]
            solved -= factor[free, k] * vector[k]
        if not entry > 0.0:
            return False
        factor[free, free] = 1.0 / math.sqrt(entry)
        vector[free] = solved * factor[free, free]
        free += 1
    for i in range(size - 1, -1, -1):
        solved = 0.0
        if held[i] == 0.0:
            free -= 1
            solved = vector[free] * factor[free, free]
            for k in range(free):
                vector[k] -= factor[free, k] * solved
        vector[i] = solved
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
            moved = step[k]
            for j in range(size if moved != 0.0 else 0):
                direction[j] -= hessian[k, j] * moved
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
