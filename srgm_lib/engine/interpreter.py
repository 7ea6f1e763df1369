"""Runs a tape over an array of times."""

import math

import numpy as np
from numpy.typing import NDArray

from srgm_lib.data import Floats
from srgm_lib.engine import elementary, special
from srgm_lib.engine import opcodes as op
from srgm_lib.engine.jit import inner_kernel, kernel
from srgm_lib.engine.lanes import WIDTH, Lanes, filled, lane, load, slots, store, where, with_lane

Steps = NDArray[np.uint32]  # rows of an operation and three operands; unsigned indexes need no checks


@inner_kernel
def _lane_by_lane(code: int, xs: Lanes, ys: Lanes, count: int, value: float) -> Lanes:
    """The operations that branch or run along the rows. These go on from `value`, that of the row before."""
    results = xs
    shape = log_gamma = digamma = math.nan
    for j in range(count):
        x, y = lane(xs, j), lane(ys, j)
        if code == op.LOG_RUNNING_SUM:
            value = special.log_add(value, x)
        elif code == op.RUNNING_MEAN:  # of x, where each row has the share y of the weight so far
            value += y * (x - value) if y > 0.0 else 0.0
        elif code == op.LOG_NORMAL_CDF:
            value = special.log_normal_cdf(x)
        elif code == op.LOG_NORMAL_CDF_SLOPE:
            value = special.log_normal_cdf_slope(x)
        else:
            if x != shape:
                shape, log_gamma, digamma = x, math.lgamma(x), special.digamma(x)
            if code >= op.LOG_GAMMA:
                value = log_gamma if code == op.LOG_GAMMA else digamma
            else:
                log_cdf, by_shape = special.log_gamma_cdf(shape, y, log_gamma, digamma)
                value = log_cdf if code == op.GAMMA_CDF else by_shape
        results = with_lane(results, j, value)
    return filled(value) if count == 1 else results


@kernel
def run(
    steps: Steps,
    constants: Floats,
    outputs: Steps,
    uniform: int,
    inputs: Floats,
    times: Floats,
    scratch: Floats,
    out: Floats,
) -> None:
    """Fill out[i] with the value of step outputs[i] at each time. The first `uniform` steps run once."""
    registers, size = slots(scratch), len(times)
    for first in range(0, size, WIDTH):
        for i in range(np.uint64(uniform if first else 0), np.uint64(len(steps))):
            code, a, b = steps[i, 0], steps[i, 1], steps[i, 2]
            if code == op.MULTIPLY:
                x, y = registers[a], registers[b]
                # In a tail, a factor that underflowed always outweighs one that overflowed.
                value = where((x == 0.0) | (y == 0.0), 0.0, x * y)
            elif code == op.ADD:
                value = registers[a] + registers[b]
            elif code == op.SUBTRACT:
                value = registers[a] - registers[b]
            elif code == op.DIVIDE:
                value = where(registers[a] == 0.0, 0.0, registers[a] / registers[b])
            elif code == op.CONSTANT:
                value = filled(constants[i])
            elif code == op.INPUT:
                value = filled(inputs[a])
            elif code == op.TIME:
                value = load(times, 0, first, times[size - 1])
            elif code == op.COLUMN:
                value = load(inputs, 0, len(inputs) - (np.int64(a) + 1) * size + first, 1.0)
            elif code == op.LESS:
                value = where(registers[a] < registers[b], 1.0, 0.0)
            elif code == op.WHERE:
                value = where(registers[a] == 0.0, registers[steps[i, 3]], registers[b])
            elif code == op.EXP:
                value = elementary.exp(registers[a])
            elif code == op.LOG:
                value = elementary.log(registers[a])
            elif code == op.EXPM1:
                value = elementary.expm1(registers[a])
            elif code == op.LOG1P:
                value = elementary.log1p(registers[a])
            elif code == op.LOG1MEXP:
                value = elementary.log1mexp(registers[a])
            elif code == op.SOFTPLUS:
                value = elementary.softplus(registers[a])
            elif code == op.EXPIT:
                value = 1.0 / (1.0 + elementary.exp(-registers[a]))
            elif code == op.X_MINUS_LOG1P:
                value = elementary.x_minus_log1p(registers[a])
            elif code == op.LOG_EXPREL:
                value = elementary.log_exprel(registers[a])
            elif code == op.LOG_EXPREL_SLOPE:
                value = elementary.log_exprel_slope(registers[a])
            elif code == op.LOG_EXPREL_BEND:
                value = elementary.log_exprel_bend(registers[a])
            else:
                count = 1 if i < uniform else WIDTH if first + WIDTH < size else size - first
                at_start = -math.inf if code == op.LOG_RUNNING_SUM else 0.0
                before = lane(registers[i], WIDTH - 1) if first else at_start
                value = _lane_by_lane(code, registers[a], registers[b], count, before)
            registers[i] = value
        for row in range(len(outputs)):
            store(out, row, first, registers[outputs[row]])
