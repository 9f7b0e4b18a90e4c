"""The tabs that cover every supplier: the ranking, the network and the three-supplier test."""

from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from engine.report import power_figures
from engine.report.power_figures import MEASURES
from engine.report.power_findings import relief_finding
from engine.report.power_headings import POWER
from engine.text import counted, in_sentence, listed
from pages import _diagram, _text
from pages._power_study import Study
from pages._power_tables import meaning, table
from pages._widgets import chart, one_of, remembered

_RANKINGS = {name: measure.name for name, measure in MEASURES.items()}
_COLOURS = {
    "firm_gain": "Owner's gain",
    **_RANKINGS,
    "gain": "Unit's gain",
    "rsi": "RSI",
    "derivative": "Derivative",
}
_MEASURES_HELP = "\n".join(f"- **{label}**: {meaning(name)}" for name, label in _RANKINGS.items())
_TEST_HELP = (
    "A supplier relieves a limit if its output takes flow off it. A firm fails the test if the relief needed "
    "cannot be met without it and the two largest suppliers of relief."
)


def _bars(rows: pd.DataFrame, label: str, by: str) -> None:
    figure = power_figures.screen_figure(rows, label, by)
    unbounded = rows[label][np.isinf(rows[by])].tolist()
    if unbounded:
        _text.notice("info", f"Unbounded for {listed(unbounded, 4)}, whose residual demand is vertical.")
    if len(figure.data[0].x):
        chart(figure, f"The largest by {_RANKINGS[by].lower()}", key=f"ranked_{label}", toolbar=False)
    else:
        _text.note(f"It is zero for every {'other ' * bool(unbounded)}one that has a value.")


def ranking(study: Study) -> None:
    firms, units = study.screen.tables["firms"], study.screen.tables["units"]
    left, right = st.columns(2, gap="medium")
    with left:
        st.subheader("Firms by gain from withholding", anchor=False, help=meaning("gain"))
        _bars(firms, "firm", "gain")
        if firms["units"].max() > 1:
            _text.note("A firm can gain far more than any one of its units, as it holds the others back too.")
    with right:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.subheader("Units by", anchor=False, help=_MEASURES_HELP, width="content")
            by = one_of("Rank units by", _RANKINGS, "power_rank", "gain", label_visibility="collapsed")
        _bars(units, "name", by)
    st.subheader("Firms", anchor=False, help=meaning("firm"))
    outcome = "gain", "withheld_mw", "price_rise", "at_cap"
    structure = "rsi", "pivotal", "share", "capacity_mw", "units"
    headings = {**POWER, "pivotal": replace(POWER["pivotal"], label="Pivotal for the system")}
    table(firms, "firms", headings=headings, columns=("firm", *outcome, "enabled_by", "way", *structure))
    st.subheader(
        "Units", anchor=False, help="Each on its own, with its owner's other units responding as rivals."
    )
    local = "shape", "derivative", *["derivative_down"] * bool(units["kink"].any()), "price_impact", "lerner"
    columns = "name", "gain", *local, "dispatch_mw", "lmp", *outcome[1:], "enabled_by", "firm"
    table(units, "units", columns=columns)


def network(study: Study) -> None:
    help = f"{_MEASURES_HELP}\n- **RSI**: {meaning('rsi')}\n- **Derivative**: {meaning('derivative')}"
    by = one_of("Colour by", _COLOURS, "power_colour", "firm_gain", help=help)
    left, right = st.columns([3, 2], gap="medium")
    with left:
        _diagram.diagram(power_figures.power_colouring(study.result, study.screen, by), study.clearing)
        several = "A bus with several suppliers shows the most powerful."
        _text.note(f"Red is more market power. {several * (by != 'derivative')}")
    with right:
        help = "What a new supplier at the bus would face, leaving out every offer and bid that is there."
        st.subheader("The derivative at each bus", anchor=False, help=help)
        buses = study.result.buses.sort_values("derivative", ascending=False)
        table(buses, "buses", columns=("name", "shape", "derivative"))


def three_suppliers(study: Study) -> None:
    tests, binding = study.result.counterflow, study.clearing.constraints["constraint"]
    if binding.empty:
        _text.sentence("No limit binds, so there is nothing to test. A higher load may fill a line.")
        return
    failing = tests["constraint"][tests["jointly_pivotal"]].nunique()
    verb = "fails" if failing == 1 else "fail"
    st.subheader(
        f"Of {counted(len(binding), 'binding limit')}, {failing:,} {verb} the test"
        if failing
        else "No binding limit fails the test",
        anchor=False,
        help=_TEST_HELP,
    )
    names = tests["constraint"].unique().tolist()
    if unrelieved := [in_sentence(name) for name in binding if name not in names]:
        _text.note(
            f"No supplier can relieve {listed(unrelieved)} by serving more of the load as a whole, "
            "so there is nobody to test there."
        )
    if not names:
        return
    kept = remembered("power_limit", names[0], names)
    limit = st.selectbox("Binding limit", names, filter_mode="contains", width=400, **kept)
    rows = tests[tests["constraint"] == limit]
    _text.sentence(relief_finding(rows))
    chart(
        power_figures.relief_figure(rows), "The relief that each firm can give", key="relief", toolbar=False
    )
    columns = "firm", "supply_mw", "given_mw", "needed_mw", "rsi", "pivotal", "rsi_three", "jointly_pivotal"
    table(tests, "counterflow", columns=columns, rows=rows.index)
