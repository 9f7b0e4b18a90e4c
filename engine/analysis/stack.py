"""The offer stack, and where the limits force the dispatch out of merit order."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..case import column, labels
from ..clearing import Clearing, solution_of
from ..clearing.blocks import Source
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
    offer = blocks.price + blocks.slope * x
    can_fall, can_rise = x > blocks.lower + TIGHT, x < blocks.upper - TIGHT
    # Offers at exactly the merit-order price may swap freely, so only their net move counts.
    tied = np.abs(offer - merit_price) <= TIGHT
    moved = (x - free.value[: len(x)]) * tied
    merits = {
        "constrained on": (can_fall & (offer > merit_price + TIGHT))
        | (np.minimum(moved, moved.sum()) > TIGHT),
        "constrained off": (can_rise & (offer < merit_price - TIGHT))
        | (np.maximum(moved, moved.sum()) < -TIGHT),
    }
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
            "merit": np.select(list(merits.values()), list(merits), "in merit"),
        }
    )
    return OfferStack(
        offers.sort_values(["from_price", "to_price"], kind="stable", ignore_index=True),
        float(solution.market.units.base.sum()),
        solution.program.cost_change(free.value[: len(solution.x)], solution.x),
    )


def _without_limits(solution: Solution) -> Point:
    point = solution.point
    if not len(solution.binding.limits):
        return point
    try:
        return solve_market(solution.market.without_limits(), Deadline()).point
    except NodalisError:
        return Point(point.value * np.nan, point.multiplier * np.nan, point.prices * np.nan)
