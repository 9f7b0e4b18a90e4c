"""The finding of each result, in plain sentences made from its numbers. All are plain text."""

import numpy as np

from ..analysis.explain import PriceExplanation
from ..analysis.reference import Reference, load_weights
from ..case import labels
from ..clearing import Clearing, solution_of
from ..clearing.blocks import Source
from ..clearing.solution import Solution
from ..text import HALF_CENT, counted, dollars, listed, megawatts


def clearing_finding(clearing: Clearing) -> str:
    """Such as "Line E-D is full, so bus D pays $25.00/MWh more than bus E"."""
    solution, summary = solution_of(clearing), clearing.summary
    if np.isnan(summary["min_lmp"]):
        return "No bus has a price: no offer can serve more or less load."
    lead = (
        f"{megawatts(summary['unserved_mw'])} of load goes unserved. "
        if summary["unserved_mw"] > 1e-6
        else ""
    )
    cheapest, dearest = extreme_buses(solution)
    if solution.prices[dearest] - solution.prices[cheapest] >= HALF_CENT:
        return lead + _spread(clearing, cheapest, dearest)
    if summary["max_lmp"] - summary["min_lmp"] >= HALF_CENT:
        lines, blocks = labels(clearing.case).dc_lines, solution.market.blocks
        full = (blocks.source == Source.DC_LINE) & (
            np.abs(solution.point.multiplier[: len(blocks)]) >= HALF_CENT
        )
        stuck = listed([lines[line] for line in np.unique(blocks.element[full])], 2)
        return (
            lead
            + (f"DC line {stuck} is at a limit. " if stuck else "")
            + (
                "Each island has a single price, "
                f"from {dollars(summary['min_lmp'])} to {dollars(summary['max_lmp'])}/MWh."
            )
        )
    units = clearing.units
    setters = units["name"][units["status"] == "marginal"].tolist()
    return lead + (
        f"No limit separates prices, so every bus pays {dollars(summary['average_lmp'])}/MWh"
        + (f", set by {listed(setters, 3)}." if setters else ".")
    )


def extreme_buses(solution: Solution) -> tuple[int, int]:
    """The rows of the cheapest and the dearest bus, in the island where they differ most."""
    priced = np.flatnonzero(~np.isnan(solution.prices))
    island, prices = solution.market.network.island[priced], solution.prices[priced].round(8)
    lowest = np.full(island.max() + 1, np.inf)
    np.minimum.at(lowest, island, prices)
    dearest = np.argmax(prices - lowest[island])
    cheapest = np.argmin(np.where(island == island[dearest], prices, np.inf))
    return int(priced[cheapest]), int(priced[dearest])


def _spread(clearing: Clearing, cheapest: int, dearest: int) -> str:
    solution, names = solution_of(clearing), labels(clearing.case).buses
    binding, reference = solution.binding, Reference(solution, load_weights(solution))
    gap = solution.prices[dearest] - solution.prices[cheapest]
    effect = f"bus {names[dearest]} pays {dollars(gap)}/MWh more than bus {names[cheapest]}"
    shares = binding.shadow_prices * (
        reference.shift_factors_at(cheapest) - reference.shift_factors_at(dearest)
    )
    by_losses = gap - shares.sum()
    if not (binding.shadow_prices > 1e-6).any():
        return f"No limit binds, but through losses {effect}."
    if shares.sum() < by_losses:
        return f"Mainly through losses, {effect}. Congestion accounts for {dollars(shares.sum())} of that."
    main = int(np.argmax(np.bincount(binding.twin, shares)[binding.twin]))
    limits = clearing.constraints[binding.twin == binding.twin[main]]
    one, are_flows = len(limits) == 1, (limits["kind"] != "angle").all()
    state = f"{'is' if one else 'are'} {'full' if are_flows else 'reached'}"
    culprit = named = listed(limits["constraint"].tolist(), 2)
    if one and (outage := limits["outage"].iloc[0]):
        culprit = culprit.removesuffix(f" on loss of {outage}")
        state = (
            f"would be {'overloaded' if limits['overload_mw'].iloc[0] > 1e-6 else 'full'} on loss of {outage}"
        )
    losses = f" Losses account for {dollars(by_losses)}." if abs(by_losses) >= HALF_CENT else ""
    priced = int(np.count_nonzero(binding.shadow_prices > 1e-6))
    if priced <= len(limits):
        return f"{culprit} {state}, so {effect}.{losses}"
    return f"{priced:,} limits bind, so {effect}. {named} {'is' if one else 'are'} the main cause.{losses}"


def explanation_finding(explanation: PriceExplanation) -> str:
    """Such as "One more MW at bus B costs $23.68: Sundance rises 0.547 MW and Brighton rises 0.453 MW"."""
    summary, moves = explanation.summary, explanation.moves
    largest = moves.sort_values("change_mw", key=lambda change: -change.abs(), kind="stable")[:3]
    parts = [
        f"{name} takes {abs(change):,.3f} MW {'less' if change > 0 else 'more'}"
        if kind == "bid"
        else f"{name} {'rises' if change > 0 else 'falls'} {abs(change):,.3f} MW"
        for name, kind, change in largest[["name", "kind", "change_mw"]].itertuples(index=False)
    ]
    if len(moves) > len(parts):
        parts.append(counted(len(moves) - len(parts), "other moves", "others move") + " less")
    subject = "One more MW" if summary["direction"] == "more" else "The last MW"
    return f"{subject} at bus {summary['name']} costs {dollars(summary['lmp'])}/h: {listed(parts)}."
