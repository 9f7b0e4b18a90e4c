"""An active set, from which a solution and all its sensitivities come."""

from functools import cached_property

import numpy as np

from ..arrays import Indices, Matrix, Vector
from .program import FEW_ROWS, FREE, LOWER, UPPER, Inputs, Point, Program
from .systems import DenseSystem, SparseSystem


class ActiveSet:
    """Which variables sit at a bound: `side` is LOWER, FREE or UPPER for each. It never changes.

    The free blocks are the marginal ones, and the rows at a bound are the active ones. Each
    marginal block's offer equals its earnings, and each active row meets its bound. Raises
    SingularError if those equations do not determine a solution.
    """

    def __init__(self, program: Program, side: Indices) -> None:
        self.program, self.side = program, side
        self.marginal: Indices = np.flatnonzero(side[: program.blocks] == FREE)
        self.rows: Indices = np.flatnonzero(side[program.blocks :] != FREE)
        kind = DenseSystem if program.curvature is None else SparseSystem
        self.system = kind(program, self.marginal, self.rows)

    @cached_property
    def point(self) -> Point:
        """The solution for the program's own inputs."""
        return self.solve(self.program.inputs)

    def changed(self, changes: dict[int, int]) -> "ActiveSet":
        """The set with these variables on these sides."""
        side = self.side.copy()
        side[list(changes)] = list(changes.values())
        return ActiveSet(self.program, side)

    @cached_property
    def _factors(self) -> Matrix | None:
        """The active rows' shift factors, if they are few enough to stand in for solves."""
        is_few = self.program.curvature is None and len(self.rows) <= FEW_ROWS
        return self.program.shift_factors(self.rows.tolist()) if is_few else None

    def _active_values(self, x: Vector, injection: Vector) -> Vector:
        program = self.program
        if self._factors is None:
            return program.row_values(x, injection)[self.rows]
        values: Vector = self._factors @ (injection + program.injections @ x)
        return values + (program.direct @ x)[self.rows] if program.direct.nnz else values

    def solve(self, inputs: Inputs) -> Point:
        """The point that keeps this set. It is linear in the inputs, so a direction gives rates."""
        program, blocks = self.program, self.program.blocks
        bound = np.where(self.side == UPPER, inputs.upper, np.where(self.side == LOWER, inputs.lower, 0.0))
        x, targets = bound[:blocks], bound[blocks:][self.rows]
        cost = inputs.cost[:blocks]
        row_prices = -inputs.cost[blocks:]
        row_prices[self.rows] = 0.0
        has_other_prices = program.curvature is not None or row_prices.any()
        if has_other_prices:
            cost = cost - program.earnings(program.prices(row_prices, x, inputs.injection), row_prices)

        gap = targets
        if x.any() or inputs.injection.any():
            gap = targets - self._active_values(x, inputs.injection)
        x[self.marginal], row_prices[self.rows] = self.system.solve(gap, cost[self.marginal])

        if has_other_prices or self._factors is None:
            prices = program.prices(row_prices, x, inputs.injection)
        else:
            prices = row_prices[self.rows] @ self._factors
        offers = inputs.cost[:blocks] + program.slope * x
        multiplier = np.concatenate(
            [offers - program.earnings(prices, row_prices), row_prices + inputs.cost[blocks:]]
        )
        return Point(np.concatenate([x, program.row_values(x, inputs.injection)]), multiplier, prices)
