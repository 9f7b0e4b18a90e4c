"""Sloped offers while few limits bind: PIQP on the blocks alone, adding limits as they are violated."""

import numpy as np
import piqp
from scipy import sparse

from ..arrays import Indices, Vector
from .active_set import ActiveSet
from .interior import PER_UNIT, new_solver
from .outcomes import AbandonedError, Deadline
from .program import Point, Program

_FIRST_BATCH = 8
_VIOLATED = 1e-5
_WORK_PER_BUS = 200
"""The rows are dense, so a step costs blocks times rows squared. Past this, the sparse form is quicker."""


def few_limits_point(merit_order: ActiveSet, deadline: Deadline) -> Point:
    """An approximation of the optimum, starting from the dispatch that ignores the limits."""
    program, point = merit_order.program, merit_order.point
    at_zero = program.row_values(np.zeros(program.blocks), program.inputs.injection)
    rows, most_work = np.arange(program.grid.islands), _WORK_PER_BUS * max(program.grid.network.size, 1000)
    while len(new := program.most_violated(point.value[program.blocks :], rows, _FIRST_BATCH, _VIOLATED)):
        rows = np.append(rows, new)
        if program.blocks * len(rows) ** 2 > most_work:
            raise AbandonedError
        deadline.remaining()
        point = _optimum_within(program, rows, at_zero)
    return point


def _optimum_within(program: Program, rows: Indices, at_zero: Vector) -> Point:
    inputs, blocks, islands = program.inputs, program.blocks, program.grid.islands
    matrix = program.coefficients(rows)
    lower, upper = ((bound[blocks:] - at_zero)[rows] / PER_UNIT for bound in (inputs.lower, inputs.upper))
    each = np.arange(blocks + 1, dtype=np.int32)
    solver = new_solver({})
    solver.setup(
        sparse.csc_matrix((program.slope * PER_UNIT, each[:-1], each)),
        inputs.cost[:blocks],
        _by_column(matrix[:islands]),
        lower[:islands],
        _by_column(matrix[islands:]),
        lower[islands:],
        upper[islands:],
        inputs.lower[:blocks] / PER_UNIT,
        inputs.upper[:blocks] / PER_UNIT,
    )
    if solver.solve() != piqp.PIQP_SOLVED:
        raise AbandonedError
    result, row_prices = solver.result, np.zeros(program.grid.rows)
    x, row_prices[rows] = result.x * PER_UNIT, np.append(-result.y, result.z_l - result.z_u)
    return Point(
        np.append(x, program.row_values(x, inputs.injection)),
        np.append(result.z_bl - result.z_bu, row_prices),
        program.grid.prices(row_prices),
    )


def _by_column(dense: Vector) -> sparse.csc_matrix:
    column, row = np.nonzero(dense.T)
    pointers = np.searchsorted(column, np.arange(dense.shape[1] + 1))
    return sparse.csc_matrix((dense[row, column], row, pointers), shape=dense.shape)
