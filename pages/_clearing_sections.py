"""The tabs of the Clearing page."""

import plotly.graph_objects as go
import streamlit as st

import engine
from engine.analysis.stack import offer_stack
from engine.report import loss_figures, money_figures
from engine.report.export import Results, to_workbook
from engine.report.key_figures import SURPLUS, surplus_figure
from engine.report.price_figures import sorted_prices_figure
from engine.report.stack_figure import stack_figure
from engine.report.summaries import (
    STACK_NOTE,
    losses_sentence,
    models_sentence,
    money_sentence,
    stack_sentence,
)
from pages import _settings, _state, _tables, _text
from pages._widgets import chart, key_figures

_OFFER_COLUMNS = (
    *("name", "merit", "out_of_merit_mw", "marginal", "from_mw", "to_mw", "cleared_to_mw"),
    *("from_price", "to_price", "lmp", "merit_order_price"),
)


def offers() -> None:
    clearing = _state.clearing()
    try:
        with st.spinner("Clearing again without the limits…", show_time=True):
            stack = _state.of_clearing(offer_stack)
    except engine.NodalisError as error:
        _text.notice("warning", str(error), "The offers could not be compared with a merit order.")
        return
    _text.sentence(stack_sentence(clearing, stack))
    chart(_state.of_clearing(_stack_figure), "Offers from cheapest to dearest", key="stack")
    _text.note(STACK_NOTE)
    notable = stack.offers[stack.offers["marginal"] | (stack.offers["merit"] != "in merit")]
    if len(notable):
        st.subheader("Marginal and out-of-merit offers", anchor=False)
        _tables.table(notable, "notable_offers", columns=_OFFER_COLUMNS)


def _stack_figure(clearing: engine.Clearing) -> go.Figure:
    return stack_figure(clearing, _state.of_clearing(offer_stack))


def prices() -> None:
    chart(_state.of_clearing(sorted_prices_figure), "The price at each bus, dearest first", key="prices")


def losses() -> None:
    """Both models, whichever is chosen. The one that fails is explained, and the other still shown."""
    cleared = {}
    for model, wording in (("dc", "in the DC model"), ("losses", "with losses")):
        try:
            with st.spinner(f"Clearing {wording}…", show_time=True):
                cleared[model] = _state.clearing(model=model)
        except engine.NodalisError as error:
            _text.notice("warning", str(error), f"There are no prices {wording} to compare with.")
            _settings.other_model_button("Switch to that model for the details")
    if len(cleared) == 2:
        both = loss_figures.prices_by_model(cleared["dc"], cleared["losses"])
        _text.sentence(models_sentence(both))
        left, right = st.columns([5, 3], gap="medium")
        with left:
            chart(loss_figures.models_figure(both), "Each bus's price in the two models", key="models")
        with right:
            _tables.table(both, "prices_by_model", columns=("name", "dc_lmp", "losses_lmp", "difference"))
    if "losses" in cleared:
        _branch_losses(cleared["losses"])


def _branch_losses(clearing: engine.Clearing) -> None:
    st.subheader("Losses by branch", anchor=False, help="From the model with losses.")
    _text.sentence(losses_sentence(clearing))
    figure = loss_figures.branch_losses_figure(clearing)
    if len(figure.data[0].x):
        left, right = st.columns([5, 3], gap="medium")
        with left:
            chart(figure, "The branches that lose most", key="branch_losses", toolbar=False)
        with right:
            branches = clearing.branches.sort_values("losses_mw", ascending=False)
            _tables.table(branches, "branch_losses", columns=("name", "flow_mw", "losses_mw"))


def money() -> None:
    clearing = _state.clearing()
    _text.sentence(money_sentence(clearing))
    key_figures(*(surplus_figure(clearing, part) for part in SURPLUS), key="surplus")
    charts = {
        "What load pays, by bus": money_figures.load_payment_figure,
        "What units receive": money_figures.unit_revenue_figure,
        "Congestion rent, by limit": money_figures.rent_figure,
        "What owners receive": money_figures.owner_revenue_figure,
    }
    if not clearing.owners["owner"].any():
        del charts["What owners receive"]
    figures = {title: _state.of_clearing(draw) for title, draw in charts.items()}
    filled = [(title, figure) for title, figure in figures.items() if len(figure.data[0].x)]
    places = [*st.columns(2, gap="medium"), *st.columns(2, gap="medium")]
    for place, (title, figure) in zip(places, filled, strict=False):
        with place:
            st.subheader(title, anchor=False)
            chart(figure, title, key=title, toolbar=False)
    _text.note("Profit takes each offer as the true cost. A demand bid's revenue and cost are negative.")


def tables() -> None:
    clearing = _state.clearing()
    results = Results(clearing.summary, clearing.warnings, clearing.tables)
    with st.container(horizontal=True, horizontal_alignment="distribute"):
        name = _tables.choose_table(results.tables, _state.fresh_key("clearing_table"))
        _tables.file_button("All as a workbook", lambda: to_workbook(results.sheets()), "clearing.xlsx")
    _tables.table(results.tables[name], name)
