"""The Edit page: change the case in tables, and compare it with the original."""

import streamlit as st

from engine.report.overview import case_summary
from pages import _comparison, _editor, _side_tables, _state, _text

with st.container():
    found = _comparison.finding()
with st.container():
    if _state.of_case(case_summary)["units_without_offers"]:
        _side_tables.offers_needed()
_editor.editor()
with st.expander(
    "Add offers, reserves, hourly profiles or other tables from a file", icon=":material/upload:"
):
    _text.note(
        "A workbook or CSV files, with units and branches by number or name. Owners, coordinates, "
        "contingencies, commitment data and outages can be added too. A profile needs only the columns hour "
        "and load (MW). The Excel template on the Case page explains the others."
    )
    _side_tables.uploader("Side tables")
    _side_tables.offers_button("tertiary")
if _state.workspace().edited:
    _comparison.details(found)
