"""What surrounds every page: the navigation, the open case and the settings."""

from pathlib import Path

import streamlit as st

from engine.case import column
from engine.clearing.reserves import has_requirements
from pages import _failures, _link, _saved_settings, _settings, _settlement, _state, _text

HERE = Path(__file__).parent
SETTLEMENT = st.Page("settlement.py", title="Settlement")
PAPERS = st.Page("papers.py", title="Papers")
# With icons, the titles would not fit on one line in a window 1,280 pixels wide.
PAGES = [
    st.Page("case.py", title="Case", default=True),
    st.Page("clearing.py", title="Clearing"),
    st.Page("decomposition.py", title="Decomposition"),
    st.Page("load_growth.py", title="Load growth"),
    st.Page("residual_demand.py", title="Residual demand"),
    SETTLEMENT,
    st.Page("edit.py", title="Edit"),
    st.Page("share.py", title="Share"),
    PAPERS,
]

page = st.navigation(PAGES, position="top")
st.set_page_config(
    page_title=f"{page.title} · Nodalis",
    page_icon=str(HERE / "_logo.svg"),
    layout="wide",
    initial_sidebar_state=250,
)
st.logo(str(HERE / "_logo.svg"), size="large")
st.html(HERE / "_style.css")

with st.container():
    if _state.is_new_visitor():
        _link.request_first_case()
    _state.open_requested_case(_saved_settings.restore)
    on_settlement = page.url_path == SETTLEMENT.url_path
    if on_settlement and not _state.workspace().edited:
        _state.return_to_day()
    _link.update(page.url_path)
    opened = _state.workspace()
    marks = {"Edited": opened.edited, "Placeholder offers": column(opened.case, "units", "placeholder").any()}
    chips = {mark: True for mark in marks if marks[mark]}
    chips |= _settlement.described() if on_settlement else _settings.described()
    if has_requirements(opened.case) and not _settings.current()["reserves"] and not on_settlement:
        chips["Reserves left out"] = False
    if page.url_path == PAPERS.url_path:
        _text.context("Check against the papers", {})
    else:
        _text.context(opened.title, chips)
    if opened.day and not on_settlement:
        st.page_link(SETTLEMENT, label="Back to the day", icon=":material/arrow_back:")
    _failures.refused_case()

with st.sidebar:
    st.title("Nodalis", anchor=False)
    st.caption("Nodal electricity prices, and what causes them.")
    with st.container(border=True, gap="xsmall"):
        _text.note("Case")
        _text.case_title(opened.title)
        if page.url_path:
            st.page_link(PAGES[0], label="Open another", icon=":material/folder_open:")
    st.subheader("Settings", anchor=False)
    _settings.controls()

page.run()
