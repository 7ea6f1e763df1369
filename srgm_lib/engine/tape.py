"""Formulas laid out as arrays for the interpreter."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from srgm_lib.data import Floats
from srgm_lib.engine import interpreter
from srgm_lib.engine import opcodes as op
from srgm_lib.engine.expression import Expr
from srgm_lib.engine.lanes import WIDTH
from srgm_lib.engine.sources import rows_of


class Tape(NamedTuple):
    steps: interpreter.Steps
    constants: Floats
    outputs: interpreter.Steps
    uniform: int  # how many steps, the first ones, do not change with time

    def __call__(self, inputs: Floats, times: Floats) -> Floats:
        """One row per formula, one column per time."""
        scratch, out = self.workspace(len(times))
        interpreter.run(*self, _plain(inputs), _plain(times), scratch, out)
        return out

    def workspace(self, times: int) -> tuple[Floats, Floats]:
        return np.empty((len(self.steps) + 1, WIDTH)), np.empty((len(self.outputs), times))


def _plain(values: Floats) -> Floats:
    """In the one array type that is compiled; a read-only or strided array would compile another."""
    array = np.asarray(values, float)
    return array if array.flags.carray else array.copy()


@rows_of(Tape)
def _run(source: Tape, inputs: Floats, times: Floats, scratch: Floats, rows: Floats) -> None:
    steps, constants, outputs, uniform = source
    interpreter.run(steps, constants, outputs, uniform, inputs, times, scratch, rows)


def record(formulas: Sequence[Expr]) -> Tape:
    depth: dict[Expr, int] = {}

    def visit(expr: Expr) -> int:
        if expr not in depth:
            depth[expr] = 1 + max(map(visit, expr.args), default=0)
        return depth[expr]

    for formula in formulas:
        visit(formula)
    # Steps of one depth do not wait for each other, so the processor overlaps them.
    ordered = sorted(depth, key=lambda expr: (expr.varies, depth[expr], expr.code))
    position = {expr: place for place, expr in enumerate(ordered)}
    rows = []
    for expr in ordered:
        is_read = expr.code in (op.INPUT, op.COLUMN)
        operands = [int(expr.value)] if is_read else [position[arg] for arg in expr.args]
        rows.append([expr.code, *operands, 0, 0, 0][:4])
    return Tape(
        np.array(rows, dtype=np.uint32),
        np.array([expr.value for expr in ordered], dtype=float),
        np.array([position[formula] for formula in formulas], dtype=np.uint32),
        sum(not expr.varies for expr in ordered),
    )
