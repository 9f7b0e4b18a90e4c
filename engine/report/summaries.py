"""A case, an offer stack and a market's money, each in plain sentences made from its numbers."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..analysis.explain import PriceExplanation
from ..analysis.stack import OfferStack
from ..clearing import Clearing
from ..text import counted, dollars, listed, megawatts

STACK_NOTE = (
    "A marginal unit is free to move, and so sets prices. An offer is constrained on if it runs only "
    "because of a limit or a reserve, and constrained off if one holds it back."
)


def case_sentence(summary: Mapping[str, Any]) -> str:
    """From `case_summary`: "A grid of 5 buses, with 1,530 MW of capacity for 900 MW of load"."""

    def amount(key: str, what: str) -> str:
        return f"{megawatts(summary[key])} of {what}" if np.isfinite(summary[key]) else f"unlimited {what}"

    supply = amount("capacity_mw", "capacity")
    kinds = {"load_mw": "load", "demand_bids_mw": "demand bids"}
    demand = [amount(key, what) for key, what in kinds.items() if summary[key]]
    islands = f" in {summary['islands']:,} islands" if summary["islands"] > 1 else ""
    return (
        f"A grid of {counted(summary['buses'], 'bus', 'buses')}{islands}, "
        f"with {supply} for {listed(demand) or 'no load'}."
    )


def stack_sentence(clearing: Clearing, stack: OfferStack) -> str:
    units, offers = clearing.units, stack.offers
    marginal = units["name"][units["status"] == "marginal"].tolist()
    sentences = (
        [f"{listed(marginal, 4)} {'is' if len(marginal) == 1 else 'are'} marginal."] if marginal else []
    )
    forced = [
        f"{counted(count, 'unit')} {way}"
        for way in ("on", "off")
        if (count := offers["unit"][offers["merit"] == f"constrained {way}"].nunique())
    ]
    if forced:
        extra = dollars(stack.redispatch_cost, 0)
        scope = ", with the cost of shortage counted in" if clearing.summary["shortage_cost"] else ""
        adds = f"{extra}/h to the cost{scope}"
        # The merit order keeps the reserves, so the cost is that of the network's limits alone.
        if not clearing.summary.get("reserve_mw"):
            sentences.append(f"The limits constrain {listed(forced)}, which adds {adds}.")
        elif clearing.constraints.empty:
            sentences.append(f"Reserves constrain {listed(forced)}.")
        else:
            sentences.append(f"Limits and reserves constrain {listed(forced)}. The limits add {adds}.")
    elif np.isnan(stack.redispatch_cost):
        sentences.append(
            "Without the limits the cost would have no lowest value, so there is no merit order."
        )
    else:
        sentences.append("Every unit runs in merit order.")
    return " ".join(sentences)


def money_sentence(clearing: Clearing) -> str:
    """Every term of the market's account that is not zero, so that the sentence adds up."""

    def terms(**wordings: str) -> list[str]:
        return [
            wording.format(f"{dollars(clearing.summary[key], 0)}/h")
            for key, wording in wordings.items()
            if abs(clearing.summary[key]) >= 0.5
        ]

    paid = terms(
        load_payment="load pays {}",
        bid_payment="demand bids pay {}",
        unit_revenue="units receive {}",
        dc_line_revenue="DC lines receive {}",
    )
    left = terms(
        congestion_rent="{} of congestion rent",
        phase_shifter_rent="{} of phase shifter rent",
        loss_surplus="{} of loss surplus",
    )
    if not paid:
        return "No money changes hands."
    sentence, payment = listed(paid), clearing.summary.get("reserve_payment")
    reserve = f" On top of that, units receive {dollars(payment, 0)}/h for reserve." if payment else ""
    return (
        f"{sentence[0].upper()}{sentence[1:]}. That leaves {listed(left) or 'no congestion rent'}.{reserve}"
    )


def losses_sentence(clearing: Clearing) -> str:
    lost, summary = clearing.branches["losses_mw"], clearing.summary
    if not (lost > 1e-6).any():
        return "No branch loses any power, as none that carries a flow has resistance."
    in_dc_lines = clearing.dc_lines["losses_mw"].sum()
    worst = clearing.branches.iloc[int(np.argmax(lost))]
    share = (
        f", or {lost.sum() / summary['generation_mw']:.1%} of generation" if summary["generation_mw"] else ""
    )
    return (
        f"Branches lose {megawatts(lost.sum())}{share}. "
        f"Branch {worst['name']} loses most, at {megawatts(worst['losses_mw'])}."
        + (f" DC lines lose another {megawatts(in_dc_lines)}." if in_dc_lines > 1e-6 else "")
    )


def models_sentence(prices: pd.DataFrame) -> str:
    """From `prices_by_model`: how far the two models' prices are apart."""
    both = prices.dropna(subset="difference")
    if both.empty:
        return "No bus has a price in both models."
    top = both.iloc[int(np.argmax(both["difference"].abs()))]
    if abs(top["difference"]) < 0.005:
        return "The two models give the same price at every bus, to the cent."
    return (
        f"The model matters most at bus {top['name']}, which pays {dollars(top['dc_lmp'])}/MWh "
        f"in the DC model and {dollars(top['losses_lmp'])}/MWh with losses. "
        f"The average bus's price moves by {dollars(both['difference'].abs().mean())}/MWh."
    )


def check_sentence(explanation: PriceExplanation) -> str:
    summary = explanation.summary
    sloped = dollars(summary["predicted_cost"]) != dollars(summary["lmp"])
    return (
        f"Clearing again with {megawatts(summary['check_mw'])} {summary['direction']} here gives "
        f"{dollars(summary['resolved_cost'])}/MWh, "
        f"against {dollars(summary['predicted_cost'])}/MWh predicted."
        + " The price itself moves a little along that step."
        * sloped
    )
