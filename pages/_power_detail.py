"""The tabs on one unit or one owner: its curves, its best response and the least squares view."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from engine.analysis.power.detail import Detail
from engine.report import power_figures, residual_figures
from engine.report import power_findings as findings
from engine.report.key_figures import KeyFigure
from engine.report.power_headings import POWER, impact
from engine.report.theme import amount
from engine.text import megawatts
from pages import _search, _tables, _text
from pages._power_study import Study, optional_box, unit_picker, withhold_box
from pages._power_tables import meaning, table
from pages._widgets import chart, key_figures, remembered

_CURVE_HELP = (
    "What the market takes from the unit at each price, once all others have responded within the limits."
)
_FIT_HELP = (
    "Raise the unit's price by 1. The shadow prices then move so as to make the others' weighted, squared "
    "price changes as small as they can. What is left is the size of the derivative."
)


def _say(*sentences: str) -> None:
    _text.sentence(" ".join(filter(None, sentences)))


def _notes(detail: Detail) -> None:
    with st.container():
        for text in detail.warnings:
            _text.notice("info", text)


def _downloads(detail: Detail, **labels: str) -> None:
    with st.container(horizontal=True):
        for name, label in labels.items():
            _tables.download(partial(detail.tables.__getitem__, name), name, f"Download {label}")


def _unit_options(number: int) -> dict[str, Any]:
    """Each unit keeps its own."""
    withheld = withhold_box(f"power_withhold_{number}")
    help = "Output sold ahead at the present price. It earns nothing from a higher one."
    contract = optional_box("Sold forward (MW)", f"power_contract_{number}", "None", help)
    help = "Its marginal cost at zero output, if its offer is not its true cost."
    cost = optional_box(r"True cost (\$/MWh)", f"power_cost_{number}", "As offered", help, step=1.0)
    true_cost = None
    if cost is not None:
        label, help = r"Slope (\$/MWh per MW)", "The rise in its true marginal cost with each MW of output."
        slope = optional_box(
            label, f"power_slope_{number}", "Flat", help, min_value=0.0, step=0.01, width=190
        )
        true_cost = cost, slope or 0.0
    return {"withhold_mw": withheld, "contract_mw": contract or 0.0, "true_cost": true_cost}


def _unit_figures(summary: Mapping[str, Any]) -> list[KeyFigure]:
    def at(mw: str, price: str) -> str:
        return f"{megawatts(summary[mw])} at {amount(summary[price], '$/MWh')}"

    sides = {"derivative": "Derivative"}
    if summary["kink"]:
        sides = {"derivative": "For a rising price", "derivative_down": "For a falling price"}
    markup = "Unbounded" if math.isinf(summary["markup"]) else amount(summary["markup"], "$/MWh")
    return [
        KeyFigure("Clearing point", at("dispatch_mw", "lmp"), "Its output and price now."),
        KeyFigure(
            "Best response", at("best_mw", "best_price"), "The most profitable point on the whole curve."
        ),
        *(
            KeyFigure(label, findings.derivative_in_words(summary[side]), meaning(side))
            for side, label in sides.items()
        ),
        KeyFigure(
            "Implied markup", markup, "Eq. (1): its present output, less any contract, over the derivative."
        ),
    ]


def unit(study: Study) -> None:
    with st.container(horizontal=True):
        number = unit_picker(study)
        options = _unit_options(number)
    detail = study.unit(number, **options)
    summary = detail.summary
    # With stepped offers the derivative says little, so what the curve shows comes first.
    smooth, local = summary["shape"] == "bounded", findings.derivative_finding(detail)
    along = findings.withholding_finding(detail), findings.best_response_finding(detail)
    _say(*((local,) if smooth else along))
    left, right = st.columns([3, 2], gap="medium")
    with left:
        st.subheader("Residual demand", anchor=False, help=_CURVE_HELP)
        slot, prices = st.container(), detail.tables["curve"]["lmp"]
        every_price = False
        if not prices.between(*residual_figures.price_window(detail)).all():
            span = f"{amount(prices.min(), '$', 0)} to {amount(prices.max(), '$/MWh', 0)}"
            label = f"Show the whole curve, from {span}"
            every_price = st.toggle(label.replace("$", r"\$"), **remembered("power_every_price", False))
        with slot:
            figure = residual_figures.curve_figure(detail, options["true_cost"], every_price)
            chart(figure, "The residual demand curve, with the unit's offer", key="residual_curve")
    with right:
        help = "Along the curve, with prices held to the cap. It can have several peaks."
        st.subheader("Profit", anchor=False, help=help)
        chart(residual_figures.profit_figure(detail), "Profit against output", key="profit_curve")
    _say(*(along if smooth else (local,)))
    key_figures(*_unit_figures(summary), key="unit")
    _notes(detail)
    if len(kinks := residual_figures.kinks(detail)):
        st.subheader("Kinks", anchor=False, help=meaning("number"))
        table(kinks, "kinks")
    _downloads(
        detail,
        curve="the curve",
        uncongested_curve="the uncongested curve",
        profit_curve="the profit",
        offer="the offer",
    )


def owner(study: Study) -> None:
    names = study.screen.tables["firms"]["firm"].tolist()
    with st.container(horizontal=True):
        kept = remembered("power_firm", names[0], names)
        name = _search.one("Owner", names, str, width=300, help=meaning("firm"), **kept)
        withheld = withhold_box(f"power_firm_withhold_{study.result.firms['firm'].tolist().index(name)}")
    detail = study.firm(name, withheld)
    if "ways" in detail.tables:
        _say(findings.withholding_finding(detail), findings.best_response_finding(detail))
        _ways(detail)
    else:
        _notes(detail)
    help = "How one more MW from each unit moves each unit's price, with the firm's other units held."
    st.subheader(r"Price impacts (\$/MWh per MW)", anchor=False, help=help)
    impacts = detail.tables["impacts"]
    if len(impacts) > 1:
        chart(
            power_figures.impacts_figure(detail), "The matrix of price impacts", key="impacts", toolbar=False
        )
    if len(impacts) > power_figures.MOST_ROWS:
        _text.note(f"The chart has the {power_figures.MOST_ROWS} units that move their own price most.")
    undefined = "Undefined where nobody else can absorb a unit's move while the same limits bind."
    headings = {
        column: impact(column, unit="", help=undefined, missing="Undefined") for column in impacts.columns[2:]
    }
    table(impacts, "impacts", headings=headings, columns=("name", *headings))


def _ways(detail: Detail) -> None:
    charts = {
        "lmp": ("Price", "Averaged over its units by their present output."),
        "profit": ("Profit", None),
    }
    for side, (value, (title, help)) in zip(st.columns(2, gap="medium"), charts.items(), strict=True):
        with side:
            st.subheader(f"{title} as it withholds", anchor=False, help=help)
            chart(
                residual_figures.ways_figure(detail, value),
                f"{title} by way to withhold",
                key=f"ways_{value}",
            )
    ways = detail.tables["ways"]
    if len(ways) > residual_figures.MOST_WAYS:
        _text.note(f"The charts have the {residual_figures.MOST_WAYS} ways that gain most.")
    _downloads(detail, profit_curves="the curves")
    _notes(detail)
    st.subheader("Ways to withhold", anchor=False, help=meaning("way"))
    table(ways, "ways")
    st.subheader("The best response by unit", anchor=False)
    table(
        detail.tables["best_response"],
        "best_response",
        columns=("name", "dispatch_mw", "best_mw", "lmp", "best_price"),
    )


def least_squares(study: Study) -> None:
    with st.container(horizontal=True):
        detail = study.unit(unit_picker(study))
    summary, buses, limits = detail.summary, detail.tables["observations"], detail.tables["coefficients"]
    _say(findings.derivative_finding(detail))
    words = findings.derivative_in_words
    key_figures(
        KeyFigure("Derivative from the fit", words(summary["fitted_derivative"]), _FIT_HELP),
        KeyFigure(
            "With no congestion", words(summary["uncongested_derivative"]), "With the same marginal offers."
        ),
        key="fit",
    )
    if summary["kink"]:
        _text.notice("info", "The clearing is at a kink, so this fit need not hold on either side of it.")
    if math.isinf(summary["fitted_derivative"]):
        _text.notice(
            "info",
            "No shadow prices can hold the price at every flat offer while this unit's rises, so there is no "
            "fit (Theorem 1). The Unit tab shows how far it must withhold before the price moves.",
        )
    elif len(buses):
        for side, value in zip(st.columns(3), ("weight", "residual", "contribution"), strict=True):
            with side:
                st.subheader(POWER[value].label, anchor=False, help=meaning(value))
                chart(
                    power_figures.fit_figure(detail, value),
                    f"The {value} by bus",
                    key=f"fit_{value}",
                    toolbar=False,
                )
    if len(buses):
        table(buses, "observations")
    else:
        _text.note("No other offer or bid is marginal, so no bus has a weight.")
    st.subheader("What each limit takes away", anchor=False, help=meaning("takes_away"))
    if limits.empty:
        _text.note("No limit binds, so congestion takes nothing away.")
        return
    figure = power_figures.taken_figure(detail)
    # Beside an unbounded amount, bars for the others would point at the wrong limit.
    if len(figure.data[0].x) > 1 and limits["takes_away"].max() < math.inf:
        chart(figure, "What each limit takes away", key="taken", toolbar=False)
    table(limits, "coefficients")
