"""The Clearing page: the prices, and what causes them."""

import math

import streamlit as st

from engine.clearing import solution_of
from engine.report.findings import clearing_finding, extreme_buses
from engine.report.key_figures import clearing_totals
from engine.report.network_figure import price_colouring
from pages import _clearing_sections, _diagram, _failures, _market_sections, _state, _text
from pages._explanation import explanation
from pages._widgets import key_figures, sections


@st.fragment
def prices_explained() -> None:
    clearing = _state.clearing()
    priced = not math.isnan(clearing.summary["max_lmp"])
    bus = _diagram.chosen_bus(default=extreme_buses(solution_of(clearing))[1] if priced else 0)
    left, right = st.columns([5, 3], gap="medium")
    with left:
        _diagram.clickable_diagram(price_colouring(clearing), clearing, bus)
        _text.note("Click a bus to explain its price. Arrows and widths show the flows; hover for their MW.")
    with right, st.container(border=True, key="explanation"):
        _diagram.bus_picker("Explain the price at", bus)
        explanation(bus)


clearing = _failures.clearing_or_stop()
_text.headline(_state.of_clearing(clearing_finding))
key_figures(*clearing_totals(clearing), key="clearing")
_text.warnings(clearing.warnings)
prices_explained()
sections(
    {
        "Offer stack": _clearing_sections.offers,
        "Sorted prices": _clearing_sections.prices,
        "Losses": _clearing_sections.losses,
        "Security": _market_sections.security,
        "Reserves": _market_sections.reserves,
        "Money": _clearing_sections.money,
        "Tables": _clearing_sections.tables,
    },
    key="clearing_section",
)
