"""The dispatch that ignores the limits: a good first guess while few of them bind."""

import numpy as np

from ..arrays import Indices, Vector
from .program import FREE, LOWER, UPPER, Program

_FAR = 1e9
"""Stands in for an infinite bound, in MW. The result is only a guess."""


def merit_order_sides(program: Program) -> Indices:
    """A regular set in which each island meets its own load with its cheapest offers."""
    inputs, blocks, grid = program.inputs, program.blocks, program.grid
    lower, upper = inputs.lower[:blocks], inputs.upper[:blocks]
    side = np.full(len(inputs.lower), FREE)
    side[:blocks] = np.where(np.isinf(lower) & np.isinf(upper), FREE, np.where(-lower <= upper, LOWER, UPPER))
    demand = inputs.lower[blocks:] - grid.values(inputs.injection)

    by_block = program.injections.tocsc()
    single = np.flatnonzero(np.diff(by_block.indptr) == 1)
    single = single[by_block.data[by_block.indptr[single]] == 1]
    island = grid.network.island[by_block.indices[by_block.indptr[single]]]
    for number in np.unique(island):
        mine = single[island == number]
        least, most = np.maximum(lower[mine], -_FAR), np.minimum(upper[mine], _FAR)
        side[mine] = _stack(inputs.cost[mine], program.slope[mine], least, most, float(demand[number]))
        side[blocks + number] = LOWER
    # Nothing can rest on an infinite bound. A flat block always has a finite one on its other side.
    adrift = np.flatnonzero(np.isinf(np.where(side[:blocks] == UPPER, upper, lower)))
    side[adrift] = np.where(program.slope[adrift] > 0, FREE, -side[adrift])
    return side


def _stack(price: Vector, slope: Vector, lower: Vector, upper: Vector, demand: float) -> Indices:
    """The sides of one island's blocks, of which at least one is marginal."""
    flat = slope == 0
    prices = np.concatenate([price + slope * lower, price + slope * upper])
    give = np.divide(1.0, slope, out=np.zeros(len(slope)), where=~flat)
    # Walk up the supply curve. Each block has two events, its start and its end, and a flat
    # block's end follows its start at once.
    block = np.tile(np.arange(len(price)), 2)
    order = np.lexsort((block, prices))
    ramp = np.cumsum(np.concatenate([give, -give])[order])
    jump = np.concatenate([np.zeros(len(price)), (upper - lower) * flat])[order]
    supply = (
        lower.sum() + np.cumsum(jump) + np.concatenate([[0], np.cumsum(ramp[:-1] * np.diff(prices[order]))])
    )
    passed = np.clip(np.searchsorted(supply, demand), 1, len(order) - 1)
    side = np.bincount(block[order[:passed]], minlength=len(price)) - 1
    if not (side == FREE).any():
        side[block[order[passed]]] = FREE
    return side
