"""The tabs of the Load growth page that read one trace."""

import math
from collections.abc import Sequence
from functools import partial

import pandas as pd
import streamlit as st

import engine
from engine.case import column, labels
from engine.report import trace_figures
from engine.report.findings import clearing_finding
from engine.report.headings import TRACE, Heading
from engine.report.network_figure import price_colouring
from engine.report.trace_curves import MOST_CURVES, MOST_MARKS
from engine.report.trace_findings import off_axis_finding, range_finding, why_finding
from engine.text import counted, megawatts
from pages import _diagram, _search, _state, _tables, _text
from pages._traces import Traced
from pages._widgets import bound, chart, remembered

table = partial(_tables.table, headings=TRACE)


def heading(title: str, about: str) -> None:
    """`about` is the column whose meaning is the tooltip."""
    st.subheader(title, anchor=False, help=TRACE[about].help)


def off_axis(curves: pd.DataFrame, value: str = "lmp", unit: str = "$/MWh") -> None:
    if text := off_axis_finding(curves, value, unit):
        _text.notice("info", text)


def price_chart(traced: Traced, buses: Sequence[int], continuous: bool, key: str, height: int) -> None:
    trace = traced.trace
    prices = traced.view(engine.Trace.prices_at, tuple(buses))
    figure = trace_figures.price_figure(trace, prices, continuous, height)
    chart(figure, f"Prices against {'load' if 'max_load_mw' in trace.summary else 'the rating'}", key=key)
    off_axis(prices)
    notes = ["Hover for the nearest critical level, where the marginal units or binding limits change."]
    if not any(trace.segments["binding"]):
        notes.append("No limit binds in this range, so the buses of an island share one price.")
    if len(trace.levels) > MOST_MARKS:
        notes.append(
            "The curves hold every level, but of those close together only the largest jump is marked."
        )
    notes += [f"Bus {name} has no price." for name in prices["name"][prices["lmp_start"].isna()].unique()]
    _text.note(" ".join(notes))


def segments(traced: Traced, buses: Sequence[int]) -> None:
    """The paper's Table IV."""
    trace, prices = traced.trace, traced.view(engine.Trace.prices_at, tuple(buses))
    sloped = ((prices["lmp_end"] - prices["lmp_start"]).abs() >= 0.005).any()
    frame, headings = trace.segments.copy(deep=False), {}
    for bus, rows in prices.groupby("bus", sort=False):
        frame[f"lmp_at_{bus}"] = rows["lmp_start"].to_numpy()
        label = f"Bus {rows['name'].iloc[0]}"
        headings[f"lmp_at_{bus}"] = Heading(label, "$/MWh", 2, "The price at the start of the segment.")
    _text.sentence(range_finding(trace))
    columns = "segment", "from_mw", "to_mw", *headings, "marginal_units", "binding"
    _tables.table(frame, "segments", {**TRACE, **headings}, columns)
    if sloped:
        _text.note(
            "Sloped offers move prices within a segment. Above are those at its start; below, both ends."
        )
        table(prices, "prices", columns=tuple(prices.columns.drop("bus")))


def levels(traced: Traced) -> None:
    trace = traced.trace
    if trace.levels.empty:
        _text.sentence("There is no critical level in this range.")
        return
    table(trace.levels, "levels", columns=("level", "at_mw", "event", "largest_jump", "jump_at"))
    if len(trace.jumps):
        st.subheader(
            "The largest price jumps", anchor=False, help="Up to three buses at each critical level."
        )
        table(trace.jumps, "jumps", columns=tuple(trace.jumps.columns.drop("bus")))


def dispatch(traced: Traced) -> None:
    case = traced.trace.case
    groups = ["unit", *(group for group in ("fuel", "owner") if any(column(case, "units", group)))]
    default = "fuel" if "fuel" in groups and len(labels(case).units) > 8 else "unit"
    kept = remembered("dispatch_group", default, groups)
    group = default
    if len(groups) > 1:
        group = st.segmented_control("Stack by", groups, format_func=str.capitalize, required=True, **kept)
    figure = traced.view(trace_figures.dispatch_figure, group)
    chart(figure, "Stacked dispatch against load", key="dispatch")
    hidden = any(band.visible == "legendonly" for band in figure.data)
    _text.note(
        "Those that move most have a band each. Demand bids count as negative output."
        + " The others would dwarf them, so they are left out: click them in the legend to see the total."
        * hidden
    )
    _tables.download(lambda: traced.trace.dispatch_by(group).reset_index(), "dispatch")


def limits(traced: Traced) -> None:
    trace = traced.trace
    count = trace.bands["constraint"].nunique()
    if not count:
        _text.sentence("No limit binds anywhere in this range.")
        return
    most = trace_figures.MOST_LIMITS
    _text.sentence(
        f"{counted(count, 'limit binds', 'limits bind')} somewhere in this range."
        + (f" The chart has the {most} that bind longest." if count > most else "")
    )
    chart(traced.view(trace_figures.bands_figure), "The loads at which each limit binds", key="bands")
    table(trace.bands, "bands")
    _tables.download(lambda: trace.constraints, "shadow_prices", "Download the shadow prices by segment")


def _segment_picker(traced: Traced, label: str, name: str, texts: Sequence[str]) -> int:
    """The row of a segment, at first the present one. The choice lapses once that row ends elsewhere."""
    options = list(enumerate(traced.trace.segments["to_mw"].tolist()))
    now = traced.trace.summary["present_mw"]
    kept = remembered(name, next((option for option in options if option[1] >= now), options[-1]), options)
    return _search.one(label, options, lambda end: texts[end[0]], **kept)[0]


def why(traced: Traced) -> None:
    """The paper's section VI."""
    trace, summary = traced.trace, traced.trace.summary
    events = [*trace.levels["event"], summary["stop_above"] or "the end of the range"]
    texts = [
        f"{number}. At {end:,.2f} MW: {event[:110]}{'…' * (len(event) > 110)}"
        for number, (end, event) in enumerate(zip(trace.segments["to_mw"], events, strict=True), 1)
    ]
    row = _segment_picker(traced, "Critical level", "why_level", texts)
    start, end = (float(trace.segments[side].iloc[row]) for side in ("from_mw", "to_mw"))
    # A critical level belongs to the segment below it, so growth is measured from just inside this one.
    inside = start + min(1e-6, (end - start) / 2)
    origin = summary["present_mw"] if inside < summary["present_mw"] <= end else inside
    found = traced.view(engine.Trace.why, origin)
    _text.sentence(why_finding(found))
    heading("The growth that each line and unit allows", "allows_mw")
    _text.note(f"Measured from {megawatts(round(origin, 4))}.")
    columns = "name", "allows_mw", "waits_for", "value_mw", "bound_mw", "slope"
    table(found.allowed, "allowed", columns=columns)
    if len(found.candidates):
        heading("The candidates to take over", "incremental_cost")
        table(found.candidates, "candidates")


def slopes(traced: Traced) -> None:
    trace, whole = traced.trace, traced.trace.segments
    names = labels(trace.case).branches
    swing = (trace.flows["flow_end"] - trace.flows["flow_start"]).abs().groupby(trace.flows["branch"]).sum()
    chosen = _search.several(
        "Branches",
        range(1, len(names) + 1),
        lambda number: names[number - 1],
        max_selections=MOST_CURVES,
        placeholder="Search by name",
        **remembered("slope_branches", swing.nlargest(4).index.tolist()),
    )
    flows = traced.view(engine.Trace.flows_on, tuple(chosen)) if chosen else trace.flows.iloc[:0]
    left, right = st.columns(2, gap="medium")
    with left:
        figure = trace_figures.curves_figure(trace, trace_figures.by_name(flows), "flow", "Flow", "MW")
        chart(figure, "Flows against load", key="flows")
        off_axis(flows, "flow", "MW")
    with right:
        curve = {"Rise in cost per MW of load": whole}
        figure = trace_figures.curves_figure(trace, curve, "cost_slope", "Slope of the cost", "$/MWh")
        chart(figure, "The slope of the cost against load", key="cost_slope")
        off_axis(whole, "cost_slope")
    ranges = whole[["segment", "from_mw", "to_mw"]].itertuples(index=False)
    texts = [f"{number}. From {start + 0.0:,.2f} to {end:,.2f} MW" for number, start, end in ranges]
    number = 1 + _segment_picker(traced, "Slopes in segment", "slope_segment", texts)
    _text.note("The downloads hold every segment.")
    flows = pd.concat([flows, trace.flows[~trace.flows["branch"].isin(chosen)]], ignore_index=True)
    parts = ("Marginal units", "dispatch", trace.dispatch), ("Flows", "flow", flows)
    for place, (title, value, frame) in zip(st.columns(2, gap="medium"), parts, strict=True):
        with place:
            heading(title, "slope")
            columns = "name", "slope", f"{value}_start", f"{value}_end"
            table(frame, f"{value}_slopes", columns=columns, rows=frame.index[frame["segment"] == number])
    heading("Cost", "cost_slope_start")
    costs = ("cost_start", "cost_end", "cost_slope_start", "cost_slope_end")
    table(whole, "cost_slopes", columns=costs, rows=whole.index[whole["segment"] == number])


def network(traced: Traced) -> None:
    summary, choices = traced.trace.summary, _state.workspace().choices
    low, high = summary["from_mw"] + 0.0, summary["to_mw"]
    load = traced.within(choices.get("network_load", summary["present_mw"]))
    store = partial(choices.__setitem__, "network_load")
    step = 10.0 ** math.floor(math.log10((high - low) / 200))
    first, last = math.ceil(low / step) * step, math.floor(high / step) * step
    # A widget whose ends change forgets its value, so each range has its own.
    ends = f"{low!r}_{high!r}"
    with st.container(horizontal=True, gap="medium"):
        slid = bound(f"network_slider_{ends}", min(max(load, first), last), store)
        st.slider(
            "Total load (MW)",
            first,
            last,
            step=step,
            format=f"%,.{max(0, -round(math.log10(step)))}f",
            **slid,
        )
        typed = bound(f"network_load_{ends}", load, store)
        st.number_input("Exactly (MW)", low, high, step=10 * step, format="%.10g", width=170, **typed)
    clearing = traced.view(engine.Trace.clearing_at, load)
    _text.sentence(f"At {megawatts(load)}: {clearing_finding(clearing)}")
    if (traced.trace.levels["at_mw"] - load).abs().min() < 1e-6:
        _text.note("This is a critical level. Where a price jumps, the network shows the one just below.")
    _diagram.diagram(price_colouring(clearing), clearing)
    name = _tables.choose_table(clearing.tables, "network_table")
    _tables.table(clearing.tables[name], name)
