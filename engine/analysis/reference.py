"""A distributed slack: loss factors and shift factors for any weights on the buses."""

from functools import cached_property

import numpy as np

from ..arrays import Matrix, Vector
from ..clearing.solution import Solution, kept
from ..errors import InputError


def island_sums(solution: Solution, values: Vector) -> Vector:
    """For each bus, the sum of the values over its island; NaN out of service."""
    network = solution.market.network
    sums = np.bincount(network.island[network.live_buses], values[network.live_buses])
    return np.append(sums, np.nan)[network.island]


@kept
def load_weights(solution: Solution) -> Vector:
    """Each bus's share of its island's demand, or equal shares in an island with none."""
    weights = np.where(island_sums(solution, solution.demand) > 0, solution.demand, 1.0)
    return np.nan_to_num(weights / island_sums(solution, weights))


@kept
def _shift_factors_for_reference_buses(solution: Solution) -> Matrix:
    grid, binding = solution.program.grid, solution.binding
    return binding.sides[:, None] * grid.shift_factors(grid.islands + binding.limits)


class Reference:
    """Slack taken up by the buses of each island in the shares `weights`, which sum to 1 in each.

    With nu the MW delivered to any one bus per MW injected, and Psi0 the shift factors for that
    bus, the factors for weights alpha are (Orfanogianni and Gross 2007, Appendix B)

        1 - l = nu / (alpha' nu),    Psi = Psi0 - (Psi0 alpha) (1 - l)'
    """

    def __init__(self, solution: Solution, weights: Vector) -> None:
        self._solution, self.weights = solution, weights
        grid = solution.program.grid
        self.loss_factors: Vector = np.zeros(len(weights))
        """The MW of extra losses per MW injected at each bus."""
        if not grid.equations.lossless:
            delivered = self.average(grid.delivery)
            if (np.abs(delivered) < 1e-9).any():
                raise InputError(
                    "These weights cancel once losses are counted, so they cannot act as a slack."
                )
            self.loss_factors = 1 - grid.delivery / delivered

    def average(self, values: Vector) -> Vector:
        """For each bus, the weighted average of the values over its island."""
        return island_sums(self._solution, self.weights * values)

    def _referred(self, values: Vector) -> Vector:
        return values - self.average(values) * (1 - self.loss_factors)

    def congestion(self) -> Vector:
        """-Psi' mu at each bus, in $/MWh (eq. 43), from one solve."""
        program = self._solution.program
        limit_prices = self._solution.point.multiplier[program.blocks :].copy()
        limit_prices[: program.grid.islands] = 0.0
        return self._referred(program.grid.prices(limit_prices))

    def shift_factors_at(self, bus: int) -> Vector:
        """The MW added to each binding limit, in its binding direction, per MW injected at a bus."""
        grid, binding = self._solution.program.grid, self._solution.binding
        island = grid.network.island
        transfer = -self.weights * (island == island[bus]) * (1 - self.loss_factors[bus])
        transfer[bus] += 1.0
        return binding.sides * grid.values(transfer)[grid.islands + binding.limits]

    @cached_property
    def shift_factors(self) -> Matrix:
        """The same for every bus, as (buses, binding limits)."""
        factors = _shift_factors_for_reference_buses(self._solution)
        return np.array([self._referred(row) for row in factors]).reshape(factors.shape).T
