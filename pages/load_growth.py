"""The Load growth page: every price step and binding limit as load changes, found exactly."""

import math
from functools import partial

import streamlit as st

import engine
from engine.case import column
from engine.clearing.rules import ENERGY_IN_DC
from engine.report.key_figures import growth_totals
from engine.report.overview import case_summary
from engine.report.reach import Reach
from engine.report.trace_findings import headroom_finding, next_event_finding, range_finding
from engine.text import megawatts
from pages import (
    _bulk_study,
    _failures,
    _growth_controls,
    _settings,
    _state,
    _text,
    _trace_sections,
    _trace_studies,
    _traces,
)
from pages._widgets import key_figures, remembered, sections


def finding(trace: engine.Trace, reach: Reach, bus: int | None) -> None:
    summary = trace.summary
    if reach.serves_present or summary["shortage_price"] is not None:
        _text.headline(next_event_finding(trace))
    else:
        _text.headline(
            f"The present {megawatts(reach.present)} cannot be served, but {megawatts(reach.least)} to "
            f"{megawatts(reach.most)} can."
        )
    if bus is not None and summary["segments"]:
        _text.sentence(headroom_finding(trace, column(trace.case, "buses", "bus")[bus]))
    key_figures(*growth_totals(trace), key="growth")
    if summary["stop_above"]:
        _text.note(f"What stops it at {megawatts(summary['to_mw'])}: {summary['stop_above']}.")
    elif summary["to_mw"] < summary["max_load_mw"] < math.inf:
        _text.note("Choose the whole range to see what stops the load from growing further.")


def failure(error: engine.NodalisError) -> None:
    _text.headline("There is nothing to trace with these choices.")
    if isinstance(error, engine.InputError):
        _failures.input_error(error, "untraceable")
    else:
        _text.notice("error", str(error))
    _text.sentence("Try another pattern or range below.")
    if isinstance(error, engine.InfeasibleError):
        _settings.remedy_button("Trace", error.remedies)


if _state.of_case(case_summary)["units_without_offers"]:
    _failures.clearing_or_stop(**ENERGY_IN_DC)

# The finding heads the page, though it follows from the controls below it.
top = st.container()
bar = st.container(horizontal=True, key="growth_bar")
try:
    with bar:
        pattern, growing_bus = _growth_controls.pattern()
        try:
            growth = _growth_controls.growth(pattern)
        finally:
            _growth_controls.paper_button()
    traced = _traces.against_load(growth)
    if traced.trace.segments.empty:
        raise engine.InputError(f"The range has no width. {range_finding(traced.trace)}")
except engine.NodalisError as error:
    with top:
        failure(error)
    st.stop()

with top:
    finding(traced.trace, growth.reach, growing_bus)
    _settings.energy_only_notice("are the curves")
with st.container(horizontal=True, vertical_alignment="bottom", key="growth_view"):
    buses = _growth_controls.followed_buses(traced, growing_bus)
    continuous = st.toggle(
        "Continuous LMP",
        help="A proposed price without steps: a straight line from each segment's first price to the next's.",
        **remembered("continuous", False),
    )
with st.container():
    _trace_sections.price_chart(traced, buses, continuous, "growth_prices", 460)
_text.warnings(_trace_studies.cautions(traced.trace), most=1)
tabs = {
    "Segments": partial(_trace_sections.segments, traced, buses),
    "Critical levels": partial(_trace_sections.levels, traced),
    "Why here?": partial(_trace_sections.why, traced),
    "Dispatch": partial(_trace_sections.dispatch, traced),
    "Limits": partial(_trace_sections.limits, traced),
    "Slopes": partial(_trace_sections.slopes, traced),
    "Network": partial(_trace_sections.network, traced),
    "Outages": partial(_trace_studies.outages, traced, growth, buses),
    "Study": partial(_bulk_study.tab, growth.pattern),
    "Forecast": partial(_trace_studies.forecast, traced, buses),
    "Line rating": partial(_trace_studies.rating, traced, buses),
}
sections(tabs, key="growth_section")
