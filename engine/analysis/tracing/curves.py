"""Prices, dispatch, flows and cost along a walk, worked out on demand from its segments.

Each function returns its values at the start and at the end of every segment, as (2, segments, ...).
Between the two, cost is quadratic and everything else is linear.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ...arrays import Indices, Mask, Matrix, Sparse, Vector
from ...clearing.blocks import Source
from ...clearing.market import Market
from .walk import Segment, Walk


def ends(walk: Walk) -> Matrix:
    return np.array([(segment.start, segment.end) for segment in walk.segments]).reshape(-1, 2).T


def unpriced(walk: Walk) -> Mask:
    """The buses that are out of service, or in an island where nothing is on offer."""
    return ~walk.program.supplied


def row_prices(walk: Walk) -> tuple[Sparse, Sparse]:
    """The rows' multipliers at the starts and at the ends, each as (segments, rows)."""
    segments = walk.segments
    rows = np.concatenate([np.zeros(0, np.intp), *(segment.rows for segment in segments)])
    pointers = np.cumsum([0, *(len(segment.rows) for segment in segments)])

    def at(levels: Vector) -> Sparse:
        values = [segment.at(level) @ segment.y for segment, level in zip(segments, levels, strict=True)]
        shape = len(segments), walk.program.grid.rows
        return sparse.csr_array((np.concatenate([np.zeros(0), *values]), rows, pointers), shape=shape)

    start, end = ends(walk)
    return at(start), at(end)


def prices(walk: Walk, buses: Indices) -> Matrix:
    """One sparse solve for each bus, however many segments there are."""
    grid, multipliers = walk.program.grid, sparse.vstack(row_prices(walk), format="csr")
    found = np.full((2 * len(walk.segments), len(buses)), np.nan)
    for place in np.flatnonzero(~unpriced(walk)[buses]):
        found[:, place] = multipliers @ grid.values(
            (np.arange(grid.network.size) == buses[place]).astype(float)
        )
    return np.asarray(found.reshape(2, len(walk.segments), len(buses)) + 0.0)


def all_prices(walk: Walk) -> Iterator[Matrix]:
    """Every bus's price at the two ends of one segment after another, as (2, buses)."""
    grid, missing = walk.program.grid, unpriced(walk)
    for segment in walk.segments:
        levels = (segment.start, segment.end) if segment.y[1].any() else (segment.start,)
        found = np.array([grid.prices(segment.row_prices_at(level, grid.rows)) for level in levels])
        yield np.where(missing, np.nan, found[[0, -1]] + 0.0)


def of_blocks(walk: Walk, weights: Sparse | Matrix) -> Matrix:
    """`weights @ x`, for weights of shape (anything, blocks)."""
    found = np.zeros((2, len(walk.segments), weights.shape[0]))
    for place, segment in enumerate(walk.segments):
        found[:, place] = weights @ segment.blocks_at(segment.start), weights @ segment.blocks_at(segment.end)
    return found


def dispatch(walk: Walk, market: Market, groups: Indices) -> Matrix:
    """The output of each group of units. `groups` numbers each unit's from 0, or is -1 to leave it out."""
    count, blocks = groups.max(initial=-1) + 1, market.units.blocks
    mine = np.flatnonzero(groups[blocks.element] >= 0)
    weights = sparse.csr_array(
        (np.ones(len(mine)), (groups[blocks.element][mine], mine)), shape=(count, walk.program.blocks)
    )
    return of_blocks(walk, weights) + np.bincount(groups + 1, market.units.base, count + 1)[1:]


def flows(walk: Walk, market: Market, branches: Indices) -> Matrix:
    """One sparse solve for each branch."""
    grid, network = walk.program.grid, market.network
    by_state = (sparse.diags_array(network.susceptance) @ network.across + network.tie_flow).tocsr()[branches]
    factors = np.array([grid.prices_of_state(by_state[[row]].toarray()[0]) for row in range(len(branches))])
    factors = factors.reshape(len(branches), network.size)
    found = (
        of_blocks(walk, factors @ walk.program.injections)
        + market.flows.measures(grid.equations.origin)[branches]
    )
    if walk.segments:
        piece = walk.segments[0].piece
        found += factors @ piece.inputs.injection
        found += (ends(walk) - piece.level)[:, :, None] * (factors @ piece.direction.injection)
    return found


def cost_at(market: Market, segment: Segment, level: float) -> tuple[float, float, float, float]:
    """The offered cost ($/h), its slope ($/MWh), the MW unserved or spilled, and the MW of overload."""
    blocks, x = market.blocks, segment.blocks_at(level)
    offered = blocks.source <= Source.DC_LINE
    cost = market.units.base_cost.sum() + market.dc_lines.base_cost.sum()
    cost += (x * (blocks.price + blocks.slope * x / 2))[offered].sum()
    offers = ((blocks.price + blocks.slope * x) * offered)[segment.marginal]
    overload = blocks.source == Source.OVERLOAD
    return (
        float(cost),
        float(offers @ segment.x[1]),
        float(x[~offered & ~overload].sum()),
        float(x[overload].sum()),
    )
