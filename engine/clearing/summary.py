"""The totals of a solution: power, prices and money."""

import numpy as np

from .solution import Solution
from .tables import dc_line_revenues, load_payments, unit_revenues


def totals(solution: Solution) -> dict[str, float]:
    return {
        "cost": float(solution.unit_costs.sum() + solution.dc_line_costs.sum()),
        **_power(solution),
        **_prices(solution),
        **_money(solution),
    }


def _power(solution: Solution) -> dict[str, float]:
    """generation + unserved = load + bids + shunts + losses + spilled."""
    market = solution.market
    parts = {
        "load_mw": market.load,
        "losses_mw": np.concatenate([solution.losses, solution.sent - market.received(solution.sent)]),
        "generation_mw": np.maximum(solution.dispatch, 0),
        "bids_served_mw": np.maximum(-solution.dispatch, 0),
        "shunt_mw": market.shunt,
        "unserved_mw": solution.unserved,
        "spilled_mw": solution.spilled,
    }
    return {name: float(mw.sum()) for name, mw in parts.items()}


def _prices(solution: Solution) -> dict[str, float]:
    priced = ~np.isnan(solution.prices)
    if not priced.any():
        return dict.fromkeys(("min_lmp", "average_lmp", "max_lmp"), np.nan)
    prices, weights = solution.prices[priced], solution.demand[priced]
    average = np.average(prices, weights=weights if weights.any() else None)
    return {"min_lmp": float(prices.min()), "average_lmp": float(average), "max_lmp": float(prices.max())}


def _money(solution: Solution) -> dict[str, float]:
    """What is paid in, less what is paid out, comes from the limits, the phase shifters and the losses.

    With w the prices of the measures m, and a the angles, the last is w' (a dm/da - m): what is
    collected on marginal losses beyond the value of the actual ones.
    """
    market, binding, flows = solution.market, solution.binding, solution.market.flows
    angles, worth = flows.angles(solution.state), market.measure_prices(solution.point)
    per_angle = flows.by_branch(worth * flows.of_angles(angles, 1))
    revenue, sells = unit_revenues(solution), solution.dispatch > 0
    paid_in = {"load_payment": load_payments(solution).sum(), "bid_payment": -revenue[~sells].sum()}
    paid_out = {"unit_revenue": revenue[sells].sum(), "dc_line_revenue": dc_line_revenues(solution).sum()}
    money = {
        **paid_in,
        **paid_out,
        "market_surplus": sum(paid_in.values()) - sum(paid_out.values()),
        "congestion_rent": binding.shadow_prices @ market.limits.bounds(binding.limits, binding.sides),
        "phase_shifter_rent": -per_angle @ market.network.across_offset,
        "loss_surplus": 0.0 if flows.linear else per_angle @ angles - worth @ flows.of_angles(angles, 0),
        "shortage_cost": (market.shortage_price or 0.0) * (solution.unserved + solution.spilled).sum(),
    }
    return {name: float(amount) + 0.0 for name, amount in money.items()}
