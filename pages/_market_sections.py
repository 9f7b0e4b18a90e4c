"""The tabs of the Clearing page on N-1 security and on reserves."""

import streamlit as st

from engine.clearing.reserves import has_requirements
from engine.report import market_findings as findings
from pages import _settings, _state, _tables, _text
from pages._widgets import chart


def security() -> None:
    clearing = _state.clearing()
    if not clearing.summary["n_1"]:
        _text.sentence(
            "Real markets keep every branch within its emergency rating after the loss of any other. This "
            "clearing respects only the limits of the intact network."
        )
        st.button("Clear with N-1 security", on_click=_settings.change, kwargs={"n_1": True}, type="primary")
        return
    _text.sentence(findings.security_sentence(clearing))
    limits = clearing.constraints[clearing.constraints["kind"] == "post_outage"]
    if len(limits):
        _tables.table(limits, "post_outage_limits", columns=findings.POST_OUTAGE_COLUMNS)
    st.subheader(
        "Outages", anchor=False, help="Each with the sum of the shadow prices of the limits that it fills."
    )
    figure = findings.outages_figure(clearing)
    left, right = st.columns(2, gap="medium") if len(figure.data[0].x) else (None, st.container())
    if left:
        with left:
            chart(figure, "The outages that cost most", key="outages", toolbar=False)
    with right:
        _tables.table(
            clearing.contingencies,
            "contingencies",
            {"status": findings.OUTAGE_STATUS},
            ("outage", "status", "shadow_price"),
        )
    _text.note(
        "To test your own list of outages instead, fill in the table of contingencies on the Edit page."
    )


def reserves() -> None:
    clearing = _state.clearing()
    if not has_requirements(clearing.case):
        _text.sentence(
            "This case has no reserve requirements. Add reserve zones and offers to clear reserves."
        )
        st.page_link("edit.py", label="Edit the case", icon=":material/edit:")
        return
    if not clearing.summary["reserves"]:
        _text.sentence("This case has reserve requirements, which this clearing leaves out.")
        st.button("Clear with reserves", on_click=_settings.change, kwargs={"reserves": True}, type="primary")
        return
    _text.sentence(findings.reserves_sentence(clearing))
    figure = findings.reserve_prices_figure(clearing)
    if len(figure.data[0].x):
        chart(figure, "Reserve prices, as offers and opportunity costs", key="reserve_prices", toolbar=False)
    _tables.table(clearing.reserves, "reserves", columns=findings.reserve_columns(clearing))
    st.subheader("Who holds it", anchor=False)
    awards = clearing.reserve_awards
    held = awards.index[awards["reserve_mw"] > 1e-6]
    _tables.table(awards, "reserve_awards", findings.AWARD_HEADINGS, findings.AWARD_COLUMNS, held)
