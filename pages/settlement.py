"""The Settlement page: a day cleared ahead, dispatched in real time, and paid for."""

from collections.abc import Callable
from functools import partial

import streamlit as st

import engine
from engine.clearing.rules import ENERGY_IN_DC
from engine.market.day import DEFAULT_PROFILE, has_own_profile
from engine.report import settlement_findings as findings
from engine.report.export import Results, to_workbook
from engine.report.overview import case_summary
from engine.report.settlement_figures import price_figure, prices_at, usual_range
from engine.report.settlement_headings import MARKET_NAMES
from engine.report.settlement_workbook import day_workbook
from engine.topics import Topic, topic_of
from pages import (
    _diagram,
    _failures,
    _search,
    _settings,
    _settlement,
    _settlement_sections,
    _side_tables,
    _state,
    _tables,
    _text,
    _traces,
)
from pages._widgets import chart, key_figures, one_of, remembered, sections

opened = _state.workspace()


def edited_hour() -> None:
    _text.headline("You have edited this hour, and going back to the day drops those edits.")
    _text.sentence("The day, its own edits and its result are as you left them.")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Back to the day", on_click=_state.return_to_day, type="primary")
        st.page_link("share.py", label="Save the hour first", icon=":material/ios_share:")


def own_day() -> None:
    """Say if the day is made up, and offer the ways to change it."""
    label = "Change the day: loads, renewables, outages and commitment data"
    if not has_own_profile(opened.case):
        label = (
            "This case has no hourly loads, so it runs on a default weekday, from "
            f"{min(DEFAULT_PROFILE):.0%} "
            f"to {max(DEFAULT_PROFILE):.0%} of its load. **Use your own day**"
        )
    with st.expander(label, icon=":material/calendar_today:"):
        _text.sentence(
            "The workbook holds this case's day as it runs now. Fill in the forecast and the actual load, "
            "renewable output, outages and start-up data, and upload it. One CSV file with the columns hour, "
            "load_scale and actual_load_scale is enough."
        )
        with st.container(horizontal=True, vertical_alignment="center"):
            _tables.file_button("Download the day's tables", partial(day_workbook, opened.case), "day.xlsx")
            st.page_link("edit.py", label="Or type them on the Edit page", icon=":material/edit:")
        _side_tables.uploader("Upload a profile")


def is_wanted() -> bool:
    """A large case waits for a click."""
    if _settlement.is_kept() or not _traces.is_large():
        return True
    slot = st.empty()
    with slot.container():
        _text.headline("A day of this size can take minutes to settle, so it waits for you.")
        _text.sentence("The time limit bounds the search for a commitment. Each hour is then cleared twice.")
        clicked = st.button("Settle the day", type="primary", icon=":material/play_arrow:")
    if clicked:
        slot.empty()
    return clicked


def result_or_none() -> engine.Settlement | None:
    try:
        return _settlement.settled() if is_wanted() else None
    except engine.NodalisError as error:
        _text.headline("This day could not be settled.")
        if isinstance(error, engine.InputError):
            _failures.input_error(error, "unsettled")
        else:
            _text.notice("error", str(error))
        if isinstance(error, engine.InfeasibleError) and len(error.constraints):
            _tables.table(error.constraints, "limits_at_fault", columns=("constraint", "limit_mw"))
        if isinstance(error, engine.SolverError):
            _text.sentence("A slightly different load, or other penalty prices, may get past this.")
            st.button("Try again", on_click=opened.settlements.clear, icon=":material/refresh:")
        return None


def chosen_bus() -> int | None:
    names = ["Average of all buses", *_state.of_case(_diagram.bus_options)]
    choice: int = _search.one(
        "Prices at",
        range(len(names)),
        names.__getitem__,
        icon=":material/search:",
        width=280,
        **remembered("settlement_bus", 0, range(len(names))),
    )
    return choice - 1 if choice else None


def hour_opener(result: engine.Settlement, bus: int | None) -> None:
    hours = range(1, len(result.hours) + 1)
    kept = remembered("settlement_hour", findings.notable_hour(result) + 1, hours)
    hour = st.selectbox(
        "Hour", hours, format_func="Hour {}".format, width=120, label_visibility="collapsed", **kept
    )
    market = one_of("Market", MARKET_NAMES, "settlement_market", "real_time", label_visibility="collapsed")
    if st.button(
        "Open this hour",
        icon=":material/open_in_new:",
        help="As a case for every other page. The day is kept for when you come back.",
    ):
        title = f"{opened.title}, {MARKET_NAMES[market].lower()} hour {hour}"
        _state.request_hour(result.case_at(hour, market), title, result.settings, bus)
        st.switch_page("clearing.py")


def assumptions(result: engine.Settlement) -> None:
    given = _settings.current()
    reserves = " The case's reserves are always included here, whatever the Reserves switch says."
    _text.note(findings.penalty_sentence(result, given) + reserves * result.summary["reserves"])
    # Shortfalls and an unfinished search are never folded away. `own_day` tells of a default day.
    urgent = [text for text in result.warnings if topic_of(text) == Topic.SHORTFALL]
    _text.warnings(urgent, most=len(urgent))
    _text.warnings(
        [text for text in result.warnings if topic_of(text) not in (Topic.SHORTFALL, Topic.DEFAULT_DAY)]
    )


def workbook(result: engine.Settlement) -> bytes:
    return to_workbook(Results(result.summary, result.warnings, result.tables).sheets())


def price_chart(result: engine.Settlement, bus: int | None) -> None:
    prices = prices_at(result, bus)
    if prices[["day_ahead_lmp", "real_time_lmp"]].isna().all(axis=None):
        _text.notice("info", "There is no price here in any hour, as no offer can reach it.")
        return
    figure, usual = price_figure(result, bus), usual_range(prices)
    if usual and st.toggle("Let the spikes run off the chart", **remembered("cut_spikes", False)):
        figure.update_yaxes(range=usual)
    chart(figure, "Day-ahead and real-time prices by hour", key="day_prices")


def show(result: engine.Settlement, bus: int | None) -> None:
    with st.container():
        price_chart(result, bus)
    with st.container(horizontal=True, vertical_alignment="center"):
        hour_opener(result, bus)
        st.space("stretch")
        _tables.file_button("All tables as a workbook", partial(workbook, result), "settlement.xlsx")
    assumptions(result)
    tabs: dict[str, Callable[[engine.Settlement], None]] = {
        "Commitment": _settlement_sections.commitment,
        "Load and renewables": _settlement_sections.forecasts,
        "Reserves": _settlement_sections.reserves,
        "Statements": _settlement_sections.statements,
        "Operator's account": _settlement_sections.account,
        "Binding limits": _settlement_sections.limits,
        "Prices by bus": partial(_settlement_sections.prices, bus=bus),
    }
    sections({label: partial(draw, result) for label, draw in tabs.items()}, key="settlement_section")


if opened.day:
    edited_hour()
    st.stop()
if _state.of_case(case_summary)["units_without_offers"]:
    _failures.clearing_or_stop(**ENERGY_IN_DC)

# The finding heads the page, though it follows from the controls below it.
top = st.container()
with st.container():
    if _settings.current()["model"] != "dc":
        _text.notice(
            "info", "This page uses the DC model, without losses: the commitment needs linear flows."
        )
own_day()
with st.container(horizontal=True, vertical_alignment="bottom"):
    picker = st.container(width="content")
    _settlement.controls()
with top:
    if settled := result_or_none():
        _text.headline(findings.settlement_finding(settled))
        key_figures(*findings.settlement_totals(settled), key="settlement")
if settled:
    with picker:
        followed = chosen_bus()
    show(settled, followed)
