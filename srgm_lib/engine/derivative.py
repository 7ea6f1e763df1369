"""Exact derivatives of a formula, as formulas."""

from collections.abc import Callable
from functools import cache

from srgm_lib.engine import opcodes as op
from srgm_lib.engine.expression import ONE, ZERO, Expr, exp, expm1, log, node, where

# Each rule takes the function's value f, its argument x and the argument's derivative.
_CHAIN_RULES: dict[int, Callable[[Expr, Expr, Expr], Expr]] = {
    op.EXP: lambda f, x, dx: f * dx,
    op.LOG: lambda f, x, dx: dx / x,
    op.EXPM1: lambda f, x, dx: exp(x) * dx,
    op.LOG1P: lambda f, x, dx: dx / (1 + x),
    op.LOG1MEXP: lambda f, x, dx: dx * expm1(-f),
    op.SOFTPLUS: lambda f, x, dx: node(op.EXPIT, x) * dx,
    op.EXPIT: lambda f, x, dx: f * node(op.EXPIT, -x) * dx,
    op.X_MINUS_LOG1P: lambda f, x, dx: x / (1 + x) * dx,
    op.LOG_EXPREL: lambda f, x, dx: node(op.LOG_EXPREL_SLOPE, x) * dx,
    op.LOG_EXPREL_SLOPE: lambda f, x, dx: node(op.LOG_EXPREL_BEND, x) * dx,
    op.LOG_NORMAL_CDF: lambda f, x, dx: node(op.LOG_NORMAL_CDF_SLOPE, x) * dx,
    op.LOG_NORMAL_CDF_SLOPE: lambda f, x, dx: -(f * (x + f)) * dx,
    op.LOG_RUNNING_SUM: lambda f, x, dx: node(op.RUNNING_MEAN, dx, exp(x - f)),
    op.LOG_GAMMA: lambda f, x, dx: node(op.DIGAMMA, x) * dx,
}


@cache
def derivative(f: Expr, by: Expr) -> Expr:
    if f is by:
        return ONE
    slopes = [derivative(arg, by) for arg in f.args]
    if f.code == op.LESS or all(slope is ZERO for slope in slopes):
        return ZERO
    if f.code in _CHAIN_RULES:
        return _CHAIN_RULES[f.code](f, f.args[0], slopes[0])
    if f.code == op.WHERE:
        return where(f.args[0], slopes[1], slopes[2])
    (x, y), (dx, dy) = f.args, slopes
    match f.code:
        case op.ADD:
            return dx + dy
        case op.SUBTRACT:
            return dx - dy
        case op.MULTIPLY:
            return dx * y + x * dy
        case op.DIVIDE:
            return (dx - f * dy) / y
        case op.GAMMA_CDF:
            by_argument = exp((x - 1) * log(y) - y - node(op.LOG_GAMMA, x) - f)
            return node(op.GAMMA_CDF_BY_SHAPE, x, y) * dx + by_argument * dy
    raise NotImplementedError(f"operation {f.code} has no derivative")


def log_slope(log_f: Expr, by: Expr) -> Expr:
    """ln F′ from ln F, in a form that survives where F is within rounding of 0 or 1."""
    if log_f.code == op.LOG1MEXP:
        return log(derivative(log_f.args[0], by)) - log_f.args[0]
    if log_f.code == op.LOG:
        return log(derivative(log_f.args[0], by))
    if log_f.code == op.WHERE:
        return where(log_f.args[0], log_slope(log_f.args[1], by), log_slope(log_f.args[2], by))
    return log_f + log(derivative(log_f, by))
