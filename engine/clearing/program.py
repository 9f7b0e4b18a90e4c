"""The optimisation that every clearing solves, with no knowledge of what its parts stand for.

    minimise    cost' v + x' diag(slope) x / 2
    subject to  s = Psi (injection + E x) + D x,   lower <= v <= upper,   v = (x, s)

x holds the blocks and s the grid's rows: the islands' balances, then the limits. Both are called
variables, and each has a multiplier: the rise in cost per MW by which its active bound rises. A
multiplier is thus >= 0 at a lower bound, <= 0 at an upper one, and 0 between them.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Indices, Mask, Matrix, Sparse, Vector
from ..network.grid import Grid, dense_row
from ..network.network import scale_rows

LOWER, FREE, UPPER = -1, 0, 1
_ZERO = 1e-9
FEW_ROWS = 32
"""Up to this many dense rows of shift factors, a product with them is quicker than a sparse solve."""


@dataclass(frozen=True)
class Inputs:
    """The data in which the optimum is piecewise linear. A direction of change has the same form."""

    injection: Vector
    cost: Vector
    lower: Vector
    upper: Vector

    def moved(self, direction: "Inputs", distance: float) -> "Inputs":
        return Inputs(
            self.injection + distance * direction.injection,
            self.cost + distance * direction.cost,
            self.lower + distance * direction.lower,
            self.upper + distance * direction.upper,
        )

    def padded(self, size: int) -> "Inputs":
        """A direction for a program with further rows, which it leaves alone."""
        more = (0, size - len(self.cost))
        return Inputs(self.injection, *(np.pad(part, more) for part in (self.cost, self.lower, self.upper)))

    def zeros(self) -> "Inputs":
        """A direction that changes nothing, for the caller to fill in."""
        return Inputs(*(np.zeros_like(part) for part in (self.injection, self.cost, self.lower, self.upper)))


@dataclass(frozen=True)
class Point:
    """Each variable's value (MW) and multiplier ($/MWh) and each bus's price, or their rates of change."""

    value: Vector
    multiplier: Vector
    prices: Vector

    def padded(self, size: int) -> "Point":
        """For a program with further rows. Their multipliers are 0, and their values stand in as 0."""
        more = (0, size - len(self.value))
        return Point(np.pad(self.value, more), np.pad(self.multiplier, more), self.prices)


class Program:
    """`injections` is E, as (buses, blocks), and `direct` is D, as (rows, blocks).

    `curvature` has a weight w for each branch, and adds w a^2 / 2 to the cost, where a is the change
    of the angle across the branch from the grid's origin. It carries the second derivatives of the
    loss model.
    """

    def __init__(
        self,
        grid: Grid,
        injections: Sparse,
        slope: Vector,
        inputs: Inputs,
        direct: Sparse | None = None,
        curvature: Vector | None = None,
    ) -> None:
        self.grid, self.injections, self.slope, self.inputs = grid, injections, slope, inputs
        self.blocks = len(slope)
        self.direct: Sparse = sparse.csr_array((grid.rows, self.blocks)) if direct is None else direct
        self.curvature = curvature if curvature is not None and curvature.any() else None
        self._by_block = injections.T
        self._coefficients: dict[int, Vector] = {}
        self._factors: dict[int, Vector] = {}

    @cached_property
    def hessian(self) -> Sparse:
        """The curvature as a matrix over the state: a Laplacian with one weight per branch."""
        across = self.grid.network.across
        if self.curvature is None:
            return sparse.csr_array((across.shape[1],) * 2)
        return across.T @ scale_rows(across, self.curvature)

    @cached_property
    def supplied(self) -> Mask:
        """The buses of the islands in which any block injects."""
        island = self.grid.network.island
        return np.isin(island, island[np.diff(self.injections.indptr) > 0])

    @cached_property
    def twins(self) -> tuple[Indices, Vector]:
        """A group and a signed size for each limit. Within a group, values move in proportion to size.

        Such limits respond in proportion to any injections and blocks, so a few random ones reveal them.
        """
        grid, rng = self.grid, np.random.default_rng(0)
        response = np.array([grid.values(probe) for probe in rng.normal(size=(3, grid.network.size))])
        response = (response + (self.direct @ rng.normal(size=(self.blocks, 3))).T)[:, grid.islands :]
        size = np.copysign(np.maximum(np.linalg.norm(response, axis=0), _ZERO), response[0])
        shape = response / size
        order = np.argsort(shape[0] + shape[1], kind="stable")
        group = np.zeros(len(size), np.intp)
        group[order[1:]] = np.cumsum((np.abs(np.diff(shape[:, order])) > _ZERO).any(axis=0))
        return group, size

    @cached_property
    def _direct_by_block(self) -> Sparse:
        return self.direct.T.tocsr()

    def continuing(self, earlier: "Program") -> "Program":
        """Keeps the rows that were solved for in a program with the same blocks and fewer limits."""
        self._coefficients = dict(earlier._coefficients)
        return self

    def padded(self, side: Indices) -> Indices:
        """The sides of such a program, with the further limits slack."""
        return np.pad(side, (0, len(self.inputs.cost) - len(side)), constant_values=FREE)

    def step(self, x: Vector) -> Vector:
        """The change of state from the grid's origin that these blocks bring about."""
        return self.grid.state(self.inputs.injection + self.injections @ x)

    def prices(self, row_prices: Vector, x: Vector, injection: Vector) -> Vector:
        prices = self.grid.prices(row_prices)
        if self.curvature is None:
            return prices
        return prices - self.grid.prices_of_state(
            self.hessian @ self.grid.state(injection + self.injections @ x)
        )

    def curved_moves(self, moves: Vector) -> tuple[Vector, Vector]:
        """The MW that each sloped block and each curved branch moves, and its slope in $/MWh per MW."""
        sloped = self.slope > 0
        if self.curvature is None:
            return moves[sloped], self.slope[sloped]
        network, curved = self.grid.network, self.curvature != 0
        susceptance = network.susceptance[curved]
        flows = susceptance * (network.across @ self.grid.state(self.injections @ moves))[curved]
        slopes = self.curvature[curved] / susceptance**2
        return np.concatenate([moves[sloped], flows]), np.concatenate([self.slope[sloped], slopes])

    def cost_change(self, before: Vector, after: Vector) -> float:
        """The rise in cost between two values of the blocks, without subtracting two large totals."""
        return float((after - before) @ (self.inputs.cost[: self.blocks] + self.slope * (after + before) / 2))

    def row_values(self, x: Vector, injection: Vector) -> Vector:
        values = self.grid.values(injection + self.injections @ x)
        return values + self.direct @ x if self.direct.nnz else values

    def most_violated(self, values: Vector, known: Indices, batch: int, beyond: float) -> Indices:
        """The rows to add to the `known` ones, for these values of all: as many again, or else a `batch`."""
        excess = np.maximum(
            self.inputs.lower[self.blocks :] - values, values - self.inputs.upper[self.blocks :]
        )
        excess[known] = 0.0
        violated = np.flatnonzero(excess > beyond)
        return violated[np.argsort(-excess[violated], kind="stable")[: max(batch, len(known))]]

    def earnings(self, prices: Vector, row_prices: Vector) -> Vector:
        """What each block earns per MW, given a price on each row and the bus prices that follow."""
        earnings: Vector = self._by_block @ prices
        return earnings + self._direct_by_block @ row_prices if self.direct.nnz else earnings

    def shift_factors(self, rows: list[int]) -> Matrix:
        """A few rows of Psi, as (rows, buses). The latest ones asked for are kept."""
        known = self._factors
        if missing := [row for row in rows if row not in known]:
            if len(known) > 4 * FEW_ROWS:
                known = {row: known[row] for row in rows if row in known}
            solved = self.grid.shift_factors(np.array(missing))
            self._factors = known = known | {
                row: own.copy() for row, own in zip(missing, solved, strict=True)
            }
        return np.array([known[row] for row in rows]).reshape(len(rows), self.grid.network.size)

    def coefficients(self, rows: Indices, blocks: Indices | slice = slice(None)) -> Matrix:
        """These rows of Psi E + D, as (rows, blocks). Each is solved for once."""
        wanted = rows.tolist()
        missing = [row for row in dict.fromkeys(wanted) if row not in self._coefficients]
        for start in range(0, len(missing), FEW_ROWS):
            some = missing[start : start + FEW_ROWS]
            found = (self._by_block @ self.shift_factors(some).T).T
            for row, own in zip(some, found, strict=True):
                self._coefficients[row] = own + dense_row(self.direct, row) if self.direct.nnz else own.copy()
        width = len(self.slope[blocks])
        return np.array([self._coefficients[row][blocks] for row in wanted]).reshape(len(wanted), width)
