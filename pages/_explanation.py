"""The panel that explains the price of one bus."""

import pandas as pd
import streamlit as st

import engine
from engine.case import column
from engine.report.findings import explanation_finding
from engine.report.headings import Heading
from engine.report.price_figures import waterfall_figure
from engine.report.summaries import check_sentence
from engine.text import dollars
from pages import _state, _tables, _text, _widgets

_MOVE_COST = Heading("Cost", "$/h", 2, "The move times the offer. The column adds up to the price.")
_MOST_LIMITS = 20


def _limits(limits: pd.DataFrame) -> None:
    """A list, since in a table this narrow the name of a post-outage limit leaves no room for numbers."""
    _text.note("A limit adds its extra flow per MW brought here, times its shadow price.")
    shown = limits.head(_MOST_LIMITS)[["constraint", "flow_change_mw", "shadow_price", "adds"]]
    _text.definitions(
        (name, f"{flow:.4g} \N{MULTIPLICATION SIGN} {dollars(price)}/MWh = {dollars(adds)}/MWh")
        for name, flow, price, adds in shown.itertuples(index=False)
    )
    if len(limits) > len(shown):
        _text.note(f"These are the {len(shown)} largest of {len(limits):,}. The download has them all.")
    _tables.download(lambda: limits, "limit_shares")


def explanation(bus: int) -> None:
    """`bus` is a row of the case."""
    bus_id = str(column(_state.workspace().case, "buses", "bus")[bus])
    try:
        with st.spinner("Solving again with one more MW…", show_time=True):
            result = _state.of_clearing(engine.explain_price, bus_id)
    except engine.NodalisError as error:
        _text.notice("warning", str(error))
        return
    _text.sentence(explanation_finding(result))
    with st.container():
        for warning in result.warnings:
            _text.notice("warning", warning)
    limits, moves, detail = st.tabs(["What adds to it", "Who moves", "Limits in detail"])
    with limits:
        alt = "From the average price to the price of this bus, by losses and limit by limit"
        several_islands = bool(_state.clearing().buses["island"].max() > 1)
        _widgets.chart(waterfall_figure(result, several_islands), alt, key="waterfall", toolbar=False)
    with moves:
        _tables.table(
            result.moves, "moves", {"cost": _MOVE_COST}, ("name", "change_mw", "offer_price", "cost")
        )
    with detail:
        if len(result.constraints):
            _limits(result.constraints)
        else:
            _text.note("No limit moves this price away from the average.")
    confirmed = result.summary["confirmed"]
    _text.notice(
        "success" if confirmed else "error",
        check_sentence(result),
        "Confirmed." if confirmed else "Not confirmed.",
    )
