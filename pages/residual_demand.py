"""The Residual demand page: who can move prices, and which limit lets them."""

from functools import partial

import streamlit as st

import engine
from engine.analysis.power.result import CURVES, PRICE_CAP
from engine.case import labels
from engine.clearing.rules import ENERGY_IN_DC
from engine.report.key_figures import power_totals
from engine.report.power_findings import pivotal_finding, who_and_why
from engine.topics import Topic, topic_of
from pages import (
    _failures,
    _power_detail,
    _power_equilibrium,
    _power_screen,
    _power_study,
    _settings,
    _state,
    _text,
)
from pages._power_study import Study
from pages._widgets import key_figures, remembered, sections

TABS = {
    "Ranking": _power_screen.ranking,
    "Network": _power_screen.network,
    "Three-supplier test": _power_screen.three_suppliers,
    "Unit": _power_detail.unit,
    "Owner": _power_detail.owner,
    "Least squares": _power_detail.least_squares,
    "Equilibrium": _power_equilibrium.equilibrium,
}
# The sample, the tab and the unit that show each example's point.
EXAMPLES = (
    ("two_bus", "Unit", 1, "a full line leaves each seller its local demand"),
    ("four_bus", "Equilibrium", 1, "two sellers reach a supply function equilibrium, as in Table I"),
    ("three_bus", "Least squares", 2, "a full line keeps residual demand bounded, despite a flat offer"),
)


def curve_count() -> int:
    """Only a case with many units needs the choice."""
    if len(labels(_state.workspace().case).units) <= CURVES:
        return CURVES
    help = "Gains are traced for this many units, and firms, with most output to withhold. More take longer."
    kept = remembered("power_curves", CURVES)
    return int(st.number_input("Units to trace", min_value=1, step=CURVES, width=160, help=help, **kept))


def controls() -> tuple[float, int]:
    """Returns the price cap, and the number of units to trace."""
    with st.container(horizontal=True, vertical_alignment="bottom"):
        cap: float = st.number_input(
            r"Price cap (\$/MWh)",
            min_value=0.01,
            step=100.0,
            format="%.10g",
            width=180,
            help="The highest price that withholding can reach. It alone bounds a pivotal supplier's gain.",
            **remembered("power_cap", PRICE_CAP),
        )
        curves = curve_count()
        with st.container(horizontal=True, horizontal_alignment="right", gap="xsmall"):
            for number, (sample, tab, unit, point) in enumerate(EXAMPLES, 1):
                st.button(
                    f"Example {number}: {sample.replace('_bus', ' buses')}",
                    on_click=_power_study.open_example,
                    args=(sample, tab, unit),
                    icon=":material/menu_book:",
                    help=f"Replaces the open case with that of Xu and Baldick (2007): {point}.",
                )
    return cap, curves


def finding(study: Study) -> None:
    who, why = who_and_why(study.screen)
    _text.headline(who)
    if why:
        _text.sentence(f"{why} {pivotal_finding(study.screen)}")
    key_figures(*power_totals(study.clearing, study.result, study.screen), key="power")
    if study.screen.warnings:
        _text.note(" ".join(study.screen.warnings))


def caveats(study: Study) -> None:
    warnings = study.result.warnings
    with st.container():
        _settings.energy_only_notice("is residual demand")
        for text in (text for text in warnings if topic_of(text) == Topic.STEPPED_OFFERS):
            _text.notice("info", text, "No elastic supply or demand.")
    _text.warnings([text for text in warnings if topic_of(text) != Topic.STEPPED_OFFERS], most=1)


# The finding heads the page, though it follows from the price cap below it.
top = st.container()
price_cap, curves = controls()
with top:
    _failures.clearing_or_stop(**ENERGY_IN_DC)
    try:
        found = _power_study.study(price_cap, curves)
    except engine.NodalisError as error:
        _text.headline("Residual demand could not be found for this case.")
        _text.notice("error", str(error))
        _text.sentence("A slightly different load, or a shortage price, may get past this.")
        st.stop()
    if not found.result.summary["suppliers"]:
        _text.headline("This case has no supplier in service, so nobody has market power.")
        st.stop()
    finding(found)
caveats(found)
sections({name: partial(draw, found) for name, draw in TABS.items()}, key="power_section")
_power_equilibrium.search_on_request(found)
