"""What the user must know to read a solution: what was assumed, and what is not unique."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Mask
from ..case import column, labels
from ..network.contingencies import ALREADY_OUT, SPLITS
from ..network.flows import LossyFlows
from ..text import counted, dollars, listed, megawatts
from ..topics import Topic
from .blocks import Source
from .market import Market
from .market_tables import reserve_price_range
from .reserves import has_requirements
from .solution import Solution
from .ties import TIGHT, tied_blocks


def caveats(solution: Solution) -> list[str]:
    groups = _shortage, _network, _losses, _dc_lines, _prices, _twins, _dispatch
    sentences = [sentence for group in (_overloads, _reserves, *groups) for sentence in group(solution)]
    return [*sentences, *assumptions(solution.market)]


def assumptions(market: Market) -> Iterator[str]:
    """What the settings leave out, whatever the dispatch."""
    rules = market.rules
    if rules.overload_price is not None and not rules.n_1:
        yield "The overload price has no effect, as it applies only to the limits of N-1 security."
    if rules.reserves != has_requirements(market.case):
        yield (
            "The case has no reserve requirements, so no reserve is cleared."
            if rules.reserves
            else Topic.RESERVES_LEFT_OUT.says(
                "The case has reserve requirements, which this result leaves out."
            )
        )
    if not market.outages:
        return
    for reason, wording in ((SPLITS, "would split the network"), (ALREADY_OUT, "would change nothing")):
        if names := [name for name, _, why in market.outages.contingencies.skipped if why == reason]:
            yield f"N-1 security skips {counted(len(names), 'outage')} that {wording}: {listed(names, 3)}."
    if not np.isfinite(market.post_outage_ratings).any():
        yield "No branch has a rating, so N-1 security changes nothing."
    if not market.flows.linear:
        yield (
            "Flows after an outage come from the DC model's linear outage factors, applied to the mean of "
            "each branch's two ends. The change in losses that an outage brings is ignored."
        )


def _overloads(solution: Solution) -> Iterator[str]:
    if len(over := np.flatnonzero(solution.overloads > TIGHT)):
        line, price = labels(solution.market.case).line, solution.market.rules.overload_price or 0.0
        names = [
            f"{line(b)} (by {megawatts(solution.overloads[b])})"
            for b in over[np.argsort(-solution.overloads[over])]
        ]
        yield (
            f"The dispatch is not secure. At the overload price of {dollars(price)}/MWh, outages overload "
            f"{counted(len(over), 'branch', 'branches')}: {listed(names, 3)}."
        )


def _reserves(solution: Solution) -> Iterator[str]:
    if not (awards := solution.reserve):
        return
    zones = labels(solution.market.case).reserve_zones
    for zone in np.flatnonzero(awards.short.any(axis=1)):
        price = dollars(awards.reserves.shortage_prices[zone])
        yield f"{zones[zone]} is short of reserve by {megawatts(awards.short[zone].sum())}, at {price}/MWh."
    low, high = reserve_price_range(solution)
    if len(ranged := np.flatnonzero(((high > low) & (awards.reserves.asked > 0)).any(axis=1))):
        yield (
            f"A reserve price is not unique in {listed([zones[zone] for zone in ranged])}. The table of "
            "reserves gives each range."
        )


def _buses(solution: Solution, chosen: Mask) -> str:
    names = labels(solution.market.case).buses
    return ("bus " if chosen.sum() == 1 else "buses ") + listed(
        [names[bus] for bus in np.flatnonzero(chosen)]
    )


def _shortage(solution: Solution) -> Iterator[str]:
    price = solution.market.shortage_price
    if price is None:
        return
    if (short := solution.unserved > TIGHT).any():
        yield (
            f"{megawatts(solution.unserved.sum())} of load is unserved, at {_buses(solution, short)}, "
            f"at the shortage price of {dollars(price)}/MWh."
        )
    if (spilling := solution.spilled > TIGHT).any():
        yield (
            f"{megawatts(solution.spilled.sum())} of supply that cannot be turned down is spilled, at "
            f"{_buses(solution, spilling)}, at a price of {dollars(-price)}/MWh."
        )
    if (beyond := np.abs(solution.prices) > price + TIGHT).any():
        yield (
            f"The price lies beyond the shortage price at {_buses(solution, beyond)}: nothing is left to "
            "give up there, and a MW there moves more than a MW elsewhere."
        )


def _network(solution: Solution) -> Iterator[str]:
    network = solution.market.network
    if len(network.references) > 1:
        yield f"The network is {len(network.references):,} islands, each with its own balance and prices."
    marked = column(solution.market.case, "buses", "reference") & network.live_buses
    marked[network.references] = False
    if marked.any():
        yield (
            f"An island has several reference buses. Only its first fixes an angle; the angle is left "
            f"free at {_buses(solution, marked)}."
        )
    if network.tie_loops:
        yield (
            f"Branches with no reactance form {counted(network.tie_loops, 'loop')}. Their flows are split "
            "as if the reactances were tiny and equal."
        )


def _losses(solution: Solution) -> Iterator[str]:
    market = solution.market
    if not isinstance(market.flows, LossyFlows):
        return
    network, names = market.network, labels(market.case).branches
    if len(ignored := np.flatnonzero(network.ties & (column(market.case, "branches", "resistance_pu") != 0))):
        yield (
            f"Branches with no reactance are taken as lossless, so the resistance of "
            f"{listed([names[branch] for branch in ignored], 3)} is ignored."
        )
    if len(gaining := np.flatnonzero(solution.losses < -TIGHT)):
        branches = listed([names[branch] for branch in gaining], 3)
        yield f"Losses are negative on branches with a negative resistance: {branches}."
    standing = market.flows.losses(market.flows.of_angles(np.zeros(len(names)), 0)).sum()
    if standing > 0.25 * solution.losses.sum() > 0:
        yield (
            f"{megawatts(standing)} of the losses would occur with no load at all, from unequal voltages "
            "across branches. If the case's voltages are placeholders, so is that part."
        )
    prices = solution.point.prices
    if ((market.flows.conductance > 0) & (prices[network.starts] + prices[network.ends] < -TIGHT)).any():
        yield (
            "Where prices are negative, wasting power in losses saves money, so the problem is not convex. "
            "This dispatch meets the optimality conditions, but a quite different one may cost less."
        )


def _dc_lines(solution: Solution) -> Iterator[str]:
    market = solution.market
    gaining = np.flatnonzero(market.received(solution.sent) > solution.sent + TIGHT)
    if len(gaining):
        names = listed([labels(market.case).dc_lines[line] for line in gaining])
        yield (
            f"Losses are negative on DC line {names}: as in MATPOWER, the loss is linear in the flow "
            "and changes sign with it. Model each direction as its own line to avoid this."
        )


def _prices(solution: Solution) -> Iterator[str]:
    low, high = solution.price_range
    if (unpriced := solution.market.network.live_buses & np.isnan(low)).any():
        yield f"There is no price at {_buses(solution, unpriced)}: no offer can serve a change of load there."
    if (ranged := high > low).any():
        widest = int(np.argmax(np.where(ranged, high - low, 0)))
        if np.isinf(high[widest]):
            span = f"from {dollars(low[widest])} up, as no more load can be served there"
        elif np.isinf(low[widest]):
            span = f"up to {dollars(high[widest])}, as the load there cannot fall"
        else:
            span = f"from {dollars(low[widest])} (one MW less) to {dollars(high[widest])} (one MW more)"
        yield (
            f"The price is not unique at {_buses(solution, ranged)}. At bus "
            f"{labels(solution.market.case).buses[widest]} any price fits {span}. The prices, shadow prices "
            "and payments shown are one consistent choice; the bus table gives each range."
        )


def _twins(solution: Solution) -> Iterator[str]:
    binding = solution.binding
    shared = (np.bincount(binding.twin)[binding.twin] > 1) & (binding.shadow_prices > TIGHT)
    if shared.any():
        names = [solution.binding_names[limit] for limit in np.flatnonzero(shared)]
        yield (
            "Limits that move as one, such as those of parallel circuits, bind together and share "
            f"their shadow price equally: {listed(names, 4)}. "
            "Raising only one of a pair saves nothing."
        )


def _dispatch(solution: Solution) -> Iterator[str]:
    blocks, case = solution.market.blocks, solution.market.case
    tied = tied_blocks(solution.program, solution.side, solution.point)
    units = np.unique(blocks.element[tied[blocks.source[tied] == Source.UNIT]])
    names = [labels(case).units[unit] for unit in units[~solution.marginal_units[units]]]
    lines = np.unique(blocks.element[tied[blocks.source[tied] == Source.DC_LINE]])
    names += [f"DC line {labels(case).dc_lines[line]}" for line in lines]
    if names:
        yield (
            f"Offers tie with the price ({listed(names, 3)}), so other dispatches may cost the same. "
            "The prices hold for all of them, and the same one is chosen on every run."
        )
    if ((blocks.source[tied] == Source.RESERVE) & (blocks.upper[tied] > 0)).any():
        yield "Reserve offers tie with their price, so other awards may cost the same."
    if np.isin(blocks.source[tied], (Source.UNSERVED, Source.SPILLED)).any():
        yield "The unserved or spilled MW could be placed at other buses for the same cost."
