"""The offer stack, and where the limits force the dispatch out of merit order."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..case import column, labels
from ..clearing import Clearing, solution_of
from ..clearing.blocks import Source
from ..clearing.outcomes import Deadline, UnboundedProgramError, user_errors
from ..clearing.program import FREE, Point, Program
from ..clearing.solution import Solution
from ..clearing.solve import facing_more_load, solve
from ..clearing.ties import TIGHT


@dataclass(frozen=True)
class OfferStack:
    """`offers` has one row per step of each unit's offer, cheapest first; see docs/results.md.

    `must_run_mw` is the output that units cannot go below, less the demand that bids must take.
    `redispatch_cost` is what the limits add to the cost, in $/h. It and the merit-order prices are
    NaN if the cost would have no lowest value without the limits.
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
    merits = {
        "constrained on": can_fall & (offer > merit_price + TIGHT),
        "constrained off": can_rise & (offer < merit_price - TIGHT),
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
    program, deadline = _unlimited(solution.program), Deadline()
    if not len(solution.binding.limits):
        return solution.point
    with user_errors():
        try:
            return facing_more_load(solve(program, deadline), deadline).solve(program.inputs)
        except UnboundedProgramError:
            point = solution.point
            return Point(point.value * np.nan, point.multiplier * np.nan, point.prices * np.nan)


def _unlimited(program: Program) -> Program:
    is_limit = np.arange(len(program.inputs.lower)) >= program.blocks + program.grid.islands
    lower, upper = (
        np.where(is_limit, -np.inf, program.inputs.lower),
        np.where(is_limit, np.inf, program.inputs.upper),
    )
    return program.with_inputs(replace(program.inputs, lower=lower, upper=upper))
