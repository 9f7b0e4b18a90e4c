"""The linear equations of an active set, factored.

Over the marginal blocks, with A the active rows' coefficients and Q the cost's second derivatives,
both systems solve `A x = gap` and `cost + Q x = A' y` for the blocks x and the rows' prices y. They
are regular when the rows are independent and no move that keeps them is free of curvature.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import splu

from ..arrays import Indices, Vector
from .outcomes import SingularError
from .program import Program


class DenseSystem:
    """For a diagonal Q. Eliminating the sloped blocks S leaves, with the flat ones F,

    [ A_S diag(1/q) A_S'   A_F ] [ y   ]
    [ A_F'                 0   ] [ x_F ]
    """

    def __init__(self, program: Program, marginal: Indices, rows: Indices) -> None:
        self._matrix = program.coefficients(rows)[:, marginal]
        self._slope = program.slope[marginal]
        self._flat = self._slope == 0
        self._give = np.divide(1.0, self._slope, out=np.zeros(len(marginal)), where=~self._flat)

        size, flat = len(rows), self._matrix[:, self._flat]
        if not flat.shape[1] <= size <= len(marginal):
            raise SingularError
        # With as many flat blocks as rows, they alone fix the prices, and A_F is all there is to factor.
        self._square = flat.shape[1] == size
        system = flat
        if not self._square:
            sloped = self._matrix[:, ~self._flat] * np.sqrt(self._give[~self._flat])
            system = np.zeros((size + flat.shape[1],) * 2)
            system[:size, :size], system[:size, size:], system[size:, :size] = sloped @ sloped.T, flat, flat.T
        if size:
            self._lu, self._pivots, zero_pivot = lapack.dgetrf(system)
            if zero_pivot:
                raise SingularError

    def solve(self, gap: Vector, cost: Vector) -> tuple[Vector, Vector]:
        x, y = self._solve_once(gap, cost)
        if self._flat.all():
            return x, y
        # Dividing by small slopes loses digits, which a second pass recovers.
        dx, dy = self._solve_once(gap - self._matrix @ x, cost + self._slope * x - y @ self._matrix)
        return x + dx, y + dy

    def _solve_once(self, gap: Vector, cost: Vector) -> tuple[Vector, Vector]:
        if not len(gap):
            return -cost * self._give, gap
        if self._square:
            y = self._substitute(cost[self._flat], transposed=True)
            x = (y @ self._matrix - cost) * self._give
            x[self._flat] = self._substitute(gap - self._matrix @ x)
            return x, y
        both = self._substitute(np.concatenate([gap + self._matrix @ (cost * self._give), cost[self._flat]]))
        y = both[: len(gap)]
        x = (y @ self._matrix - cost) * self._give
        x[self._flat] = both[len(gap) :]
        return x, y

    def _substitute(self, right: Vector, transposed: bool = False) -> Vector:
        solution: Vector = lapack.dgetrs(self._lu, self._pivots, right, trans=int(transposed))[0]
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
        try:
            self._lu = splu(self._matrix, diag_pivot_thresh=0.1, relax=1, panel_size=1)
        except RuntimeError:
            raise SingularError from None

    def solve(self, gap: Vector, cost: Vector) -> tuple[Vector, Vector]:
        signs = np.where(self._is_balance, -1.0, 1.0)
        right = np.zeros(self._matrix.shape[0])
        rows = slice(len(right) - len(gap), None)
        right[: self._blocks], right[rows] = -cost, signs * gap
        found = self._lu.solve(right)
        found += self._lu.solve(right - self._matrix @ found)
        return found[: self._blocks], -signs * found[rows]
