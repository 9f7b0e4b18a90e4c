"""The tabs of the Settlement page."""

import pandas as pd
import streamlit as st

import engine
from engine.report import settlement_figures as figures
from engine.report import settlement_findings as findings
from engine.report import settlement_grids as grids
from engine.report.settlement_headings import MARKET_NAMES, SETTLEMENT
from engine.report.settlement_surprises import renewables, suppliers
from engine.text import HALF_CENT
from pages import _tables, _text
from pages._widgets import chart, one_of, remembered

_STATEMENTS = {"units": "By unit", "owners": "By owner", "loads": "By load"}
_MOST_ROWS = 5000


def _table(frame: pd.DataFrame, name: str, *left_out: str, chosen: "pd.Series[bool] | None" = None) -> None:
    """A long table shows its first rows. Columns of text that are blank throughout are left out."""
    blank = [
        key for key in ("owner", "area") if name != "owners" and key in frame and (frame[key] == "").all()
    ]
    columns = tuple(key for key in frame.columns if key not in (*left_out, *blank))
    rows = frame.index if chosen is None else frame.index[chosen]
    _tables.table(frame, name, SETTLEMENT, columns, rows[:_MOST_ROWS])
    if len(rows) > _MOST_ROWS:
        _text.note(f"These are the first {_MOST_ROWS:,} of {len(rows):,} rows. The download has all.")


def _market(name: str) -> str:
    return one_of("Market", MARKET_NAMES, name, "real_time", label_visibility="collapsed")


def commitment(result: engine.Settlement) -> None:
    _text.sentence(findings.commitment_sentence(result))
    if count := len(suppliers(result)):
        figure = grids.commitment_figure(result, _market("commitment_market"))
        chart(figure, "Each unit's output, starts and outages by hour", key="commitment", toolbar=False)
        _text.note(
            "An empty cell is a unit that is off. Hover over a cell for its MW."
            + f" Of {count:,} suppliers, those that are out, start or stop are shown, then the largest."
            * (count > grids.MOST_UNITS)
        )
    _table(result.schedule, "schedule")


def forecasts(result: engine.Settlement) -> None:
    _text.sentence(findings.surprise_sentence(result))
    supply = renewables(result)
    charts = {}
    if len(result.loads):
        charts["load"] = figures.load_figure(result)
    if len(supply):
        charts["renewables"] = figures.renewable_figure(supply)
    for place, (name, figure) in zip(st.columns(len(charts) or 1), charts.items(), strict=False):
        with place:
            chart(figure, f"Forecast and actual {name} by hour", key=f"day_{name}", toolbar=False)
    _text.note(
        "The case has no fixed load. " * result.loads.empty
        + (
            "Renewables are the units whose availability is given by the hour."
            if len(supply)
            else "No unit's availability is given by the hour, so there is no renewable forecast."
        )
    )
    _table(result.hours.join(supply), "hours", "day_ahead_lmp", "real_time_lmp", "units_on")


def reserves(result: engine.Settlement) -> None:
    if result.reserves.empty:
        _text.sentence("The case requires no reserve. To clear some, add reserve zones and reserve offers.")
        st.page_link("edit.py", label="Edit the case", icon=":material/edit:")
        return
    _text.sentence(findings.reserve_sentence(result))
    zones = result.reserves["zone"].unique().tolist()
    zone = st.selectbox("Zone", zones, width=260, **remembered("reserve_zone", zones[0], zones))
    chart(figures.reserve_figure(result, zone), "Reserve prices by hour", key="day_reserves", toolbar=False)
    _table(result.reserves, "reserves", "zone", chosen=result.reserves["zone"] == zone)


def statements(result: engine.Settlement) -> None:
    _text.sentence(findings.make_whole_sentence(result))
    name = one_of("Statements", _STATEMENTS, "statements", "units", label_visibility="collapsed")
    table = result.tables[name]
    if table.empty:
        _text.sentence("The case has no fixed load. Demand bids are among the units.")
        return
    if name == "loads":
        figure = figures.payment_figure(result)
    elif name == "owners":
        figure = figures.revenue_figure(table.assign(owner=table["owner"].replace("", "No owner")), "owner")
    else:
        figure = figures.revenue_figure(table, "name")
    chart(figure, "The largest statements, by their parts", key="statements", toolbar=False)
    _table(table, name, *(("unit", "bus", "hours_on", "starts") if name == "units" else ()))
    if name != "loads":
        _text.note("A unit pays what is negative: for a demand bid, or to buy back what it did not deliver.")


def account(result: engine.Settlement) -> None:
    _text.notice("success", findings.account_sentence(result), "The account balances.")
    left, right = st.columns([3, 2], gap="medium")
    with left:
        chart(figures.account_figure(result), "The operator's running balance", key="account", toolbar=False)
    with right:
        _table(result.account, "account", chosen=result.account["amount"].abs() >= HALF_CENT)
        _text.note("The rents come from shadow prices, not by subtraction, so the balance is a real check.")


def limits(result: engine.Settlement) -> None:
    if result.constraints.empty:
        _text.sentence("No limit binds in any hour of either market.")
        return
    _text.sentence(findings.limit_sentence(result))
    market = _market("limit_market")
    figure = grids.limit_figure(result, market)
    chart(figure, "The shadow price of each limit by hour", key="day_limits", toolbar=False)
    _text.note(
        "The colour is the shadow price, and an empty cell is a limit that does not bind."
        + f" The chart has the {grids.MOST_LIMITS} with the largest shadow prices over the day."
        * (result.constraints["constraint"].nunique() > grids.MOST_LIMITS)
    )
    _table(result.constraints, "constraints", "market", chosen=result.constraints["market"] == market)


def prices(result: engine.Settlement, bus: int | None) -> None:
    table = result.prices
    _table(table, "prices", chosen=None if bus is None else table["bus"] == table["bus"].iloc[bus])
