"""The least and the most load that can be served along a pattern, each from one linear program."""

import numpy as np
from scipy import sparse

from ...arrays import Vector
from ...clearing.blocks import Source
from ...clearing.interior import interior_point
from ...clearing.market import Market
from ...clearing.outcomes import AbandonedError, Deadline, InfeasibleProgramError, UnboundedProgramError
from ...clearing.program import Inputs, Program
from ...clearing.security import breaches, watching
from ...clearing.solve import solve

_ACCURACY = 1e-5


def furthest_load(market: Market, pattern: Vector, sign: int, deadline: Deadline) -> float:
    """The most (+1) or least (-1) total load, not below 0, with nothing unserved. NaN if there is none."""
    market = market.without(security=market.rules.allows_overloads)
    while True:
        try:
            growth, state = _furthest_growth(market, pattern, sign, deadline)
        except UnboundedProgramError:
            return np.inf
        except InfeasibleProgramError:
            return np.nan
        if not (found := breaches(market, state, np.zeros(len(market.blocks)), deadline, _ACCURACY)):
            return max(round(float(market.load.sum()) + growth, 6), 0.0)
        market = watching(market, found)


def _furthest_growth(market: Market, pattern: Vector, sign: int, deadline: Deadline) -> tuple[float, Vector]:
    """Within the limits that the market has so far. Also gives the network's state there."""
    program, present = market.program(), float(market.load.sum())
    inputs, count = program.inputs, program.blocks
    offered = np.flatnonzero(market.blocks.source <= Source.DC_LINE)

    def with_growth(values: Vector, growth: float) -> Vector:
        return np.concatenate([values[offered], [growth], values[count:]])

    growing = Program(
        program.grid,
        sparse.hstack([program.injections[:, offered], sparse.csr_array(-pattern[:, None])], format="csr"),
        np.zeros(len(offered) + 1),
        Inputs(
            inputs.injection,
            with_growth(0 * inputs.cost, -sign),
            with_growth(inputs.lower, -present),
            with_growth(inputs.upper, np.inf),
        ),
    )
    try:
        point = interior_point(growing, deadline, exact=True)
    except AbandonedError:
        point = solve(growing, deadline).point
    return float(point.value[len(offered)]), growing.step(point.value[: growing.blocks])
