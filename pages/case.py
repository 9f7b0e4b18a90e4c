"""The Case page: open a case, and see what is in it."""

import streamlit as st

import engine
from engine.case import SCHEMA, column
from engine.case.schema import NUMBERED
from engine.report.findings import clearing_finding
from engine.report.headings import case_headings
from engine.report.key_figures import KeyFigure
from engine.report.network_figure import Colouring
from engine.report.overview import case_summary
from engine.report.summaries import case_sentence
from engine.report.theme import NONE_TO_MUCH
from engine.text import dollars
from pages import _diagram, _gallery, _side_tables, _state, _tables, _text
from pages._widgets import key_figures

_COUNTS = {
    "buses": ("Buses", "The points of the network. Each gets its own price."),
    "branches": ("Branches", "Lines and transformers, in service or not."),
    "units": ("Units", "Generators and demand bids, in service or not."),
    "dc_lines": ("DC lines", "Links whose flow the market chooses."),
    "interfaces": ("Interfaces", "Limits on a weighted sum of branch flows."),
}


@st.fragment
def case_tables() -> None:
    tables = {name: _state.workspace().case.table(name) for name in SCHEMA}
    name = _tables.choose_table(tables, _state.fresh_key("case_table"))
    if name in NUMBERED:
        tables[name].insert(0, NUMBERED[name], range(1, len(tables[name]) + 1))
    _tables.table(tables[name], name, case_headings(name))


def first_prices() -> None:
    """The other pages take up this clearing, so it costs them nothing."""
    try:
        with st.spinner("Clearing the market…", show_time=True):
            clearing = _state.clearing()
    except engine.NodalisError:
        _text.sentence("It does not clear with these settings. The Clearing page says why.")
        return
    low, high, mean = (dollars(clearing.summary[f"{name}_lmp"]) for name in ("min", "max", "average"))
    span = f" Prices run from {low} to {high}/MWh, and average {mean}." if low != high else ""
    _text.sentence(_state.of_clearing(clearing_finding) + span)


case, summary = _state.workspace().case, _state.of_case(case_summary)
_text.headline(case_sentence(summary))
counts = [
    KeyFigure(label, f"{summary[key]:,}", help) for key, (label, help) in _COUNTS.items() if summary[key]
]
key_figures(*counts, key="case")
_text.warnings(case.warnings)
if summary["units_without_offers"]:
    _side_tables.offers_needed()

left, right = st.columns([2, 3], gap="medium")
with left, st.container(border=True):
    _gallery.upload()
    _gallery.gallery()
with right:
    with st.container(horizontal=True, vertical_alignment="center", key="first_prices"):
        if st.button(
            "See the prices", type="primary", icon=":material/arrow_forward:", icon_position="right"
        ):
            st.switch_page("clearing.py")
        if not summary["units_without_offers"]:
            first_prices()
    _diagram.diagram(Colouring(column(case, "buses", "load_mw"), "Load in the case", "MW", 1, NONE_TO_MUCH))

st.header("Tables", anchor=False)
case_tables()
