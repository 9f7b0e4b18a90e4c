"""The offer stack, and where the limits force the dispatch out of merit order."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import Vector
from ..case import column, labels
from ..clearing import Clearing, solution_of
from ..clearing.blocks import Blocks, Source
from ..clearing.models import solve_market
from ..clearing.outcomes import Deadline
from ..clearing.program import FREE, Point
from ..clearing.solution import Solution
from ..clearing.ties import TIGHT
from ..errors import NodalisError


@dataclass(frozen=True)
class OfferStack:
    """`offers` has one row per step of each unit's offer, cheapest first; see docs/results.md.

    `must_run_mw` is the output that units cannot go below, less the demand that bids must take.
    `redispatch_cost` is what the limits add to the cost, in $/h. It and the merit-order prices are
    NaN if the market does not clear without the limits.
    """

    offers: pd.DataFrame
    must_run_mw: float
    redispatch_cost: float


def offer_stack(clearing: Clearing) -> OfferStack:
    """Compare each offer with the price that its bus would have if no limit existed."""
    solution, case = solution_of(clearing), clearing.case
    blocks, x = solution.market.units.blocks, solution.of_source(Source.UNIT)
    free = _without_limits(solution)
    merit_price = free.prices[blocks.bus]
    moved = _out_of_merit(blocks, x, free.value[: len(x)], merit_price)
    sloped = blocks.slope > 0
    offers = pd.DataFrame(
        {
            "unit": blocks.element + 1,
            "name": np.array(labels(case).units, dtype=object)[blocks.element],
            **{name: column(case, "units", name)[blocks.element] for name in ("bus", "owner", "fuel")},
            "from_mw": blocks.origin + blocks.lower,
            "to_mw": blocks.origin + blocks.upper,
            "cleared_to_mw": blocks.origin + x,
            "from_price": blocks.price + blocks.slope * np.where(sloped, blocks.lower, 0),
            "to_price": blocks.price + blocks.slope * np.where(sloped, blocks.upper, 0),
            "lmp": solution.prices[blocks.bus],
            "merit_order_price": merit_price,
            "marginal": solution.side[: len(x)] == FREE,
            "merit": np.select([moved > 0, moved < 0], ["constrained on", "constrained off"], "in merit"),
            "out_of_merit_mw": moved,
        }
    )
    return OfferStack(
        offers.sort_values(["from_price", "to_price"], kind="stable", ignore_index=True),
        float(solution.market.units.base.sum()),
        solution.program.cost_change(free.value[: len(solution.x)], solution.x),
    )


def _out_of_merit(blocks: Blocks, x: Vector, free: Vector, merit_price: Vector) -> Vector:
    """How far each block lies above the output that the merit-order price calls for."""
    with np.errstate(divide="ignore", invalid="ignore"):
        called_for = np.clip((merit_price - blocks.price) / blocks.slope, blocks.lower, blocks.upper)
    premium = blocks.price + blocks.slope * x - merit_price
    moved = np.where(np.abs(premium) > TIGHT, x - called_for, 0.0)
    # Offers at exactly that price may swap freely, so those that went the way of their net move share it.
    swaps = np.where(np.abs(premium) <= TIGHT, x - free, 0.0)
    if abs(net := swaps.sum()) > TIGHT:
        shares = np.maximum(swaps / net, 0.0)
        moved += net * shares / shares.sum()
    return np.where(np.abs(moved) > TIGHT, moved, 0.0)


def _without_limits(solution: Solution) -> Point:
    point = solution.point
    if not len(solution.binding.limits):
        return point
    try:
        return solve_market(solution.market.without_limits(), Deadline()).point
    except NodalisError:
        return Point(point.value * np.nan, point.multiplier * np.nan, point.prices * np.nan)
