"""The totals of a solution: power, prices and money."""

import numpy as np

from .market_tables import limit_overloads
from .models import unsecured
from .solution import Outcome, Solution
from .tables import dc_line_revenues, load_payments, unit_revenues


def totals(solution: Solution) -> dict[str, float]:
    return {
        "cost": _offered_cost(solution),
        **_power(solution),
        **_prices(solution),
        **money(solution),
        **_security(solution),
        **_reserves(solution),
    }


def _offered_cost(solution: Solution) -> float:
    reserve = solution.reserve.costs.sum() if solution.reserve else 0.0
    return float(solution.unit_costs.sum() + solution.dc_line_costs.sum() + reserve)


def _shortage_cost(solution: Outcome) -> float:
    return (solution.market.shortage_price or 0.0) * float((solution.unserved + solution.spilled).sum())


def _security(solution: Solution) -> dict[str, float]:
    """The cost of security counts the load and the reserve that are given up for it, at their prices."""
    if not (outages := solution.market.outages):
        return {}
    with_it, without = (
        _offered_cost(one) + _shortage_cost(one) + (one.reserve.shortage_cost if one.reserve else 0.0)
        for one in (solution, unsecured(solution))
    )
    overload = float(solution.overloads.sum())
    return {
        "outages": len(outages.contingencies),
        "outages_skipped": len(outages.contingencies.skipped),
        "security_cost": with_it - without,
        "overload_mw": overload,
        "overload_cost": overload * (solution.market.rules.overload_price or 0.0),
    }


def _reserves(solution: Solution) -> dict[str, float]:
    if not (reserve := solution.reserve):
        return {}
    parts = {
        "mw": reserve.held,
        "short_mw": reserve.short,
        "cost": reserve.costs,
        "payment": reserve.revenues,
    }
    totals = {f"reserve_{name}": float(amounts.sum()) for name, amounts in parts.items()}
    return totals | {"reserve_shortage_cost": reserve.shortage_cost}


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
    prices = solution.prices
    return {
        "min_lmp": float(np.fmin.reduce(prices)),
        "average_lmp": solution.average(prices),
        "max_lmp": float(np.fmax.reduce(prices)),
    }


def money(solution: Outcome) -> dict[str, float]:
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
    amounts = {
        **paid_in,
        **paid_out,
        "market_surplus": sum(paid_in.values()) - sum(paid_out.values()),
        "congestion_rent": binding.shadow_prices
        @ (market.limits.bounds(binding.limits, binding.sides) + limit_overloads(solution)),
        "phase_shifter_rent": -per_angle @ market.network.across_offset,
        "loss_surplus": 0.0 if flows.linear else per_angle @ angles - worth @ flows.of_angles(angles, 0),
        "shortage_cost": _shortage_cost(solution),
    }
    return {name: float(amount) + 0.0 for name, amount in amounts.items()}
