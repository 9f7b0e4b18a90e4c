"""Flat offers: HiGHS on the blocks alone, adding limits as they are violated."""

import highspy
import numpy as np

from ..arrays import Indices
from .outcomes import AbandonedError, Deadline, InfeasibleProgramError
from .program import FREE, LOWER, UPPER, Program
from .repair import SETTLED

_FIRST_BATCH = 20


def simplex_sides(program: Program, deadline: Deadline, most_entries: float = np.inf) -> Indices:
    """The sides of an optimal basis, with the slopes ignored.

    The rows are dense, so the method is abandoned once they would hold more than `most_entries`.
    """
    inputs, blocks = program.inputs, program.blocks
    lower, upper = inputs.lower[blocks:], inputs.upper[blocks:]
    highs = highspy.Highs()
    for option, setting in (("output_flag", False), ("presolve", "off"), ("solver", "simplex")):
        highs.setOptionValue(option, setting)
    highs.addVars(blocks, inputs.lower[:blocks], inputs.upper[:blocks])
    highs.changeColsCost(blocks, np.arange(blocks, dtype=np.int32), inputs.cost[:blocks])

    at_zero = program.row_values(np.zeros(blocks), inputs.injection)
    rows, new = np.zeros(0, np.intp), np.arange(program.grid.islands)
    while len(new):
        rows = np.concatenate([rows, new])
        if len(rows) * blocks > most_entries:
            raise AbandonedError
        added = program.coefficients(new)
        row, column = np.nonzero(added)
        highs.addRows(
            len(new),
            (lower - at_zero)[new],
            (upper - at_zero)[new],
            len(row),
            np.searchsorted(row, np.arange(len(new))).astype(np.int32),
            column.astype(np.int32),
            added[row, column],
        )
        _run(highs, deadline)
        x = np.array(highs.getSolution().col_value)
        values = program.row_values(x, inputs.injection)
        new = program.most_violated(values, rows, _FIRST_BATCH, SETTLED)

    value = np.concatenate([x, values])
    side = np.where(value - inputs.lower <= inputs.upper - value, LOWER, UPPER)
    side[blocks + np.delete(np.arange(len(values)), rows)] = FREE
    basic = highs.getBasicVariables()[1]  # type: ignore[attr-defined, unused-ignore]
    side[basic[basic >= 0]] = FREE
    side[blocks + rows[-1 - basic[basic < 0]]] = FREE
    return side


def _run(highs: highspy.Highs, deadline: Deadline) -> None:
    highs.setOptionValue("time_limit", highs.getRunTime() + deadline.remaining())
    highs.run()
    status = highs.getModelStatus()
    if status == highspy.HighsModelStatus.kInfeasible:
        raise InfeasibleProgramError
    if status != highspy.HighsModelStatus.kOptimal:
        # Unbounded is no proof either, while limits are still missing.
        raise AbandonedError
