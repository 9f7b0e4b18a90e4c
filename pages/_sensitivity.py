"""The tab that shows how a clearing responds to one offer, limit or load."""

import streamlit as st

import engine
from engine.clearing import solution_of
from engine.report.findings import extreme_buses
from engine.report.headings import Heading
from engine.report.policy_findings import largest_changes, sensitivity_finding
from engine.report.ranked_bars import ranked_figure
from engine.report.theme import ACCENT, CONGESTION, ENERGY
from pages import _diagram, _search, _state, _tables, _text
from pages._widgets import chart, remembered

_KINDS = {"offer": "An offer", "limit": "A limit", "load": "A load"}
# For each table: its title, the column that names a row, and the unit and colour of what changes.
_RESPONSES = {
    "buses": ("Prices", "name", "$/MWh", ENERGY),
    "units": ("Dispatch", "name", "MW", ACCENT),
    "constraints": ("Shadow prices", "constraint", "$/MWh", CONGESTION),
}


def sensitivities() -> None:
    with st.container(horizontal=True):
        kind = (
            st.segmented_control(
                "Raise",
                list(_KINDS),
                format_func=_KINDS.__getitem__,
                required=True,
                help="The rates hold while the same units stay marginal and the same limits bind. "
                "No policy changes them.",
                **remembered("raised", "offer"),
            )
            or "offer"
        )
        subject = _subject(_state.clearing(), kind)
    if subject is None:
        _text.sentence("No limit binds, so raising one changes nothing.")
        return
    try:
        with st.spinner("Working out the response…", show_time=True):
            result = _state.of_clearing(_respond, kind, subject)
    except engine.NodalisError as error:
        _text.notice("warning", str(error))
        return
    _text.sentence(sensitivity_finding(result))
    _text.warnings(result.warnings)
    for place, name in zip(st.columns(len(_RESPONSES), gap="medium"), _RESPONSES, strict=True):
        with place:
            _response(result, name)


def _respond(clearing: engine.Clearing, kind: str, subject: str) -> engine.Sensitivity:
    return engine.sensitivity(clearing, **{kind: subject})


def _subject(clearing: engine.Clearing, kind: str) -> str | None:
    if kind == "load":
        row = _diagram.bus_box(
            "At", width=340, **remembered("raised_load", extreme_buses(solution_of(clearing))[1])
        )
        return str(clearing.buses["bus"].iloc[row])
    if kind == "limit":
        label, names = "Binding limit", {name: name for name in clearing.constraints["constraint"]}
    else:
        units = clearing.units.sort_values("status", key=lambda status: status != "marginal", kind="stable")
        label = "Unit"
        names = {
            str(u["unit"]): f"{u['unit']}. {u['name']} ({u['status']})" for u in units.to_dict("records")
        }
    if not names:
        return None
    choice = remembered(f"raised_{kind}", next(iter(names)), names)
    subject: str = _search.one(label, list(names), names.__getitem__, width=340, **choice)
    return subject


def _response(result: engine.Sensitivity, name: str) -> None:
    title, label, unit, colour = _RESPONSES[name]
    table, rate = result.tables[name], f"{unit} per {result.summary['per']}"
    change, changed = str(table.columns[-1]), largest_changes(table)
    st.subheader(title, anchor=False)
    if changed.empty:
        _text.note("No change.")
        return
    figure = ranked_figure(changed, label, {change: ("Change", colour)}, rate, 4)
    chart(figure, f"The largest changes in {title.lower()}", key=f"response_{name}", toolbar=False)
    heading = Heading("Change", rate, 4, "The rate of change as the chosen offer, limit or load rises.")
    _tables.table(table, f"sensitivity_of_{name}", {change: heading}, (label, change), changed.index)
