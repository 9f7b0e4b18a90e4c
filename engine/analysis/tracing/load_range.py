"""The least and the most load that can be served along a pattern, each from one linear program."""

import numpy as np
from scipy import sparse

from ...arrays import Vector
from ...clearing.blocks import Source
from ...clearing.interior import interior_point
from ...clearing.market import Market
from ...clearing.outcomes import AbandonedError, Deadline, InfeasibleProgramError, UnboundedProgramError
from ...clearing.program import Inputs, Program
from ...clearing.solve import solve


def furthest_load(market: Market, pattern: Vector, sign: int, deadline: Deadline) -> float:
    """The most (+1) or least (-1) total load, not below 0, with nothing unserved. NaN if there is none."""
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
        try:
            point = interior_point(growing, deadline, exact=True)
        except AbandonedError:
            point = solve(growing, deadline).point
    except UnboundedProgramError:
        return np.inf
    except InfeasibleProgramError:
        return np.nan
    return max(round(present + float(point.value[len(offered)]), 6), 0.0)
