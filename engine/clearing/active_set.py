"""An active set, and the small linear system from which its solution and sensitivities come."""

import numpy as np
from scipy.linalg import lapack

from ..arrays import Indices, Vector
from .outcomes import SingularError
from .program import FREE, LOWER, UPPER, Inputs, Point, Program


class ActiveSet:
    """Which variables sit at a bound: `side` is LOWER, FREE or UPPER for each. It never changes.

    The free blocks are the marginal ones, and the rows at a bound are the active ones. With A the
    active rows' coefficients, a marginal block's offer equals its earnings, c + q x = A' y, and
    A x meets the rows' bounds. Eliminating the sloped blocks Q leaves, with the flat ones F,

        [ A_Q diag(1/q) A_Q'   A_F ] [ y   ]
        [ A_F'                 0   ] [ x_F ]

    which is regular when the rows are independent and so are the flat blocks' columns.
    """

    def __init__(self, program: Program, side: Indices) -> None:
        self.program, self.side = program, side
        self.marginal: Indices = np.flatnonzero(side[: program.blocks] == FREE)
        self.rows: Indices = np.flatnonzero(side[program.blocks :] != FREE)
        self._matrix = program.coefficients(self.rows)[:, self.marginal]
        self._slope = program.slope[self.marginal]
        self._flat = self._slope == 0
        self._give = np.divide(1.0, self._slope, out=np.zeros(len(self._slope)), where=~self._flat)

        rows, flat = len(self.rows), self._matrix[:, self._flat]
        if not flat.shape[1] <= rows <= len(self.marginal):
            raise SingularError
        # With as many flat blocks as rows, they alone fix the prices, and A_F is all there is to factor.
        self._square = flat.shape[1] == rows
        system = flat
        if not self._square:
            sloped = self._matrix[:, ~self._flat] * np.sqrt(self._give[~self._flat])
            system = np.zeros((rows + flat.shape[1],) * 2)
            system[:rows, :rows], system[:rows, rows:], system[rows:, :rows] = sloped @ sloped.T, flat, flat.T
        if rows:
            self._lu, self._pivots, zero_pivot = lapack.dgetrf(system)
            if zero_pivot:
                raise SingularError

    def changed(self, changes: dict[int, int]) -> "ActiveSet":
        """The set with these variables on these sides."""
        side = self.side.copy()
        side[list(changes)] = list(changes.values())
        return ActiveSet(self.program, side)

    def solve(self, inputs: Inputs) -> Point:
        """The point that keeps this set. It is linear in the inputs, so a direction gives rates."""
        program, blocks = self.program, self.program.blocks
        bound = np.where(self.side == UPPER, inputs.upper, np.where(self.side == LOWER, inputs.lower, 0.0))
        x, targets = bound[:blocks], bound[blocks:][self.rows]
        cost = inputs.cost[:blocks]
        row_prices = -inputs.cost[blocks:]
        row_prices[self.rows] = 0.0
        if row_prices.any():
            cost = cost - program.earnings(program.grid.prices(row_prices), row_prices)

        gap = targets - program.row_values(x, inputs.injection)[self.rows]
        x[self.marginal], row_prices[self.rows] = self._solve_refined(gap, cost[self.marginal])

        prices = program.grid.prices(row_prices)
        offers = inputs.cost[:blocks] + program.slope * x
        multiplier = np.concatenate(
            [offers - program.earnings(prices, row_prices), row_prices + inputs.cost[blocks:]]
        )
        return Point(np.concatenate([x, program.row_values(x, inputs.injection)]), multiplier, prices)

    def _solve_refined(self, gap: Vector, cost: Vector) -> tuple[Vector, Vector]:
        x, y = self._solve(gap, cost)
        if self._flat.all():
            return x, y
        # Dividing by small slopes loses digits, which a second pass recovers.
        dx, dy = self._solve(gap - self._matrix @ x, cost + self._slope * x - y @ self._matrix)
        return x + dx, y + dy

    def _solve(self, gap: Vector, cost: Vector) -> tuple[Vector, Vector]:
        """x and y from A x = gap and cost + q x = A' y, over the marginal blocks."""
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
