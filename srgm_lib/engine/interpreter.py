"""Runs a tape over an array of times."""

import math

import numpy as np
from numpy.typing import NDArray

from srgm_lib.data import Floats
from srgm_lib.engine import opcodes as op
from srgm_lib.engine import special
from srgm_lib.engine.jit import kernel

Steps = NDArray[np.uint32]  # rows of operation, spread and three operands; unsigned indexes need no checks
BLOCK = 64  # times per pass: enough to hide the dispatch, few enough to stay in cache


@kernel
def _unary(code: int, x: float) -> float:
    if code == op.EXP:
        return math.exp(x)
    if code == op.LOG:
        return -math.inf if x <= 0.0 else math.log(x)  # rounding can take a true zero below it
    if code == op.EXPM1:
        return math.expm1(x)
    if code == op.LOG1P:
        return math.log1p(x)
    if code == op.LOG1MEXP:
        return special.log1mexp(x)
    if code == op.SOFTPLUS:
        return (x if x > 0.0 else 0.0) + math.log1p(math.exp(-abs(x)))
    if code == op.EXPIT:
        return 1 / (1 + math.exp(-x))
    if code == op.X_MINUS_LOG1P:
        return special.x_minus_log1p(x)
    if code == op.LOG_EXPREL:
        return special.log_exprel(x)
    if code == op.LOG_EXPREL_SLOPE:
        return special.log_exprel_slope(x)
    if code == op.LOG_EXPREL_BEND:
        return special.log_exprel_bend(x)
    if code == op.LOG_NORMAL_CDF:
        return special.log_normal_cdf(x)
    if code == op.LOG_NORMAL_CDF_SLOPE:
        return special.log_normal_cdf_slope(x)
    return math.lgamma(x) if code == op.LOG_GAMMA else special.digamma(x)


@kernel
def run(
    steps: Steps,
    constants: Floats,
    outputs: Steps,
    inputs: Floats,
    times: Floats,
    registers: Floats,
    out: Floats,
) -> None:
    """Fill out[i] with the value of step outputs[i] at each time."""
    for first in range(0, len(times), BLOCK):
        size = BLOCK if first + BLOCK < len(times) else len(times) - first
        for i in range(len(steps)):
            code, spread, a, b, c = steps[i, 0], steps[i, 1], steps[i, 2], steps[i, 3], steps[i, 4]
            if first > 0 and spread != op.VARYING:
                continue
            width = size if spread == op.VARYING else 1
            if code == op.MULTIPLY:
                for j in range(width):
                    x, y = registers[a, j], registers[b, j]
                    # In a tail, a factor that underflowed always outweighs one that overflowed.
                    registers[i, j] = 0.0 if (x == 0.0) | (y == 0.0) else x * y
            elif code == op.ADD:
                for j in range(width):
                    registers[i, j] = registers[a, j] + registers[b, j]
            elif code == op.SUBTRACT:
                for j in range(width):
                    registers[i, j] = registers[a, j] - registers[b, j]
            elif code == op.DIVIDE:
                for j in range(width):
                    registers[i, j] = 0.0 if registers[a, j] == 0.0 else registers[a, j] / registers[b, j]
            elif code >= op.EXP:
                for j in range(width):
                    registers[i, j] = _unary(code, registers[a, j])
            elif code == op.CONSTANT:
                registers[i, 0] = constants[i]
            elif code == op.INPUT:
                registers[i, 0] = inputs[a]
            elif code == op.TIME:
                for j in range(width):
                    registers[i, j] = times[first + j]
            elif code == op.LESS:
                for j in range(width):
                    registers[i, j] = 1.0 if registers[a, j] < registers[b, j] else 0.0
            elif code == op.WHERE:
                for j in range(width):
                    registers[i, j] = registers[b, j] if registers[a, j] != 0.0 else registers[c, j]
            elif code == op.COLUMN:
                offset = len(inputs) - (int(a) + 1) * len(times) + first
                for j in range(width):
                    registers[i, j] = inputs[offset + j]
            elif code == op.LOG_RUNNING_SUM:
                value = registers[i, BLOCK - 1] if first > 0 else -math.inf
                for j in range(width):
                    registers[i, j] = value = special.log_add(value, registers[a, j])
            elif code == op.RUNNING_MEAN:  # of a, where each row has the share b of the weight so far
                value = registers[i, BLOCK - 1] if first > 0 else 0.0
                for j in range(width):
                    if registers[b, j] > 0.0:
                        value += registers[b, j] * (registers[a, j] - value)
                    registers[i, j] = value
            else:
                shape = log_gamma = digamma = math.nan
                for j in range(width):
                    if registers[a, j] != shape:
                        shape = registers[a, j]
                        log_gamma, digamma = math.lgamma(shape), special.digamma(shape)
                    value, by_shape = special.log_gamma_cdf(shape, registers[b, j], log_gamma, digamma)
                    registers[i, j] = value if code == op.GAMMA_CDF else by_shape
            if spread == op.BROADCAST:
                value = registers[i, 0]
                for j in range(size):
                    registers[i, j] = value
        for row in range(len(outputs)):
            for j in range(size):
                out[row, first + j] = registers[outputs[row], j]
