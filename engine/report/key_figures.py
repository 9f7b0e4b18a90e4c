"""The few numbers that head each result, with what they mean. All are plain text."""

import math
from dataclasses import dataclass

from ..analysis.power.detail import Detail
from ..analysis.power.result import ResidualDemand
from ..analysis.tracing.result import Trace
from ..clearing import Clearing
from ..text import counted, dollars, megawatts
from .power_headings import POWER
from .theme import amount
from .trace_findings import next_level


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str
    help: str


SURPLUS = {
    "market_surplus": ("Market surplus", "Paid in less paid out. The three parts beside it add up to it."),
    "congestion_rent": (
        "Congestion rent",
        "What the binding limits earn: each one's shadow price times its limit.",
    ),
    "phase_shifter_rent": (
        "Phase-shifter rent",
        "The value of the flow that phase shifters drive off binding limits.",
    ),
    "loss_surplus": (
        "Loss surplus",
        "Prices charge for marginal losses, which are about twice the average ones. This is the excess.",
    ),
}
_SECURITY_COST = "The cost, with any shortage, less that of a clearing without N-1 security."


def surplus_figure(clearing: Clearing, part: str) -> KeyFigure:
    label, help = SURPLUS[part]
    return KeyFigure(label, f"{dollars(clearing.summary[part], 0)}/h", help)


def clearing_totals(clearing: Clearing) -> list[KeyFigure]:
    summary = clearing.summary
    low, average, high = (summary[f"{which}_lmp"] for which in ("min", "average", "max"))
    prices = [
        KeyFigure("Average price", f"{dollars(average)}/MWh", "The buses' prices, weighted by their load."),
        KeyFigure("Lowest price", f"{dollars(low)}/MWh", "The cost of one more MW at the cheapest bus."),
        KeyFigure("Highest price", f"{dollars(high)}/MWh", "The cost of one more MW at the dearest bus."),
    ]
    served = summary["load_mw"] + summary["bids_served_mw"] - summary["unserved_mw"]
    losses = KeyFigure("Losses", megawatts(summary["losses_mw"]), "Power lost in branches and DC lines.")
    return [
        *([] if math.isnan(average) else prices),
        KeyFigure("Demand served", megawatts(served), "Fixed load and cleared bids, less unserved load."),
        *([losses] if summary["model"] != "dc" else []),
        KeyFigure("Cost", f"{dollars(summary['cost'], 0)}/h", "Offered cost, less the value of bids served."),
        surplus_figure(clearing, "congestion_rent"),
        *(
            [KeyFigure("Cost of security", f"{dollars(summary['security_cost'], 0)}/h", _SECURITY_COST)]
            if summary["n_1"]
            else []
        ),
    ]


def power_totals(clearing: Clearing, result: ResidualDemand, screen: Detail) -> list[KeyFigure]:
    summary, firms, relief = result.summary, screen.tables["firms"], result.counterflow
    hhi = "Herfindahl-Hirschman index: the sum of squared percentage shares. One firm has 10,000."
    largest, needed = firms["gain"].max(), firms["must_supply_mw"]
    on_network = counted(int((needed > 0).sum()), "firm") + (" found" if needed.isna().any() else "")
    return [
        KeyFigure(
            "Largest gain", "None" if math.isnan(largest) else amount(largest, "$/h", 0), POWER["gain"].help
        ),
        *(
            KeyFigure(f"HHI of {of}", "Undefined" if math.isnan(value) else f"{value:,.0f} of 10,000", hhi)
            for of in ("capacity", "output")
            for value in [summary[f"hhi_{of}"]]
        ),
        KeyFigure(
            "Pivotal for the system",
            f"{firms['pivotal'].sum():,} of {counted(len(firms), 'firm')}",
            "Without such a firm, the others' capacity cannot meet the fixed demand, whatever the network.",
        ),
        KeyFigure(
            "Pivotal on the network",
            on_network if clearing.summary["shortage_price"] is None else "Not tested",
            "If such a firm keeps withholding in the way that gains it most, the market becomes infeasible. "
            "More may be pivotal beyond the price cap, or among those not traced. With a shortage "
            "price the market is never infeasible, so it is not tested.",
        ),
        KeyFigure(
            "Pivotal for relief",
            counted(relief["firm"][relief["pivotal"]].nunique(), "firm"),
            "Without such a firm, the other suppliers cannot give a binding limit the relief that it needs. "
            "It counts the limits that bind now, and a firm may fill others by withholding.",
        ),
    ]


def growth_totals(trace: Trace) -> list[KeyFigure]:
    summary, following = trace.summary, next_level(trace)
    most = summary["max_load_mw"]
    return [
        KeyFigure("Present load", megawatts(summary["present_mw"]), "Fixed load, at the chosen load scale."),
        KeyFigure(
            "Next critical level",
            "Not in this range" if math.isnan(following) else megawatts(following),
            "The next total load at which the marginal units or the binding limits change.",
        ),
        KeyFigure(
            "Most load",
            megawatts(most) if math.isfinite(most) else "None" if math.isnan(most) else "No limit",
            "The most that can be served in full when load grows in this way.",
        ),
        KeyFigure("Critical levels", f"{len(trace.levels):,}", "In the range traced. All are exact."),
    ]
