"""The tabs of the Load growth page that ask "what if?": outages, a forecast and an upgrade."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

import engine
from engine.case import column, labels
from engine.report import trace_figures, trace_findings
from engine.report.ranked_bars import ranked_figure
from engine.report.theme import ACCENT, CONGESTION
from engine.text import HALF_CENT, listed, megawatts
from engine.topics import Topic, topic_of
from pages import _search, _state, _text, _traces
from pages._growth_controls import megawatt_box
from pages._trace_sections import heading, off_axis, price_chart, table
from pages._traces import Growth, Traced
from pages._widgets import chart, remembered

_SCENARIOS = 3


def _parts(case: engine.Case) -> dict[str, str]:
    """What can go out of service, by the engine's name for its outage."""
    names = labels(case)
    kinds = ("unit", "units", names.units), ("branch", "branches", names.branches)
    return {
        f"{kind}:{row + 1}": own[row]
        if own[row].lower().startswith(kind)
        else f"{kind.capitalize()} {own[row]}"
        for kind, name, own in kinds
        for row in np.flatnonzero(column(case, name, "in_service")).tolist()
    }


def _tightest_branches(traced: Traced) -> list[int]:
    """The rows of the branches in service, by shadow price, loading and flow."""
    branches = traced.nearest_clearing().branches
    live = branches[branches["in_service"]].assign(size=branches["flow_mw"].abs())
    return live.sort_values(
        ["shadow_price", "loading", "size"], ascending=False, kind="stable"
    ).index.tolist()


def _scenarios(traced: Traced) -> dict[str, tuple[str, ...]]:
    parts, units = _state.of_case(_parts), traced.nearest_clearing().units
    suggested = [
        [f"unit:{unit}" for unit in units.nlargest(1, "dispatch_mw")["unit"]],
        [f"branch:{row + 1}" for row in _tightest_branches(traced)[:1]],
    ]
    scenarios = {}
    for number, place in enumerate(st.columns(_SCENARIOS)):
        default = [part for part in suggested[number] if part in parts] if number < len(suggested) else []
        with place:
            out = _search.several(
                f"Scenario {number + 1}",
                list(parts),
                parts.__getitem__,
                placeholder="Units and branches out",
                help="The units and branches that are out of service together.",
                **remembered(f"scenario_{'abc'[number]}", default, parts),
            )
        if out:
            scenarios[f"{number + 1}. {listed([parts[part] for part in out], 2)} out"] = tuple(out)
    return scenarios


def _compared(traced: Traced, bus: int) -> dict[str, Any]:
    trace, summary = traced.trace, traced.trace.summary
    row = {
        "max_load_mw": summary["max_load_mw"],
        "next_mw": trace_findings.next_level(trace),
        "outcome": summary["stop_above"],
    }
    if abs(traced.within(summary["present_mw"]) - summary["present_mw"]) < 1e-6:
        now = traced.nearest_clearing()
        row["lmp_now"] = now.buses["lmp"][now.buses["bus"] == bus].iloc[0]
        row["cost_now"] = now.summary["cost"] + now.summary["shortage_cost"]
    return row


def outages(traced: Traced, growth: Growth, buses: Sequence[int]) -> None:
    scenarios = {"No outage": (), **_scenarios(traced)}
    names = traced.view(engine.Trace.prices_at, tuple(buses)).groupby("bus")["name"].first()
    bus = st.selectbox(
        "Price at",
        buses,
        format_func=lambda bus: f"Bus {names[bus]}",
        width=260,
        help="One of the buses chosen above.",
        **remembered("outage_bus", buses[0], buses),
    )
    curves, rows, notes = {}, [], []
    for name, out in scenarios.items():
        try:
            found = _traces.against_load(growth, out)
            if found.trace.segments.empty:
                raise engine.InputError(trace_findings.range_finding(found.trace))
            rows.append({"scenario": name, **_compared(found, bus)})
        except engine.NodalisError as error:
            _text.notice("error", str(error), f"Scenario {name} has no curve.")
            rows.append({"scenario": name, "outcome": str(error)})
            continue
        curves[name], summary = found.view(engine.Trace.prices_at, (bus,)), found.trace.summary
        if summary["max_load_mw"] < summary["present_mw"] - 1e-5:
            most, now = megawatts(summary["max_load_mw"]), megawatts(summary["present_mw"])
            _text.notice("warning", f"{name}: at most {most} of the present {now} can be served.")
        notes += [f"{name}: {note}" for note in cautions(found.trace) if note not in traced.trace.warnings]
    figure = trace_figures.curves_figure(traced.trace, curves, "lmp", "Price", "$/MWh")
    chart(figure, "One bus's price against load in each scenario", key="scenarios")
    off_axis(pd.concat(curves.values()))
    columns = ["scenario", "max_load_mw", "next_mw", "lmp_now", "cost_now", "outcome"]
    table(pd.DataFrame(rows, columns=columns), "scenarios", columns=tuple(columns[:-1]))
    for row in rows:
        if row["scenario"] in curves and row["outcome"]:
            _text.note(f"{row['scenario']}: more load cannot be served because {row['outcome']}.")
    _text.warnings(notes, most=0)


def cautions(trace: engine.Trace) -> list[str]:
    """The warnings, less those that only restate the range or concern a table that the page lacks."""
    return [note for note in trace.warnings if topic_of(note) not in (Topic.FEW_BUSES, Topic.FROM_LEAST_LOAD)]


def forecast(traced: Traced, buses: Sequence[int]) -> None:
    trace, summary = traced.trace, traced.trace.summary
    centre, width = traced.within(summary["present_mw"]), summary["to_mw"] - summary["from_mw"]
    spread = float(f"{min(0.05 * centre or width, width / 8):.2g}")
    with st.container(horizontal=True):
        mean = megawatt_box("Forecast", "forecast_mean", round(centre, 1), help="The expected total load.")
        about = (
            "The load is taken to be normally distributed, so within this of the forecast 68% of the time."
        )
        deviation = megawatt_box("Standard deviation", "forecast_deviation", spread, help=about, width=210)
        band = st.segmented_control(
            "Price band",
            [0.5, 0.8, 0.9, 0.99],
            format_func="{:.0%}".format,
            required=True,
            help="The probability that the price lies in the band.",
            **remembered("forecast_band", 0.9),
        )
    found = trace.forecast(mean, deviation, band=band or 0.9, buses=buses)
    _text.sentence(trace_findings.forecast_finding(found))
    _text.warnings(found.warnings)
    left, right = st.columns(2, gap="medium")
    with left:
        heading("Expected prices", "expected_lmp")
        figure = trace_figures.forecast_figure(found.buses)
        chart(figure, "The expected price and its band by bus", key="forecast", toolbar=False)
    with right:
        table(found.buses, "forecast_buses", columns=tuple(found.buses.columns.drop("bus")))
    spans = [
        f"{low + 0.0:,.1f} to {high:,.1f} MW" for low, high in found.segments[["from_mw", "to_mw"]].to_numpy()
    ]
    parts = (
        ("Chance of each segment", "segments", found.segments, spans, ACCENT),
        (
            "Chance that each limit binds",
            "limits",
            found.constraints,
            found.constraints["constraint"],
            CONGESTION,
        ),
    )
    for place, (title, name, frame, names, colour) in zip(st.columns(2, gap="medium"), parts, strict=True):
        with place:
            heading(title, "probability")
            if frame.empty:
                _text.note("No limit binds anywhere in this range.")
                continue
            bars = pd.DataFrame({"name": names, "chance": 100 * frame["probability"]})
            figure = ranked_figure(bars, "name", {"chance": ("Probability", colour)}, "%", 1)
            chart(figure, title, key=f"chance_{name}", toolbar=False)
            table(frame.sort_values("probability", ascending=False, kind="stable"), f"forecast_{name}")


def rating(traced: Traced, buses: Sequence[int]) -> None:
    case, rows = traced.trace.case, _tightest_branches(traced)
    if not rows:
        _text.sentence("The case has no branch in service.")
        return
    with st.container(horizontal=True):
        branch = _search.one(
            "Branch",
            rows,
            labels(case).branches.__getitem__,
            width=300,
            help="Those with the highest shadow price or loading come first.",
            **remembered("rated_branch", rows[0], rows),
        )
        now = float(column(case, "branches", "rating_mw")[branch])
        flow = abs(traced.nearest_clearing().branches["flow_mw"][branch])
        size, least = now if math.isfinite(now) else flow, round(0.75 * flow, 1)
        start = megawatt_box("From", f"rating_from_{branch}", least, help="The lowest rating to trace.")
        extra = megawatt_box(
            "Upgrade",
            f"upgrade_{branch}",
            float(f"{size / 10:.2g}"),
            disabled=math.isinf(now),
            help="Extra rating.",
        )
    found = _traces.against_rating(branch, start)
    trace = found.trace
    if trace.segments.empty:
        _text.sentence(trace_findings.range_finding(trace))
        return
    compared = trace.segments["saving_end"].notna().any()
    if math.isinf(now):
        _text.sentence("This branch has no rating. The curves show what one would cost.")
    else:
        saves = trace.segments["saving_end"].max() >= HALF_CENT
        upgrade = f" {trace_findings.upgrade_finding(trace, extra)}" if saves else ""
        _text.sentence(trace_findings.rating_finding(trace) + upgrade)
    _text.note(f"The load stays as it is now. {trace_findings.range_finding(trace)}")
    _text.warnings([note for note in cautions(trace) if note not in case.warnings], most=1)
    places = st.columns(2 if compared else 1, gap="medium")
    with places[0]:
        price_chart(found, buses, False, "rating_prices", 400)
    if compared:
        with places[1]:
            chart(found.view(trace_figures.saving_figure), "The saving against the rating", key="saving")
    columns = "from_mw", "to_mw", "saving_start", "saving_end", "marginal_units", "binding"
    table(trace.segments, "rating_segments", columns=columns)
