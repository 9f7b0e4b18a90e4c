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
        "losses_mw": solution.sent - market.received(solution.sent),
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
    """What is paid in, less what is paid out, is the rent of the limits and of the phase shifters."""
    market, binding, grid = solution.market, solution.binding, solution.program.grid
    revenue, sells = unit_revenues(solution), solution.dispatch > 0
    paid_in = {"load_payment": load_payments(solution).sum(), "bid_payment": -revenue[~sells].sum()}
    paid_out = {"unit_revenue": revenue[sells].sum(), "dc_line_revenue": dc_line_revenues(solution).sum()}
    signed_prices = binding.sides * binding.shadow_prices
    money = {
        **paid_in,
        **paid_out,
        "market_surplus": sum(paid_in.values()) - sum(paid_out.values()),
        "congestion_rent": binding.shadow_prices @ market.limits.bounds(binding.limits, binding.sides),
        "phase_shifter_rent": -signed_prices @ grid.offset[grid.islands + binding.limits],
        "shortage_cost": (market.shortage_price or 0.0) * (solution.unserved + solution.spilled).sum(),
    }
    return {name: float(amount) + 0.0 for name, amount in money.items()}
