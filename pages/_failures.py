"""What a page shows when there is no result: what is wrong, and what to try."""

from dataclasses import asdict
from typing import Any

import pandas as pd
import streamlit as st

import engine
from engine.clearing.blocks import missing_offers
from engine.report.headings import Heading
from engine.report.network_figure import imbalance_colouring
from pages import _diagram, _settings, _side_tables, _state, _tables, _text


def clearing_or_stop(**changes: Any) -> engine.Clearing:
    """The clearing for a page to build on. Without one, the page explains why and ends."""
    try:
        with st.container(), st.spinner("Clearing the market…", show_time=True):
            return _state.clearing(**changes)
    except engine.InfeasibleError as error:
        _infeasible(error)
    except engine.InputError as error:
        if missing_offers(_state.workspace().case).any():
            _text.headline(error.message.partition(". ")[0].removesuffix(".") + ".")
            _side_tables.offers_needed()
        else:
            _text.headline("This case cannot be cleared as it stands.")
            input_error(error, "unusable")
        st.page_link("edit.py", label="Edit the case", icon=":material/edit:")
    except engine.SolverError as error:
        _text.headline("The solver gave no answer that could be trusted, so no prices are shown.")
        _text.notice("error", str(error))
        _text.sentence("A slightly different load, or a shortage price, may get past this.")
        with st.container(horizontal=True):
            st.button("Try again", on_click=_state.workspace().clearings.clear, icon=":material/refresh:")
            if _settings.current()["model"] != "dc":
                _settings.other_model_button()
    st.stop()


def refused_case() -> None:
    """Why the last file or link was not taken, if it was not."""
    if (refusal := _state.refusal()) is None:
        return
    with st.container(border=True):
        input_error(refusal.error, "problems", refusal.outcome)
        st.button("Dismiss", on_click=_state.dismiss_refusal, icon=":material/close:")


def input_error(error: engine.InputError, name: str, title: str = "") -> None:
    _text.notice("error", error.message, title)
    if error.problems:
        problems = pd.DataFrame([asdict(problem) for problem in error.problems]).astype({"row": "Int64"})
        _tables.table(
            problems, name, {"row": Heading("Row", help="Counted from 1; blank for the whole table.")}
        )


def _infeasible(error: engine.InfeasibleError) -> None:
    first, _, rest = str(error).partition(". ")
    _text.headline(first.removesuffix(".") + ".")
    if rest:
        _text.notice("error", rest)
    overloaded = len(error.constraints) and error.constraints["overload_mw"].any()
    _ways_on(error.remedies)
    left, right = st.columns([3, 2], gap="medium")
    if len(error.buses) or len(error.constraints):
        with left:
            _diagram.diagram(
                imbalance_colouring(_state.workspace().case, error.buses), at_fault=error.constraints
            )
    if len(error.buses):
        with right:
            st.subheader("Where", anchor=False, help="The least change of load that makes the case feasible.")
            _tables.table(error.buses, "shortfall", columns=("name", "short_mw", "surplus_mw"))
    if len(error.constraints):
        with right:
            st.subheader("The limits that cause it", anchor=False)
            columns = (
                "constraint",
                "limit_mw",
                *["relief"] * bool(error.constraints["relief"].notna().any()),
                *(["overload_mw"] if overloaded else []),
            )
            _tables.table(error.constraints, "limits_at_fault", columns=columns)


def _ways_on(remedies: tuple[str, ...]) -> None:
    settings = _settings.current()
    clears_without_losses = settings["model"] != "dc" and _clears_without_losses()
    if clears_without_losses:
        _text.sentence("The case does clear in the DC model, which ignores losses.")
    with st.container(horizontal=True):
        _settings.remedy_button("Clear", remedies)
        if clears_without_losses:
            _settings.other_model_button()


def _clears_without_losses() -> bool:
    try:
        with st.spinner("Trying the DC model…", show_time=True):
            _state.clearing(model="dc")
    except engine.NodalisError:
        return False
    return True
