"""Why a market that can serve its load cannot also be secure, or hold its reserves."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..case import labels
from ..errors import InfeasibleError
from ..network.limits import Kind
from ..text import counted, in_sentence, listed, megawatts
from .blocks import Source, idle_blocks, join
from .diagnosis import NEGLIGIBLE, least_relief
from .market import Market
from .outcomes import Deadline
from .reserves import PRODUCTS
from .solution import Solution

PROHIBITIVE = (100.0, 10.0)
"""Prices at which a rule gives way only where it must, or nearly, as multiples of the dearest offer.

The solvers can fail on the first.
"""


def falls_short(market: Market, deadline: Deadline) -> bool:
    """Whether no dispatch, at any cost, meets the requirements and the post-outage limits found so far."""
    if (soft := softened(market, 1.0)) is None:
        return False
    is_added = np.arange(len(soft.blocks)) >= len(market.blocks)
    blocks = replace(soft.blocks, price=is_added.astype(float), slope=np.zeros(len(is_added)))
    point, _ = least_relief(soft.changed(blocks=blocks), deadline)
    return bool(np.any((point.value > np.maximum(point.multiplier, NEGLIGIBLE))[: len(blocks)] & is_added))


def softened(market: Market, multiple: float) -> Market | None:
    """The market with a price on each post-outage limit and requirement that has none, or None if all do."""
    offers = market.blocks.price + market.blocks.slope * np.nan_to_num(market.blocks.upper, posinf=0)
    price, more, rules = multiple * np.abs(offers).max(initial=1.0), [], market.rules
    if market.outages and rules.overload_price is None:
        more, rules = [market.overload_blocks(price)], replace(rules, overload_price=price)
    if market.reserves:
        priced = market.blocks.element[market.blocks.source == Source.RESERVE_SHORT]
        if len(hard := np.setdiff1d(np.arange(len(market.reserves.zone)), priced)):
            more.append(idle_blocks(Source.RESERVE_SHORT, hard, np.inf, price))
    return market.changed(blocks=join([market.blocks, *more]), rules=rules) if more else None


def shortfall_error(market: Market, closest: Solution) -> InfeasibleError | None:
    """What gave way in the `softened` market, or None if nothing did."""
    buses = pd.DataFrame({"bus": [], "name": [], "short_mw": [], "surplus_mw": []})
    limits, short = _overloaded(market, closest), _short_reserves(market, closest)
    if limits.empty and not short:
        return None
    sentences = []
    if len(limits):
        worst = limits.drop_duplicates("element")
        pairs = zip(worst["constraint"], worst["overload_mw"], strict=True)
        sentences += [
            "No dispatch is secure against every outage.",
            f"The closest one found overloads {counted(len(worst), 'branch', 'branches')}: "
            + listed([f"{in_sentence(name)} (by {megawatts(mw)})" for name, mw in pairs], 4)
            + ".",
            "Set an overload price to clear it anyway.",
        ]
    if short:
        sentences += [
            "The reserve requirements cannot be met.",
            f"The closest dispatch is short by {listed(short, 4)}.",
            "Set a reserve shortage price to clear it anyway.",
        ]
    remedies = ["overload_price"] * bool(len(limits)) + ["reserve_shortage_price"] * bool(short)
    return InfeasibleError(" ".join(sentences), buses, limits, remedies)


def unexplained_error(market: Market) -> InfeasibleError:
    """For a market that falls short, if no `softened` one could be solved."""
    rules = {"overload_price": market.outages, "reserve_shortage_price": market.reserves}
    return InfeasibleError(
        "No dispatch meets the post-outage limits and any reserve requirements. The solver could not find "
        "the closest one. Set a price for falling short to clear it anyway.",
        remedies=[name for name, applies in rules.items() if applies],
    )


def _overloaded(market: Market, closest: Solution) -> pd.DataFrame:
    binding, limits = closest.binding, closest.market.limits
    own = np.flatnonzero(
        (limits.kind[binding.limits] == Kind.POST_OUTAGE) & (market.rules.overload_price is None)
    )
    rows, sides = binding.limits[own], binding.sides[own]
    table = pd.DataFrame(
        {
            "constraint": pd.Series(limits.names(market.case, rows, sides), dtype=str),
            "limit_mw": limits.bounds(rows, sides),
            "relief": np.nan,
            "overload_mw": closest.overloads[limits.element[rows]],
            **limits.places(rows),
        }
    )
    table = table[table["overload_mw"] > 1e-7]
    return table.sort_values("overload_mw", ascending=False, kind="stable", ignore_index=True)


def _short_reserves(market: Market, closest: Solution) -> list[str]:
    if not (market.reserves and closest.reserve):
        return []
    short, zones = (
        closest.reserve.short * np.isnan(market.reserves.shortage_prices)[:, None],
        labels(market.case).reserve_zones,
    )
    return [
        f"{megawatts(short[zone, product])} of {PRODUCTS[product]} reserve in {zones[zone]}"
        for zone, product in zip(*np.nonzero(short), strict=True)
    ]
