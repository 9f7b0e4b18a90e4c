"""The linear equations of an active set, factored.

Over the marginal blocks, with A the active rows' coefficients and Q the cost's second derivatives,
both systems solve `A x = gap` and `cost + Q x = A' y` for the blocks x and the rows' prices y. They
are regular when the rows are independent and no move that keeps them is free of curvature.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from ..arrays import Indices, Matrix, Vector
from ..network.grid import factorise
from .outcomes import SingularError
from .program import Program


class DenseSystem:
    """For a diagonal Q, by two QR factorisations.

    The flat blocks' offers fix y within the range of their columns. In the rest, Z, y is found
    from the sloped blocks, as the least-norm solution of `Z' A_S x_S = Z' gap` in x_S scaled by
    the root of the slope. Normal equations would square the condition, which grows without bound
    as a market nears the most load that it can serve.
    """

    def __init__(self, program: Program, marginal: Indices, rows: Indices) -> None:
        slope, matrix = program.slope[marginal], program.coefficients(rows, marginal)
        self._flat, self._sloped = np.flatnonzero(slope == 0), np.flatnonzero(slope)
        if not len(self._flat) <= len(rows) <= len(marginal):
            raise SingularError
        self._root = np.sqrt(slope[self._sloped])
        self._of_flat = _QR(matrix[:, self._flat])
        self._of_sloped = self._of_flat.rotate(matrix[:, self._sloped] / self._root, inverse=True)
        self._rest = _QR(self._of_sloped[len(self._flat) :].T)

    def solve(self, gap: Vector, cost: Vector) -> tuple[Vector, Vector]:
        flat, free = len(self._flat), len(gap) - len(self._flat)
        x, gap = np.zeros(len(cost)), self._of_flat.rotate(gap, inverse=True)
        y = self._of_flat.substitute(cost[self._flat], transposed=True)
        if len(self._sloped):
            scaled = self._rest.rotate(
                y @ self._of_sloped[:flat] - cost[self._sloped] / self._root, inverse=True
            )
            needed = self._rest.substitute(gap[flat:], transposed=True)
            y = np.concatenate([y, self._rest.substitute(needed - scaled[:free])])
            scaled = self._rest.rotate(np.concatenate([needed, scaled[free:]]))
            x[self._sloped], gap = scaled / self._root, gap - self._of_sloped @ scaled
        x[self._flat] = self._of_flat.substitute(gap[:flat])
        return x, self._of_flat.rotate(y)

    def price_falls(self, columns: Matrix) -> Vector:
        """For each column of row coefficients, the fall in its own price per MW injected along it."""
        free = self._of_flat.rotate(columns, inverse=True)[len(self._flat) :]
        # What the flat blocks can absorb leaves only rounding error, and moves no price at all.
        free[:, np.abs(free).max(axis=0, initial=0) < 1e-9] = 0.0
        return np.asarray((self._rest.substitute(free, transposed=True) ** 2).sum(axis=0))

    def flat_losses(self) -> Vector:
        """For each flat block, in order, the MW that it loses per $/MWh added to its offer."""
        flat = len(self._flat)
        of_offers = self._of_flat.substitute(np.eye(flat), transposed=True)
        moves = self._rest.rotate(self._of_sloped[:flat].T @ of_offers, inverse=True)
        return np.asarray((moves[len(self._of_sloped) - flat :] ** 2).sum(axis=0))


class _QR:
    """A tall matrix as Q R, with Q kept as reflections. LAPACK is called directly for its low overhead."""

    def __init__(self, matrix: Matrix) -> None:
        self._columns = matrix.shape[1]
        if self._columns:
            self._packed, self._reflections, _, _ = lapack.dgeqrf(matrix, lwork=64 * self._columns)
            self._triangle = np.asfortranarray(self._packed[: self._columns])
            if not self._triangle.diagonal().all():
                raise SingularError

    def rotate(self, values: Matrix, inverse: bool = False) -> Matrix:
        if not (self._columns and values.size):
            return values
        columns = values.reshape(len(values), -1)
        work = 1 if columns.shape[1] == 1 else 64 * columns.shape[1] + 4160
        rotated: Matrix = lapack.dormqr(
            "L", "T" if inverse else "N", self._packed, self._reflections, columns, work
        )[0]
        return rotated.reshape(values.shape)

    def substitute(self, right: Vector, transposed: bool = False) -> Vector:
        solution: Vector = (
            lapack.dtrtrs(self._triangle, right, trans=int(transposed))[0] if right.size else right
        )
        return solution


class SparseSystem:
    """For a program with curvature, which would fill Q. The state stays among the unknowns.

    This is the matrix S of Orfanogianni and Gross (2007, Appendix A). With B the Hessian, and J and
    H the derivatives of the buses' balances and of the active limits,

        [ diag(q)  0   -E'  0  ] [ x      ]
        [ 0        B    J'  H' ] [ state  ]
        [ -E       J    0   0  ] [ prices ]
        [ 0        H    0   0  ] [ mu     ]
    """

    def __init__(self, program: Program, marginal: Indices, rows: Indices) -> None:
        grid = program.grid
        self._is_balance = rows < grid.islands
        limits = rows[~self._is_balance]
        # An island's balance is that of its reference bus, once its other buses balance.
        buses = np.concatenate([grid.network.state_buses, grid.network.references[rows[self._is_balance]]])
        equalities = sparse.block_array(
            [
                [-program.injections[buses][:, marginal], grid.equations.balance[buses]],
                [program.direct[limits][:, marginal], grid.equations.limits[limits - grid.islands]],
            ]
        )
        second = sparse.block_diag([sparse.diags_array(program.slope[marginal]), program.hessian])
        self._matrix = sparse.block_array([[second, equalities.T], [equalities, None]], format="csc")
        self._blocks = len(marginal)
        self._lu = factorise(self._matrix, diag_pivot_thresh=0.1)
        if self._lu is None:
            raise SingularError

    def solve(self, gap: Vector, cost: Vector) -> tuple[Vector, Vector]:
        signs = np.where(self._is_balance, -1.0, 1.0)
        right = np.zeros(self._matrix.shape[0])
        rows = slice(len(right) - len(gap), None)
        right[: self._blocks], right[rows] = -cost, signs * gap
        found = self._lu.solve(right)
        found += self._lu.solve(right - self._matrix @ found)
        return found[: self._blocks], -signs * found[rows]
