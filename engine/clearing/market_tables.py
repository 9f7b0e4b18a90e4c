"""The tables of N-1 security and of reserves. docs/results.md defines every column."""

import numpy as np
import pandas as pd
from scipy import sparse

from ..arrays import Mask, Matrix
from ..case import labels
from .awards import ReserveAwards
from .blocks import Source
from .program import FREE
from .reserves import PRODUCTS
from .solution import Outcome, Solution, kept
from .ties import TIGHT, price_ranges


def contingency_table(solution: Solution) -> pd.DataFrame:
    """The outages whose limits cost most come first, and the skipped ones last."""
    assert solution.market.outages
    listed, binding = solution.market.outages.contingencies, solution.binding
    outage = solution.market.limits.outage[binding.limits]
    names = labels(solution.market.case).branches
    groups = [listed.branches(k).tolist() for k in range(len(listed))] + [
        rows for _, rows, _ in listed.skipped
    ]
    count = np.bincount(outage[outage >= 0], minlength=len(groups))
    table = pd.DataFrame(
        {
            "outage": pd.Series([*listed.names, *(name for name, _, _ in listed.skipped)], dtype=str),
            "branches": pd.Series([[names[branch] for branch in group] for group in groups], dtype=object),
            "status": pd.Series(
                [
                    *np.where(count[: len(listed)] > 0, "binding", "secure"),
                    *(why for _, _, why in listed.skipped),
                ],
                dtype=str,
            ),
            "binding_limits": count,
            "shadow_price": np.bincount(
                outage[outage >= 0], binding.shadow_prices[outage >= 0], len(groups)
            ).astype(float),
        }
    )
    overloading = outage[(outage >= 0) & (limit_overloads(solution) > TIGHT)]
    table.loc[overloading.tolist(), "status"] = "overloads"
    return table.sort_values(
        ["shadow_price", "binding_limits"], ascending=False, kind="stable", ignore_index=True
    )


def limit_overloads(solution: Outcome) -> Matrix:
    """The MW by which each binding limit is exceeded, at the overload price."""
    limits, rows = solution.market.limits, solution.binding.limits
    overloads = np.zeros(len(rows))
    after_outage = limits.outage[rows] >= 0
    overloads[after_outage] = solution.overloads[limits.element[rows[after_outage]]]
    return overloads


def enclosing(awards: ReserveAwards) -> Matrix:
    """(zones, zones): 1 where the column's zone holds every unit of the row's, as each zone does its own."""
    members = awards.reserves.members.astype(float)
    holds_all = (members @ members.T == members.sum(axis=1, keepdims=True)) & members.any(
        axis=1, keepdims=True
    )
    return np.asarray(holds_all | np.eye(len(members), dtype=bool), float)


@kept
def reserve_price_range(solution: Solution) -> tuple[Matrix, Matrix]:
    """The least and the greatest price of each zone and product that fit the dispatch."""
    awards = solution.reserve
    assert awards
    reserves, shape = awards.reserves, awards.reserves.asked.shape
    counts = enclosing(awards)[:, None, reserves.zone] * (np.arange(len(PRODUCTS))[:, None] <= reserves.grade)
    placed = sparse.eye_array(solution.program.grid.rows, format="csr")[awards.rows[: len(reserves.zone)]]
    of_rows = sparse.csr_array(counts.reshape(-1, len(reserves.zone))) @ placed
    low, high = price_ranges(solution.program, solution.side, solution.point, of_rows)
    return low.reshape(shape) + 0.0, high.reshape(shape) + 0.0


def reserve_table(solution: Solution) -> pd.DataFrame:
    awards = solution.reserve
    assert awards
    reserves, prices = awards.reserves, enclosing(awards) @ awards.added_prices
    low, high = reserve_price_range(solution)
    zone, product = np.indices(prices.shape).reshape(2, -1)
    table = pd.DataFrame(
        {
            "zone": pd.Series(np.array(labels(solution.market.case).reserve_zones)[zone], dtype=str),
            "product": pd.Series(np.array(PRODUCTS)[product], dtype=str),
            "required_mw": reserves.asked.ravel(),
            "cleared_mw": (reserves.members @ awards.held).ravel(),
            "short_mw": awards.short.ravel(),
            "price": prices.ravel(),
            "price_low": low.ravel(),
            "price_high": high.ravel(),
            "added_price": awards.added_prices.ravel(),
        }
    )
    setters = [_setter(solution, awards, *place, prices[place]) for place in zip(zone, product, strict=True)]
    table[["set_by", "offer_price", "opportunity_cost"]] = pd.DataFrame(setters)
    return table[(table["required_mw"] > 0) | (table["cleared_mw"] > TIGHT)].reset_index(drop=True)


def _setter(
    solution: Solution, awards: ReserveAwards, zone: int, product: int, price: float
) -> tuple[str, float, float]:
    """The marginal offer behind a price: its unit, its price and its opportunity cost."""
    reserves, market = awards.reserves, solution.market
    offers = np.flatnonzero(market.blocks.source == Source.RESERVE)
    earns = awards.unit_prices[reserves.unit, reserves.product]
    is_marginal = (solution.side[offers] == FREE) | (np.abs(solution.point.multiplier[offers]) < TIGHT)
    able = np.flatnonzero(is_marginal & (np.abs(earns - price) < TIGHT) & (market.blocks.upper[offers] > 0))
    if (enclosing(awards)[zone] @ awards.short[:, product:]).any():
        return "Shortage", np.nan, np.nan
    if price < TIGHT or not len(able):
        return "", np.nan, np.nan
    rank = reserves.product != product, awards.by_offer <= TIGHT, ~reserves.members[zone][reserves.unit]
    best = able[np.lexsort([part[able] for part in rank])[0]]
    return (
        labels(market.case).units[reserves.unit[best]],
        reserves.price[best],
        max(price - reserves.price[best], 0.0),
    )


def award_table(solution: Solution) -> pd.DataFrame:
    """One row for each offer of reserve that is open."""
    awards = solution.reserve
    assert awards
    reserves = awards.reserves
    place = reserves.unit, reserves.product
    table = pd.DataFrame(
        {
            "unit": reserves.unit + 1,
            "name": pd.Series(np.array(labels(solution.market.case).units)[reserves.unit], dtype=str),
            "product": pd.Series(np.array(PRODUCTS)[reserves.product], dtype=str),
            "offline": reserves.offline,
            "reserve_mw": awards.by_offer,
            "capability_mw": reserves.capability,
            "offer_price": reserves.price,
            "opportunity_cost": np.where(awards.by_offer > TIGHT, awards.opportunity_costs[place], 0.0),
            "price": awards.unit_prices[place],
            "revenue": awards.by_offer * awards.unit_prices[place],
        }
    )
    is_open: Mask = reserves.offline != solution.market.units.live[reserves.unit]
    return table[is_open].sort_values("unit", kind="stable", ignore_index=True)
