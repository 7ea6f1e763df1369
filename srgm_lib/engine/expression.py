"""Symbolic values that record the NumPy and SciPy calls made on them."""

import math
from collections.abc import Callable
from typing import Any, NoReturn

from srgm_lib.engine import opcodes as op
from srgm_lib.errors import SettingsError

_BY_ROW = (op.TIME, op.COLUMN, op.LOG_RUNNING_SUM, op.RUNNING_MEAN)


class Expr:
    """A node of a formula. Equal nodes are one object, so a shared term is computed once."""

    __slots__ = ("args", "code", "value", "varies")

    def __init__(self, code: int, args: tuple["Expr", ...], value: float) -> None:
        self.code, self.args, self.value = code, args, value
        self.varies: bool = code in _BY_ROW or any(arg.varies for arg in args)

    def __add__(self, other: "Value") -> "Expr":
        return _add(self, lift(other))

    def __sub__(self, other: "Value") -> "Expr":
        return _subtract(self, lift(other))

    def __rsub__(self, other: "Value") -> "Expr":
        return _subtract(lift(other), self)

    def __mul__(self, other: "Value") -> "Expr":
        return _multiply(self, lift(other))

    def __truediv__(self, other: "Value") -> "Expr":
        return _divide(self, lift(other))

    def __rtruediv__(self, other: "Value") -> "Expr":
        return _divide(lift(other), self)

    def __pow__(self, other: "Value") -> "Expr":
        return _power(self, lift(other))

    def __rpow__(self, other: "Value") -> "Expr":
        return _power(lift(other), self)

    def __neg__(self) -> "Expr":
        return _subtract(ZERO, self)

    def __lt__(self, other: "Value") -> "Expr":
        return node(op.LESS, self, other)

    def __gt__(self, other: "Value") -> "Expr":
        return node(op.LESS, other, self)

    def __le__(self, other: "Value") -> "Expr":
        return 1 - (self > other)

    def __ge__(self, other: "Value") -> "Expr":
        return 1 - (self < other)

    __radd__ = __add__
    __rmul__ = __mul__

    def __bool__(self) -> NoReturn:
        raise SettingsError("a formula cannot branch with `if`, `min` or `max`; use np.where or np.minimum")

    def __float__(self) -> NoReturn:
        raise SettingsError("a formula must call NumPy's functions, such as np.exp, not the math module's")

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: "Value", **options: Any) -> "Expr":
        return _traced(ufunc.__name__, inputs)

    def __array_function__(
        self, function: Any, types: Any, args: tuple["Value", ...], options: Any
    ) -> "Expr":
        return _traced(function.__name__, args)


Value = Expr | float
_NODES: dict[tuple[int, tuple[Expr, ...], float], Expr] = {}


def node(code: int, *args: Value, value: float = 0.0) -> Expr:
    key = (code, tuple(map(lift, args)), value)
    known = _NODES.get(key)
    return known if known is not None else _NODES.setdefault(key, Expr(*key))


def lift(value: Value) -> Expr:
    return value if isinstance(value, Expr) else node(op.CONSTANT, value=float(value))


def variable(index: int) -> Expr:
    """The tape's input at `index`."""
    return node(op.INPUT, value=index)


def column(index: int) -> Expr:
    """A figure of the data in each row. The columns end the tape's inputs, the first of them last."""
    return node(op.COLUMN, value=index)


ZERO, ONE, TIME = lift(0.0), lift(1.0), node(op.TIME)


def _negated(x: Expr) -> Expr | None:
    return x.args[1] if x.code == op.SUBTRACT and x.args[0] is ZERO else None


def _add(x: Expr, y: Expr) -> Expr:
    if x.code == y.code == op.CONSTANT:
        return lift(x.value + y.value)
    return y if x is ZERO else x if y is ZERO else node(op.ADD, x, y)


def _subtract(x: Expr, y: Expr) -> Expr:
    if x.code == y.code == op.CONSTANT:
        return lift(x.value - y.value)
    if (positive := _negated(y)) is not None:
        return x + positive
    return ZERO if x is y else x if y is ZERO else node(op.SUBTRACT, x, y)


def _is_positive_scalar(x: Expr) -> bool:
    return x.code == op.EXP and not x.varies


def _multiply(x: Expr, y: Expr) -> Expr:
    if x.code == y.code == op.CONSTANT:
        return lift(x.value * y.value)
    if x is ZERO or y is ZERO:
        return ZERO
    if _is_positive_scalar(x) and _is_positive_scalar(y):
        return exp(log(x) + log(y))  # parameters stay logarithms, which cannot overflow
    return y if x is ONE else x if y is ONE else node(op.MULTIPLY, x, y)


def _divide(x: Expr, y: Expr) -> Expr:
    if _is_positive_scalar(y):
        return x * exp(-log(y))
    return x if x is ZERO or y is ONE else node(op.DIVIDE, x, y)


def _power(x: Expr, y: Expr) -> Expr:
    if y.code == op.CONSTANT and y.value in (1, 2, 3, 4):  # these hold for a negative base too
        return x if y is ONE else x * x ** (y.value - 1)
    return exp(y * log(x))


def exp(x: Value) -> Expr:
    return ONE if lift(x) is ZERO else node(op.EXP, x)


def log(value: Value) -> Expr:
    x = lift(value)
    if x.code == op.CONSTANT and x.value > 0:
        return lift(math.log(x.value))
    if x.code == op.EXP:
        return x.args[0]
    if x.code == op.MULTIPLY and any(arg.code == op.EXP for arg in x.args):
        return log(x.args[0]) + log(x.args[1])
    if x.code == op.SUBTRACT and (x.args[0], x.args[1].code) in ((ONE, op.EXP), (ZERO, op.EXPM1)):
        return log1mexp(-x.args[1].args[0])
    return node(op.LOG, x)


def expm1(x: Value) -> Expr:
    return node(op.EXPM1, x)


def log1p(x: Value) -> Expr:
    return node(op.LOG1P, x)


def log1mexp(x: Value) -> Expr:
    """ln(1 − e^−x): the log of a distribution function whose cumulative hazard is x."""
    return node(op.LOG1MEXP, x)


def softplus(x: Value) -> Expr:
    """ln(1 + e^x)."""
    return node(op.SOFTPLUS, x)


def x_minus_log1p(x: Value) -> Expr:
    return node(op.X_MINUS_LOG1P, x)


def log_exprel(x: Value) -> Expr:
    """ln((e^x − 1)/x), smooth through 0."""
    return node(op.LOG_EXPREL, x)


def log_running_sum(log_term: Value) -> Expr:
    """ln of the sum of the terms in this row and all before it."""
    return node(op.LOG_RUNNING_SUM, log_term)


def log_normal_cdf(z: Value) -> Expr:
    return node(op.LOG_NORMAL_CDF, z)


def log_gamma_cdf(shape: Value, x: Value) -> Expr:
    return node(op.GAMMA_CDF, shape, x)


def where(condition: Value, if_true: Value, if_false: Value) -> Expr:
    chosen, other = lift(if_true), lift(if_false)
    return chosen if chosen is other else node(op.WHERE, condition, chosen, other)


def minimum(x: Value, y: Value) -> Expr:
    return where(lift(y) < x, y, x)


def maximum(x: Value, y: Value) -> Expr:
    return where(lift(y) < x, x, y)  # a tie goes the other way than in `minimum`, so the pair keeps both


_FUNCTIONS: dict[str, Callable[..., Expr]] = {
    "add": _add,
    "subtract": _subtract,
    "multiply": _multiply,
    "divide": _divide,
    "power": _power,
    "negative": Expr.__neg__,
    "less": Expr.__lt__,
    "greater": Expr.__gt__,
    "square": lambda x: x * x,
    "sqrt": lambda x: x**0.5,
    "exp": exp,
    "expm1": expm1,
    "log": log,
    "log1p": log1p,
    "tanh": lambda x: -expm1(-2 * x) / (1 + exp(-2 * x)),
    "where": where,
    "minimum": minimum,
    "maximum": maximum,
    "expit": lambda x: exp(-softplus(-x)),
    "exprel": lambda x: exp(log_exprel(x)),
    "ndtr": lambda z: exp(log_normal_cdf(z)),
    "log_ndtr": log_normal_cdf,
    "gammainc": lambda shape, x: exp(log_gamma_cdf(shape, x)),
}


def _traced(name: str, args: tuple[Value, ...]) -> Expr:
    if name not in _FUNCTIONS:
        raise SettingsError(f"a formula cannot call {name}; it may call {', '.join(_FUNCTIONS)}")
    return _FUNCTIONS[name](*map(lift, args))
