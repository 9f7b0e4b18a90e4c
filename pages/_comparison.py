"""The edited case against the one that was opened: what differs, and what that does to the market."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

import engine
from engine.analysis.what_if import WhatIf, what_if
from engine.case.differences import differences
from engine.report import what_if_findings as findings
from engine.report.headings import Heading, plain_heading
from engine.report.key_figures import KeyFigure
from engine.report.network_figure import Colouring
from engine.report.theme import amount
from engine.text import counted
from pages import _diagram, _state, _tables, _text
from pages._widgets import chart, key_figures, sections

_INCOME = Heading(
    "Income", "$/h", 0, "A firm's profit, the market's surplus, or the negative of what load pays."
)
_TOTALS = {
    "average_lmp": ("Average price", "$/MWh", 2, "The buses' prices, weighted by their load."),
    "cost": ("Cost", "$/h", 0, "Offered cost, less the value of bids served."),
    "congestion_rent": ("Congestion rent", "$/h", 0, "What the binding limits earn."),
}


def finding() -> WhatIf | None:
    """Heads the page. Returns the comparison, if both cases clear."""
    opened = _state.workspace()
    if not opened.edited:
        _text.headline("Change a cell, and see what it does to the prices.")
        return None
    cleared = []
    for which, case in (("edited", opened.case), ("original", opened.revision.original)):
        try:
            with st.spinner(f"Clearing the {which} case…", show_time=True):
                cleared.append(_state.clearing_of(case))
        except engine.NodalisError as error:
            _text.headline(f"The {which} case does not clear, so there are no prices to compare.")
            _text.notice("warning", str(error).partition("\n")[0])
            st.page_link(
                "clearing.py", label="See the edited case on the Clearing page", icon=":material/price_check:"
            )
            return None
    found = what_if(cleared[1], cleared[0], opened.revision.origins)
    _text.headline(findings.what_if_finding(found))
    return found


def details(found: WhatIf | None) -> None:
    tabs: dict[str, Callable[[], None]] = {"What differs": _differences}
    st.header("Against the original", anchor=False)
    if found:
        key_figures(*(_total(found, name) for name in _TOTALS), key="what_if")
        _text.warnings(found.warnings)
        views = {"Prices": _prices, "Dispatch": _dispatch, "Congestion": _congestion, "Who gains": _gains}
        tabs |= {label: partial(view, found) for label, view in views.items()}
    sections(tabs, key="edit_section")


def _total(found: WhatIf, name: str) -> KeyFigure:
    label, unit, digits, help = _TOTALS[name]
    before, after = (found.summary[f"{name}_{when}"] for when in ("before", "after"))
    shown = (
        "None"
        if pd.isna(before - after)
        else f"{amount(before, '$', digits)} → {amount(after, unit, digits)}"
    )
    return KeyFigure(label, shown, help)


def _differences() -> None:
    table = differences(_state.workspace().revision)
    _text.sentence(f"The edited case has {counted(len(table), 'difference')} from the original.")
    if len(table):
        _tables.table(table, "differences", {"unit": Heading("Unit of measure")})


def _table(table: pd.DataFrame, name: str, label: str, quantity: str) -> None:
    heading = _INCOME if quantity == "income" else plain_heading(quantity)
    headings = {
        f"{quantity}_{when}": replace(heading, label=when.title()) for when in ("before", "after", "change")
    }
    _tables.table(table, name, headings, columns=(label, *headings))


def _bars_and_table(
    table: pd.DataFrame, name: str, label: str, quantity: str, unit: str, digits: int
) -> None:
    figure = findings.change_figure(table, label, quantity, unit, digits)
    left, right = st.columns(2, gap="medium") if len(figure.data[0].x) else (None, st.container())
    if left:
        with left:
            chart(figure, "The largest changes", key=name, toolbar=False)
    with right:
        _table(table, name, label, quantity)


def _prices(found: WhatIf) -> None:
    after = _state.clearing()
    left, right = st.columns([4, 3], gap="medium")
    with left:
        change = found.buses["lmp_change"].sort_index().to_numpy()[: len(after.buses)]
        _diagram.diagram(Colouring(change, "Price change", "$/MWh", centred=True), after)
    with right:
        _table(found.buses, "price_changes", "name", "lmp")


def _dispatch(found: WhatIf) -> None:
    _text.sentence(findings.dispatch_sentence(found))
    _bars_and_table(found.units, "dispatch_changes", "name", "dispatch_mw", "MW", 1)


def _congestion(found: WhatIf) -> None:
    _text.sentence(findings.congestion_sentence(found))
    if len(found.constraints):
        _bars_and_table(found.constraints, "congestion_changes", "constraint", "shadow_price", "$/MWh", 2)
        _text.note("The figures are shadow prices: the cost saved per MW of extra limit.")


def _gains(found: WhatIf) -> None:
    _text.sentence(findings.gains_sentence(found))
    _bars_and_table(found.parties, "gains", "party", "income", "$/h", 0)
    _text.note("A firm's profit takes its offers as its true costs. Load gains when it pays less.")
