"""Add offers, owners, coordinates or contingencies to the open case."""

from functools import partial

import streamlit as st

import engine
from engine.case.placeholders import with_placeholder_offers
from engine.clearing.blocks import missing_offers
from engine.formats.reading import add_uploads
from engine.formats.tabular import offers_table
from engine.report.export import to_workbook
from engine.text import counted, listed
from pages import _state, _tables, _text


def offers_needed() -> None:
    """The three ways to give units their offers."""
    case = _state.workspace().case
    missing = int(missing_offers(case).sum())
    with st.container(border=True):
        _text.sentence(
            f"{counted(missing, 'unit has', 'units have')} no offer. Complete the table of offers and upload "
            "it, or type the prices on the Edit page. To explore the network first, use made-up offers."
        )
        with st.container(horizontal=True):
            offers_button("primary")
            st.button(
                "Use placeholder offers",
                on_click=_use_placeholders,
                help="Made up from each unit's fuel or size. Every result is then marked, and Undo on the "
                "Edit page takes them back.",
            )
        uploader("Upload the completed table")


def offers_button(emphasis: str) -> None:
    case = _state.workspace().case
    _tables.file_button(
        "Download the table of offers",
        lambda: to_workbook({"offers": offers_table(case)}),
        "offers.xlsx",
        type=emphasis,
        key=f"offers_{emphasis}",
    )


def uploader(label: str) -> None:
    key = _state.fresh_key(f"side_tables_{label}_{st.session_state.get('side_uploads', 0)}")
    st.file_uploader(label, accept_multiple_files=True, key=key, on_change=partial(_uploaded, key))


def _use_placeholders() -> None:
    opened = _state.workspace()
    opened.revise(opened.revision.replaced(with_placeholder_offers(opened.case)))


def _uploaded(key: str) -> None:
    opened, files = _state.workspace(), {file.name: file.getvalue() for file in st.session_state[key]}
    st.session_state["side_uploads"] = st.session_state.get("side_uploads", 0) + 1
    try:
        opened.revise(opened.revision.replaced(add_uploads(opened.case, files)))
        _state.dismiss_refusal()
    except engine.InputError as error:
        _state.refuse(f"{listed(list(files), 2)} could not be added, so the case is as it was.", error)
