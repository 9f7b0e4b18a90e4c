"""What each binding limit adds to each price."""

import numpy as np

from ..arrays import Mask, Vector
from ..clearing.solution import Solution
from ..clearing.ties import Binding


def load_weights(solution: Solution, island: Mask) -> Vector:
    """Each bus's share of the island's demand, or equal shares if it has none."""
    weights = solution.demand * island
    return weights / weights.sum() if weights.any() else island / np.count_nonzero(island)


def shift_factors(solution: Solution, binding: Binding, injections: Vector) -> Vector:
    """The MW that these injections add to each binding limit, in the direction in which it binds."""
    grid = solution.program.grid
    return binding.sides * grid.values(injections)[grid.islands + binding.limits]
