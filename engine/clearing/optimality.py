"""Check a solution against the optimality conditions, without the factorisations that produced it."""

import math

import numpy as np

from ..errors import SolverError
from .program import LOWER, UPPER
from .solution import Solution

TOLERANCE = 1e-6
"""The largest violation accepted: in MW for quantities, and in $/MWh per $100/MWh of the top price."""


def verify(solution: Solution) -> float:
    """The largest violation of any condition. Raises SolverError if it is above the tolerance."""
    found = violations(solution)
    condition = max(found, key=lambda name: math.inf if math.isnan(found[name]) else found[name])
    if not found[condition] <= TOLERANCE:
        raise SolverError(
            f"The solver's answer misses the optimality condition on {condition} by {found[condition]:.2g}, "
            "so it is not shown. Very large or very small reactances, offers or limits are the usual cause."
        )
    return found[condition]


def violations(solution: Solution) -> dict[str, float]:
    """Each bus balances, each bound holds, and no move of a block or of an angle would save money."""
    market, program, point = solution.market, solution.program, solution.point
    inputs, flows, x = program.inputs, market.flows, solution.x
    first_limit = program.blocks + program.grid.islands
    limit_prices = point.multiplier[first_limit:]

    injections = market.fixed_supply - market.fixed_demand + program.injections @ x
    mismatch = injections - flows.outflow @ solution.measures
    value = np.concatenate(
        [x, market.limits.weights @ solution.measures + (program.direct @ x)[program.grid.islands :]]
    )
    lower = np.concatenate([inputs.lower[: len(x)], market.limits.lower])
    upper = np.concatenate([inputs.upper[: len(x)], market.limits.upper])
    side = np.concatenate([solution.side[: len(x)], solution.side[first_limit:]])
    off_bound = np.where(side == LOWER, value - lower, np.where(side == UPPER, upper - value, 0.0))

    offers = inputs.cost[: len(x)] + program.slope * x
    multiplier = np.concatenate(
        [offers - program.earnings(point.prices, point.multiplier[len(x) :]), limit_prices]
    )
    wrong_sign = np.where(side == LOWER, -multiplier, np.where(side == UPPER, multiplier, np.abs(multiplier)))
    equations = (
        program.grid.equations if flows.linear else flows.linearised(solution.state, market.limits.weights)
    )
    on_angles = equations.balance.T @ point.prices - equations.limits.T @ limit_prices
    stiffness = np.bincount(equations.balance.indices, np.abs(equations.balance.data), len(on_angles))
    price_scale = max(1.0, np.abs(point.prices).max() / 100)
    conditions = {
        "power balance": np.abs(mismatch),
        "limits": np.maximum(lower - value, value - upper),
        "active bounds": np.abs(off_bound),
        "offers and shadow prices": wrong_sign[lower < upper] / price_scale,
        "price differences": np.abs(on_angles) / np.where(stiffness > 0, stiffness, 1.0) / price_scale,
    }
    return {name: float(amounts.max(initial=0.0)) for name, amounts in conditions.items()}
