"""What is not unique at an optimum: the split between twin limits, prices, and dispatch."""

from dataclasses import dataclass

import highspy
import numpy as np
from scipy import sparse
from scipy.linalg import qr, solve_triangular

from ..arrays import Indices, Mask, Matrix, Sparse, Vector
from ..errors import SolverError
from .outcomes import Deadline
from .program import FREE, LOWER, UPPER, Point, Program

TIGHT = 1e-6
"""A variable this close to a bound, in MW, is at it. A price range this narrow, in $/MWh, is a point."""

_ZERO = 1e-9
_COLUMNS_AT_ONCE = 64


@dataclass(frozen=True)
class Binding:
    """The limits at a bound, dearest first.

    Those with the same `twin` are one constraint stated twice, and their flows move in proportion
    to their `size`. Twins get equal shadow prices, as only a weighted sum of them is determined.
    """

    limits: Indices
    sides: Indices
    variables: Indices
    twin: Indices
    size: Vector
    shadow_prices: Vector

    def shared(self, point: Point) -> Vector:
        """The shadow prices at another point, or their rates of change."""
        return share(-self.sides * point.multiplier[self.variables], self.twin, self.size)


def find_twins(program: Program, limits: Indices, sides: Indices) -> tuple[Indices, Vector]:
    """For limits at these sides: a small number that twins have in common, and the sizes."""
    if len(limits) < 2:
        return np.zeros(len(limits), np.intp), np.ones(len(limits))
    group, size = (part[limits] for part in program.twins)
    return np.unique(2 * group + (sides * size > 0), return_inverse=True)[1], np.abs(size)


def share(shadow_prices: Vector, twin: Indices, size: Vector) -> Vector:
    return np.bincount(twin, shadow_prices * size)[twin] / np.bincount(twin, size)[twin] + 0.0


def tight_sides(program: Program, point: Point) -> Indices:
    """The bound that each variable touches, whether or not the active set counts it."""
    below, above = point.value - program.inputs.lower, program.inputs.upper - point.value
    both = np.maximum(below, above) <= TIGHT
    at_lower = np.where(both, point.multiplier >= 0, below <= TIGHT)
    return np.where(at_lower, LOWER, np.where(above <= TIGHT, UPPER, FREE))


def binding_limits(program: Program, point: Point, among: Mask) -> Binding:
    first = program.blocks + program.grid.islands
    sides = tight_sides(program, point)[first:]
    limits = np.flatnonzero(sides * among)
    sides = sides[limits]
    if len(limits) > 1:
        # A limit whose bounds are equal touches both. It faces the way in which its twins bind.
        group, signed_size = program.twins[0][limits], program.twins[1][limits]
        pull = np.sign(
            np.bincount(group, -point.multiplier[first + limits] * signed_size)[group] * signed_size
        )
        either = (program.inputs.upper - program.inputs.lower)[first + limits] <= TIGHT
        sides = np.where(either & (pull != 0), pull.astype(np.intp), sides)
    twin, size = find_twins(program, limits, sides)
    prices = np.maximum(share(-sides * point.multiplier[first + limits], twin, size), 0.0)
    order = np.argsort(-prices.round(9), kind="stable")
    return Binding(
        limits[order], sides[order], first + limits[order], twin[order], size[order], prices[order]
    )


def tied_blocks(program: Program, side: Indices, point: Point) -> Indices:
    """Flat blocks that are held at a bound although their offer equals their price."""
    blocks = slice(program.blocks)
    return np.flatnonzero(
        (side[blocks] != FREE) & (program.slope == 0) & (np.abs(point.multiplier[blocks]) < _ZERO)
    )


def price_ranges(
    program: Program, side: Indices, point: Point, of_rows: Sparse | None = None
) -> tuple[Vector, Vector]:
    """The least and greatest price at each bus, or of `of_rows @ multipliers`, over all optimal multipliers.

    The multipliers of the tight rows may move in any direction that leaves the earnings of the
    blocks strictly inside their bounds unchanged, as long as every multiplier keeps its sign.
    """
    blocks, inputs = program.blocks, program.inputs
    prices = point.prices if of_rows is None else of_rows @ point.multiplier[blocks:]
    tight = tight_sides(program, point)
    if not ((side == FREE) & (tight != FREE)).any():
        return prices, prices
    rows = np.flatnonzero(tight[blocks:])
    coefficients = program.coefficients(rows)
    moves = _null_space(coefficients[:, tight[:blocks] == FREE].T)

    price_moves, multiplier_moves = [], []
    for start in range(0, moves.shape[1], _COLUMNS_AT_ONCE):
        some = moves[:, start : start + _COLUMNS_AT_ONCE]
        by_row = np.zeros((program.grid.rows, some.shape[1]))
        by_row[rows] = some
        price_moves.append(_sparse(program.grid.prices(by_row) if of_rows is None else of_rows @ by_row))
        multiplier_moves.append(_sparse(np.vstack([-coefficients.T @ some, by_row])))
    if not any(part.nnz for part in price_moves):
        return prices, prices

    by_variable = sparse.hstack(multiplier_moves, format="csr")
    signed = (tight != FREE) & (inputs.upper - inputs.lower > TIGHT) & (np.diff(by_variable.indptr) > 0)
    room = np.maximum(-tight * point.multiplier, 0.0)[signed]
    using_room = (
        sparse.diags_array(tight[signed].astype(float)) @ by_variable[np.flatnonzero(signed)]
    ).tocsr()
    fall, rise = _extremes(sparse.hstack(price_moves, format="csr"), using_room, room)
    return prices - fall * (fall > TIGHT), prices + rise * (rise > TIGHT)


def _sparse(matrix: Matrix) -> Sparse:
    return sparse.csr_array(np.where(np.abs(matrix) > _ZERO, matrix, 0.0))


def _null_space(matrix: Matrix) -> Matrix:
    """A basis in which each vector involves as few columns as it can, so local ties stay local."""
    columns = matrix.shape[1]
    if not matrix.size:
        return np.eye(columns)
    triangle, order = qr(matrix, mode="r", pivoting=True)
    rank = np.count_nonzero(np.abs(triangle.diagonal()) > _ZERO)
    basis = np.zeros((columns, columns - rank))
    basis[order[rank:]] = np.eye(columns - rank)
    if rank:
        basis[order[:rank]] = -solve_triangular(triangle[:rank, :rank], triangle[:rank, rank:])
    basis /= np.abs(basis).max(axis=0, initial=0)
    return basis


def _extremes(objectives: Sparse, matrix: Sparse, room: Vector) -> tuple[Vector, Vector]:
    """How far each row of `objectives @ w` can fall and rise from 0, subject to `matrix @ w <= room`."""
    count = objectives.shape[1]
    highs, deadline = highspy.Highs(), Deadline()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("presolve", "off")
    highs.addVars(count, np.full(count, -np.inf), np.full(count, np.inf))
    highs.addRows(
        len(room), np.full(len(room), -np.inf), room, matrix.nnz, matrix.indptr, matrix.indices, matrix.data
    )
    known: dict[bytes, float] = {}

    def furthest(columns: Indices, direction: Vector) -> float:
        key = columns.tobytes() + (direction.round(9) + 0.0).tobytes()
        if key not in known:
            highs.changeColsCost(len(columns), columns, -direction)
            known[key] = _greatest(highs, deadline)
            highs.changeColsCost(len(columns), columns, 0 * direction)
        return known[key]

    fall, rise = np.zeros((2, objectives.shape[0]))
    for row in np.flatnonzero(np.diff(objectives.indptr)):
        span = slice(objectives.indptr[row], objectives.indptr[row + 1])
        size = np.abs(objectives.data[span]).max()
        columns, direction = objectives.indices[span].astype(np.intp), objectives.data[span] / size
        fall[row], rise[row] = size * furthest(columns, -direction), size * furthest(columns, direction)
    return fall, rise


def _greatest(highs: highspy.Highs, deadline: Deadline) -> float:
    statuses = highspy.HighsModelStatus
    for _ in range(2):
        highs.setOptionValue("time_limit", highs.getRunTime() + deadline.remaining())
        highs.run()
        if highs.getModelStatus() == statuses.kOptimal:
            return -highs.getObjectiveValue()
        # Zero is always feasible, so "unbounded or infeasible" is unbounded.
        if highs.getModelStatus() in (statuses.kUnbounded, statuses.kUnboundedOrInfeasible):
            return np.inf
        highs.clearSolver()
    raise SolverError("The prices are not unique, and the solver could not find their range.")
