"""A solution as labelled tables. docs/results.md defines every column."""

from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Vector
from ..case import Case, column, labels, positions
from ..network.limits import Kind, interface_matrix
from .blocks import Source
from .market_tables import limit_overloads
from .program import FREE
from .solution import Outcome, Solution
from .ties import TIGHT


def _numbers(count: int) -> Any:
    return np.arange(1, count + 1)


def _copied(case: Case, table: str, *names: str) -> dict[str, Any]:
    frame = case.table(table)
    return {name: frame[name] for name in names}


def bus_table(solution: Solution) -> pd.DataFrame:
    market, case = solution.market, solution.market.case
    unit_bus = positions(case, "units", "bus")
    low, high = solution.price_range
    return pd.DataFrame(
        {
            "bus": column(case, "buses", "bus"),
            "name": labels(case).buses,
            "lmp": solution.prices,
            "lmp_low": low,
            "lmp_high": high,
            **_copied(case, "buses", "area"),
            "island": market.network.island + 1,
            "load_mw": market.load,
            "dispatch_mw": np.bincount(unit_bus, solution.dispatch, market.network.size).astype(float),
            "unserved_mw": solution.unserved,
            "spilled_mw": solution.spilled,
            "load_payment": load_payments(solution),
        }
    )


def load_payments(solution: Outcome) -> Vector:
    return solution.point.prices * solution.drawn + 0.0


def unit_revenues(solution: Outcome) -> Vector:
    return solution.point.prices[positions(solution.market.case, "units", "bus")] * solution.dispatch + 0.0


def dc_line_revenues(solution: Outcome) -> Vector:
    market = solution.market
    start, end = (
        solution.point.prices[positions(market.case, "dc_lines", bus)] for bus in ("from_bus", "to_bus")
    )
    return end * market.received(solution.sent) - start * solution.sent + 0.0


def unit_table(solution: Solution) -> pd.DataFrame:
    market, case, dispatch = solution.market, solution.market.case, solution.dispatch
    at_least = dispatch <= column(case, "units", "min_mw") + TIGHT
    at_most = dispatch >= column(case, "units", "max_mw") - TIGHT
    reserve = solution.reserve
    statuses = {
        "out of service": ~market.units.live,
        "marginal": solution.marginal_units,
        "holding reserve": reserve.out_of_room & reserve.held.any(axis=1)
        if reserve
        else np.zeros_like(at_most),
        "fixed": at_least & at_most,
        "at minimum": at_least,
        "at maximum": at_most,
    }
    revenue, cost, held = unit_revenues(solution), solution.unit_costs, {}
    if reserve:
        revenue, cost = revenue + reserve.revenues, cost + reserve.costs
        held = {"reserve_mw": reserve.held.sum(axis=1), "reserve_revenue": reserve.revenues}
    return pd.DataFrame(
        {
            "unit": _numbers(len(dispatch)),
            "name": labels(case).units,
            **_copied(case, "units", "bus"),
            "dispatch_mw": dispatch,
            "status": np.select(list(statuses.values()), list(statuses), "between steps"),
            "offer_price": _offer_prices(solution),
            "lmp": solution.prices[positions(case, "units", "bus")],
            **_copied(case, "units", "min_mw", "max_mw", "owner", "fuel"),
            **held,
            "revenue": revenue,
            "cost": cost,
            "profit": revenue - cost,
        }
    )


def _offer_prices(solution: Solution) -> Vector:
    """Each unit's offer for its marginal MW: else its last MW cleared, or else its first on offer."""
    blocks, x = solution.market.units.blocks, solution.of_source(Source.UNIT)
    offers = blocks.price + blocks.slope * x
    prices = np.full(len(solution.dispatch), np.nan)
    np.fmin.at(prices, blocks.element, offers)
    reached = (x > blocks.lower + TIGHT) | (solution.side[: len(x)] == FREE)
    np.fmax.at(prices, blocks.element[reached], offers[reached])
    return prices


def owner_table(units: pd.DataFrame) -> pd.DataFrame:
    """Units without an owner are listed together under a blank name."""
    live = (units["status"] != "out of service").to_numpy()
    owners, owner = np.unique(units["owner"].to_numpy()[live], return_inverse=True)
    amounts = {"capacity_mw": np.maximum(units["max_mw"].to_numpy(), 0)}
    amounts |= {name: units[name].to_numpy() for name in ("dispatch_mw", "revenue", "cost", "profit")}
    sums = {name: np.bincount(owner, values[live]).astype(float) for name, values in amounts.items()}
    order = np.argsort(-sums["revenue"], kind="stable")
    columns = {"units": np.bincount(owner), **sums}
    return pd.DataFrame(
        {
            "owner": pd.Series(owners[order], dtype=str),
            **{name: cells[order] for name, cells in columns.items()},
        }
    )


def constraint_table(solution: Outcome) -> pd.DataFrame:
    market, binding = solution.market, solution.binding
    limits = market.limits
    limit_mw, overload = limits.bounds(binding.limits, binding.sides), limit_overloads(solution)
    return pd.DataFrame(
        {
            "constraint": pd.Series(solution.binding_names, dtype=str),
            "flow_mw": binding.sides * (limits.weights @ solution.measures)[binding.limits],
            "limit_mw": limit_mw,
            "shadow_price": binding.shadow_prices,
            "rent": binding.shadow_prices * (limit_mw + overload),
            "overload_mw": overload,
            **limits.places(binding.limits),
        }
    )


def _by_element(solution: Solution, of_interfaces: bool, count: int) -> dict[str, Any]:
    limits, binding = solution.market.limits, solution.binding
    mine = (limits.kind[binding.limits] == Kind.INTERFACE) == of_interfaces
    elements = limits.element[binding.limits][mine]
    return {
        "binding": np.bincount(elements, minlength=count) > 0,
        "shadow_price": np.bincount(elements, binding.shadow_prices[mine], count).astype(float),
    }


def branch_table(solution: Solution) -> pd.DataFrame:
    case, flows = solution.market.case, solution.flows + 0.0
    rating = column(case, "branches", "rating_mw")
    rated = np.isfinite(rating) & (rating > 0)
    fuller_end = np.maximum(np.abs(flows), np.abs(flows - solution.losses))
    return pd.DataFrame(
        {
            "branch": _numbers(len(flows)),
            "name": labels(case).branches,
            **_copied(case, "branches", "from_bus", "to_bus"),
            "flow_mw": flows,
            "losses_mw": solution.losses,
            "limit_mw": rating,
            "loading": np.divide(fuller_end, rating, out=np.full(len(flows), np.nan), where=rated),
            **_by_element(solution, False, len(flows)),
            "in_service": solution.market.network.live_branches,
        }
    )


def interface_table(solution: Solution) -> pd.DataFrame:
    case = solution.market.case
    flows = interface_matrix(case) @ solution.flows
    return pd.DataFrame(
        {
            "interface": _numbers(len(flows)),
            "name": labels(case).interfaces,
            "flow_mw": flows,
            **_copied(case, "interfaces", "min_mw", "max_mw"),
            **_by_element(solution, True, len(flows)),
        }
    )


def dc_line_table(solution: Solution) -> pd.DataFrame:
    market, case, sent = solution.market, solution.market.case, solution.sent
    return pd.DataFrame(
        {
            "dc_line": _numbers(len(sent)),
            "name": labels(case).dc_lines,
            **_copied(case, "dc_lines", "from_bus", "to_bus"),
            "flow_mw": sent,
            "losses_mw": sent - market.received(sent),
            **_copied(case, "dc_lines", "min_mw", "max_mw"),
            "revenue": dc_line_revenues(solution),
            "cost": solution.dc_line_costs,
            "in_service": market.dc_lines.live,
        }
    )
