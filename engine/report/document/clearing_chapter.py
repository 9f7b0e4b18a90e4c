"""The report on the clearing: the prices and what causes them, or why there are none."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from ...analysis.explain import PriceExplanation
from ...clearing import Clearing
from ...errors import InfeasibleError
from ...text import HALF_CENT
from .. import loss_figures, market_findings, money_figures
from ..findings import clearing_finding, explanation_finding
from ..headings import RESULTS, Heading
from ..network_figure import imbalance_colouring, price_colouring
from ..price_figures import sorted_prices_figure, waterfall_figure
from ..stack_figure import stack_figure
from ..summaries import (
    STACK_NOTE,
    check_sentence,
    losses_sentence,
    models_sentence,
    money_sentence,
    stack_sentence,
)
from .diagram import diagram
from .dossier import Dossier, Prices
from .parts import MOST_ROWS, Chart, Notice, Paragraph, Part, Subheading, Table, bars, sentences
from .studies import Omitted

ABOUT = "The cheapest dispatch within the network's limits. A bus's price is the cost of one more MW there."

_BUS = {"name": Heading("Bus"), "lmp": replace(RESULTS["lmp"], missing="No price")}


def finding(dossier: Dossier) -> str:
    if isinstance(dossier.prices, Prices):
        return clearing_finding(dossier.prices.clearing)
    in_dc = "The case does clear in the DC model, which ignores losses." if dossier.dc else ""
    return sentences(dossier.prices.reason, in_dc)


def warnings(dossier: Dossier) -> Iterator[str]:
    if isinstance(prices := dossier.prices, Prices):
        yield from prices.clearing.warnings
        if isinstance(prices.explanation, PriceExplanation):
            bus = prices.explanation.summary["name"]
            own = (text for text in prices.explanation.warnings if text not in prices.clearing.warnings)
            yield from (f"Bus {bus}: {text}" for text in own)


def parts(dossier: Dossier) -> Iterator[Part]:
    if isinstance(dossier.error, InfeasibleError):
        yield from _diagnosis(dossier, dossier.error)
    if not isinstance(prices := dossier.prices, Prices):
        return
    clearing = prices.clearing
    note = "Arrows and widths show the flows. A binding limit is one that is reached."
    yield diagram("Prices on the network", note, clearing.case, price_colouring(clearing), clearing)
    columns = "constraint", "flow_mw", "limit_mw", "shadow_price", "rent"
    yield Table("Binding limits", clearing.constraints, columns, "those with the highest shadow prices")
    if isinstance(prices.explanation, PriceExplanation):
        yield from _explanation(clearing, prices.explanation)
    else:
        yield Notice("info", prices.explanation.reason, "No price is explained.")
    yield from _buses(clearing)
    yield from _offers(prices)
    if dossier.settings["model"] != "dc":
        yield from _losses(clearing, dossier.dc)
    yield from _security_and_reserves(clearing)
    yield from _money(clearing)


def _diagnosis(dossier: Dossier, error: InfeasibleError) -> Iterator[Part]:
    buses, limits = error.buses, error.constraints
    if len(buses) or len(limits):
        note = "The least change of load that makes the case feasible." if len(buses) else ""
        colouring = imbalance_colouring(dossier.case, buses)
        yield diagram("Where the market fails", note, dossier.case, colouring, at_fault=limits)
    if len(buses):
        largest = buses.loc[(buses["short_mw"] + buses["surplus_mw"]).sort_values(ascending=False).index]
        yield Table("Shortage and surplus", largest, ("name", "short_mw", "surplus_mw"), "the largest", _BUS)
    overloaded = bool(len(limits) and limits["overload_mw"].any())
    columns = "constraint", "limit_mw", "relief", *["overload_mw"] * overloaded
    yield Table("The limits that cause it", limits, columns)


def _explanation(clearing: Clearing, explanation: PriceExplanation) -> Iterator[Part]:
    summary = explanation.summary
    yield Subheading(f"Why bus {summary['name']} has its price")
    yield Paragraph(explanation_finding(explanation))
    if not summary["confirmed"]:
        yield Notice("error", check_sentence(explanation), "Not confirmed.")
    if len(explanation.constraints) or summary["loss"]:
        figure = waterfall_figure(explanation, bool(clearing.buses["island"].max() > 1))
        check = check_sentence(explanation) if summary["confirmed"] else ""
        yield Chart("From the average price to this one, in $/MWh", figure, check)


def prices_differ(clearing: Clearing) -> bool:
    """If not, the finding gives the one price, and a table by bus would only repeat it."""
    return bool(clearing.summary["max_lmp"] - clearing.summary["min_lmp"] >= HALF_CENT)


def bus_table(title: str, buses: pd.DataFrame, *columns: str) -> Table:
    """Dearest first. Of too many, the dearest and the cheapest that have a price."""
    ranked = buses.sort_values("lmp", ascending=False, kind="stable", key=lambda lmp: lmp.round(8))
    if len(ranked) > MOST_ROWS:
        ranked = ranked.dropna(subset="lmp")
    if gap := len(ranked) > MOST_ROWS:
        ranked = pd.concat([ranked.head(MOST_ROWS // 2), ranked.tail(MOST_ROWS // 2)])
    order = "the dearest and the cheapest buses" if gap else "the buses with a price"
    return Table(title, ranked, ("name", "lmp", *columns), order, _BUS, total=len(buses), gap=gap)


def _buses(clearing: Clearing) -> Iterator[Part]:
    buses = clearing.buses
    if not prices_differ(clearing) and clearing.summary["shortage_cost"] < HALF_CENT:
        return
    yield Subheading("Prices")
    yield Chart("The price at each bus, dearest first", sorted_prices_figure(clearing))
    shed = [name for name in ("unserved_mw", "spilled_mw") if (buses[name] > 1e-6).any()]
    yield bus_table("Buses", buses, "load_mw", *shed, "load_payment")


def _offers(prices: Prices) -> Iterator[Part]:
    clearing, stack = prices.clearing, prices.stack
    yield Subheading("Offers and dispatch")
    if isinstance(stack, Omitted):
        yield Notice("info", stack.reason, "The offers could not be compared with a merit order.")
    else:
        yield Paragraph(stack_sentence(clearing, stack))
        yield Chart("Offers from cheapest to dearest", stack_figure(clearing, stack), STACK_NOTE)
    units = clearing.units
    ranked = units.assign(sets=units["status"] == "marginal", size=units["dispatch_mw"].abs()).sort_values(
        ["sets", "size"], ascending=False, kind="stable"
    )
    columns = "name", "status", "dispatch_mw", "max_mw", "offer_price", "lmp", "profit"
    order = "the marginal units and then the largest"
    yield Table("Units", ranked, columns, order, {"name": Heading("Unit")})


def _losses(clearing: Clearing, dc: Clearing | None) -> Iterator[Part]:
    yield Subheading("Losses")
    yield Paragraph(losses_sentence(clearing))
    yield from bars("The branches that lose most", loss_figures.branch_losses_figure(clearing))
    if dc:
        both = loss_figures.prices_by_model(dc, clearing)
        yield Chart(
            "Each bus's price in the two models", loss_figures.models_figure(both), models_sentence(both)
        )


def _security_and_reserves(clearing: Clearing) -> Iterator[Part]:
    if clearing.summary["n_1"]:
        yield Subheading("N-1 security")
        yield Paragraph(market_findings.security_sentence(clearing))
        note = "For each outage, the sum of the shadow prices of the limits that it fills."
        yield from bars("The outages that cost most", market_findings.outages_figure(clearing), note)
    if len(clearing.reserves):
        yield Subheading("Reserves")
        yield Paragraph(market_findings.reserves_sentence(clearing))
        yield from bars("Reserve prices", market_findings.reserve_prices_figure(clearing))
        yield Table("Requirements", clearing.reserves, market_findings.reserve_columns(clearing))


def _money(clearing: Clearing) -> Iterator[Part]:
    yield Subheading("Money")
    yield Paragraph(money_sentence(clearing))
    note = "Profit takes each offer as the true cost. A demand bid's revenue and cost are negative."
    if clearing.owners["owner"].any():
        yield from bars("What owners receive", money_figures.owner_revenue_figure(clearing), note)
    else:
        yield from bars("What units receive", money_figures.unit_revenue_figure(clearing), note)
