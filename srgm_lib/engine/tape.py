"""Formulas laid out as arrays for the interpreter."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from srgm_lib.data import Floats
from srgm_lib.engine import interpreter
from srgm_lib.engine import opcodes as op
from srgm_lib.engine.expression import Expr
from srgm_lib.engine.sources import rows_of


class Tape(NamedTuple):
    steps: interpreter.Steps
    constants: Floats
    outputs: interpreter.Steps

    def __call__(self, inputs: Floats, times: Floats) -> Floats:
        """One row per formula, one column per time."""
        registers, out = self.workspace(len(times))
        # Fresh copies have the one array type that is compiled; a read-only array would compile another.
        interpreter.run(*self, np.array(inputs, dtype=float), np.array(times, dtype=float), registers, out)
        return out

    def workspace(self, times: int) -> tuple[Floats, Floats]:
        return np.empty((len(self.steps), interpreter.BLOCK)), np.empty((len(self.outputs), times))


@rows_of(Tape)
def _run(source: Tape, inputs: Floats, times: Floats, scratch: Floats, rows: Floats) -> None:
    interpreter.run(source.steps, source.constants, source.outputs, inputs, times, scratch, rows)


def record(formulas: Sequence[Expr]) -> Tape:
    position: dict[Expr, int] = {}

    def visit(expr: Expr) -> None:
        if expr not in position:
            for arg in expr.args:
                visit(arg)
            position[expr] = len(position)

    for formula in formulas:
        visit(formula)
    read_at_every_time = {arg for expr in position if expr.varies for arg in expr.args} | set(formulas)
    rows = []
    for expr in position:
        spread = op.VARYING if expr.varies else op.BROADCAST if expr in read_at_every_time else op.UNIFORM
        is_read = expr.code in (op.INPUT, op.COLUMN)
        operands = [int(expr.value)] if is_read else [position[arg] for arg in expr.args]
        rows.append([expr.code, spread, *operands, 0, 0, 0][:5])
    return Tape(
        np.array(rows, dtype=np.uint32),
        np.array([expr.value for expr in position], dtype=float),
        np.array([position[formula] for formula in formulas], dtype=np.uint32),
    )
