"""N-1 security and reserves, in sentences, key figures and charts."""

import numpy as np
import plotly.graph_objects as go

from ..clearing import Clearing
from ..text import HALF_CENT, counted, dollars, listed, megawatts
from .headings import Heading
from .ranked_bars import ranked_figure
from .theme import ACCENT, CONGESTION, NEUTRAL, SERIES

POST_OUTAGE_COLUMNS = "constraint", "flow_mw", "limit_mw", "overload_mw", "shadow_price"
AWARD_COLUMNS = (
    "name",
    "product",
    "offline",
    "reserve_mw",
    "capability_mw",
    "offer_price",
    "opportunity_cost",
    "price",
)
OUTAGE_STATUS = Heading("Status", help="Secure, binding or overloads; or else why the outage is skipped.")
AWARD_HEADINGS = {
    "name": Heading("Unit"),
    "offer_price": Heading("Offer", "$/MWh", 2, "Its offer for this product."),
}


def security_sentence(clearing: Clearing) -> str:
    summary, limits = clearing.summary, clearing.constraints
    if not summary["outages"]:
        return "No outage can be tested, so N-1 security changes nothing here."
    after = int((limits["kind"] == "post_outage").sum())
    outages = counted(summary["outages"], "outage")
    cost = summary["security_cost"]
    costs = (
        f"adds {dollars(cost, 0 if cost >= 10 else 2)}/h to the cost"
        if cost >= HALF_CENT
        else "costs nothing"
    )
    if summary["overload_mw"] > 1e-6:
        return (
            f"Against {outages}, {megawatts(summary['overload_mw'])} of overloads remain, at a penalty of "
            f"{dollars(summary['overload_cost'], 0)}/h. Avoiding the others {costs}."
        )
    verb = "is" if after == 1 else "are"
    share = (
        "Every binding limit is"
        if after == len(limits)
        else f"Of {len(limits):,} binding limits, {after:,} {verb}"
    )
    return (
        f"The dispatch withstands {outages}, and that {costs}."
        + f" {share} reached only after an outage." * bool(after)
    )


def outages_figure(clearing: Clearing) -> go.Figure:
    parts = {"shadow_price": ("Shadow prices", CONGESTION)}
    return ranked_figure(clearing.contingencies, "outage", parts, "$/MWh", 2)


def reserve_columns(clearing: Clearing) -> tuple[str, ...]:
    table = clearing.reserves
    ranged = (
        ("price_low", "price_high") if len(table) and (table["price_high"] > table["price_low"]).any() else ()
    )
    return (
        "zone",
        "product",
        "required_mw",
        "cleared_mw",
        "short_mw",
        "price",
        *ranged,
        "set_by",
        "opportunity_cost",
    )


def reserves_sentence(clearing: Clearing) -> str:
    summary, table = clearing.summary, clearing.reserves
    held, payment = megawatts(summary["reserve_mw"]), dollars(summary["reserve_payment"], 0)
    lead = f"Units hold {held} in reserve, for {payment}/h."
    short = [
        f"{megawatts(row['short_mw'])} of {row['product']} in {row['zone']}"
        for row in table.to_dict("records")
        if row["short_mw"]
    ]
    if short:
        return f"{lead} The market is short of {listed(short, 3)}."
    [top] = table.nlargest(1, "price").to_dict("records")
    if top["price"] < HALF_CENT:
        return f"{lead} There is more than enough at no cost."
    dearest = (
        f"{lead} The dearest is {top['product']} reserve in {top['zone']}, at {dollars(top['price'])}/MWh"
    )
    if not top["opportunity_cost"] >= HALF_CENT:
        return f"{dearest}."
    forgone = dollars(top["opportunity_cost"])
    return f"{dearest}, of which {forgone} is what {top['set_by']} gives up in the energy market."


def reserve_prices_figure(clearing: Clearing) -> go.Figure:
    table = clearing.reserves
    parts = table.assign(
        label=table["zone"] + ", " + table["product"],
        other=np.where(table["offer_price"].isna(), table["price"], 0.0),
    ).fillna({"offer_price": 0.0, "opportunity_cost": 0.0})
    colours = {"offer_price": ("Offer", ACCENT), "opportunity_cost": ("Opportunity cost", SERIES[1])}
    colours |= {"other": ("Shortage, or several offers", NEUTRAL)} if parts["other"].any() else {}
    return ranked_figure(parts, "label", colours, "$/MWh", 2)
