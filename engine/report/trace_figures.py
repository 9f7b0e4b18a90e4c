"""Exact curves against load or a rating. Each is one line, however many segments it has."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..analysis.tracing.result import Trace
from ..text import dollars, megawatts
from .theme import ACCENT, CONGESTION, NEUTRAL, SERIES, faded, hover, literal, new_figure
from .trace_curves import corners, dispatch_bands, marked_levels, value_axis

MOST_LIMITS = 20
_RULES_UP_TO = 25
_BAND_COLOURS = (*SERIES[:3], *SERIES[4:], "#C77DA8", "#A9744F", "#2563B0")
_PRICE = "Price ($/MWh)"


def _against_level(
    trace: Trace, height: int, y_title: str, span: tuple[float, float] | None = None
) -> go.Figure:
    """An empty chart over the traced range, with the present level marked."""
    summary = trace.summary
    low, high = span or (summary["from_mw"], summary["to_mw"])
    margin, now = 0.01 * (high - low), summary["present_mw"]
    figure = new_figure(
        height,
        showlegend=True,
        margin_t=30,
        legend={"y": 1, "yref": "container", "yanchor": "top", "maxheight": 0.3},
        xaxis={
            "title": "Total load (MW)" if summary["parameter"] == "load" else "Rating (MW)",
            "range": [low - margin, high + margin],
            "tickformat": ",~f",
            "hoverformat": ",.2f",
            "zeroline": False,
        },
        yaxis={"title": y_title, "tickformat": ",~f", "hoverformat": ",.2f"},
    )
    if low <= now <= high:
        figure.add_vline(x=now, line={"color": NEUTRAL, "width": 2, "dash": "dash"})
        figure.add_annotation(
            x=now,
            y=1,
            yref="paper",
            xanchor="left" if now < (low + high) / 2 else "right",
            yanchor="top",
            text=f"<b>Now: {megawatts(now)}</b>",
            showarrow=False,
            borderpad=4,
        )
    return figure


def _add_curves(figure: go.Figure, curves: Mapping[str, pd.DataFrame], value: str, **options: Any) -> None:
    """Earlier lines are wider, so that lines which coincide all stay in view."""
    for place, (name, table) in enumerate(curves.items()):
        figure.add_scatter(
            x=corners(table, "from_mw", "to_mw"),
            y=corners(table, f"{value}_start", f"{value}_end"),
            name=literal(name, 44),
            mode="lines",
            line={"color": SERIES[place % len(SERIES)], "width": 2 + 0.6 * (len(curves) - 1 - place)},
            **options,
        )
    if curves:
        axis = value_axis(pd.concat(curves.values()), value)
        figure.update_yaxes(range=[axis.low, axis.high])


def by_name(table: pd.DataFrame, prefix: str = "") -> dict[str, pd.DataFrame]:
    return {f"{prefix}{name}": rows for name, rows in table.groupby("name", sort=False)}


def price_figure(
    trace: Trace, prices: pd.DataFrame, continuous: bool = False, height: int = 460
) -> go.Figure:
    """Li and Bo's Fig. 1, for the buses of a `prices` table. Hovering tells the nearest critical level."""
    figure, curves = _against_level(trace, height, _PRICE), by_name(prices, "Bus ")
    _add_curves(figure, curves, "lmp", hoverinfo="skip")
    for place, table in enumerate(curves.values() if continuous else ()):
        figure.add_scatter(
            x=corners(table, "from_mw", "to_mw"),
            y=corners(table, "lmp_start", "continuous_end"),
            name="Continuous LMP",
            legendgroup="continuous",
            showlegend=place == 0,
            mode="lines",
            line={"color": SERIES[place % len(SERIES)], "width": 1.5, "dash": "dot"},
            hoverinfo="skip",
        )
    _mark_levels(figure, trace, curves)
    return figure


def _mark_levels(figure: go.Figure, trace: Trace, curves: Mapping[str, pd.DataFrame]) -> None:
    summary, levels = trace.summary, marked_levels(trace)
    # The two ends of the range count as levels 0 and n, with a price on one side only.
    numbers = [0, *levels["level"], summary["segments"]]
    at = [summary["from_mw"], *levels["at_mw"], summary["to_mw"]]
    events = [
        summary["stop_below"] or "the start of the range",
        *levels["event"],
        summary["stop_above"] or "the end of the range",
    ]
    sides = {name: corners(table, "lmp_start", "lmp_end") for name, table in curves.items()}
    texts = []
    for number, level, event in zip(numbers, at, events, strict=True):
        lines = [literal(line) for line in textwrap.wrap(f"At {level + 0.0:,.2f} MW: {event}", 48)]
        texts.append(f"<b>{'<br>'.join(lines)}</b>")
        for name, values in sides.items():
            around = values[max(2 * number - 1, 0) : 2 * number + 1]
            change = " → ".join(dict.fromkeys(dollars(price) for price in around if not math.isnan(price)))
            texts[-1] += f"<br>{literal(name, 28)}: {f'{change}/MWh' if change else 'no price'}"
    figure.add_scatter(
        x=at,
        y=np.full(len(at), 0.012),
        yaxis="y2",
        name="Critical level",
        mode="markers",
        marker={
            "symbol": "triangle-up",
            "size": 9 if len(levels) <= _RULES_UP_TO else 6,
            "color": NEUTRAL,
        },
        showlegend=bool(len(levels)),
        selectedpoints=list(range(1, len(at) - 1)),
        unselected={"marker": {"opacity": 0}},
        **hover(texts),
    )
    figure.update_layout(
        hovermode="x",
        hoverdistance=-1,
        yaxis2={"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True},
    )
    for level in levels["at_mw"] if len(levels) <= _RULES_UP_TO else ():
        rule = {"color": faded(NEUTRAL, 0.25), "width": 1}
        figure.add_shape(type="line", x0=level, x1=level, y0=0, y1=1, yref="paper", line=rule, layer="below")


def curves_figure(
    trace: Trace, curves: Mapping[str, pd.DataFrame], value: str, label: str, unit: str
) -> go.Figure:
    """A line for each table, from its columns `value`_start and `value`_end. Their ranges may differ."""
    ends = [(table["from_mw"].min(), table["to_mw"].max()) for table in curves.values()]
    span = (min(low for low, _ in ends), max(high for _, high in ends)) if ends else None
    figure = _against_level(trace, 400, f"{label} ({unit})", span)
    _add_curves(figure, curves, value, hovertemplate=_template(unit))
    return figure


def _template(unit: str) -> str:
    return f"<b>%{{fullData.name}}</b><br>%{{y}} {unit} at %{{x}} MW<extra></extra>"


def dispatch_figure(trace: Trace, group: str) -> go.Figure:
    """Output stacked above zero, and demand bids below it. A sum that would dwarf the rest starts hidden."""
    figure, (named, others) = _against_level(trace, 440, "Dispatch (MW)"), dispatch_bands(trace, group)
    dwarfs = others.abs().to_numpy().sum() > 4 * named.abs().to_numpy().sum()
    bands = [*((band, NEUTRAL) for band in others.items()), *zip(named.items(), _BAND_COLOURS, strict=False)]
    for (name, output), colour in bands:
        figure.add_scatter(
            visible="legendonly" if dwarfs and colour == NEUTRAL else True,
            x=named.index.to_numpy(),
            y=output.to_numpy(),
            name=literal(name, 28),
            stackgroup="demand" if output.mean() < 0 else "supply",
            mode="lines",
            line={"color": colour, "width": 0.5},
            fillcolor=faded(colour, 0.7),
            hovertemplate="%{y} MW",
        )
    unified = {"bgcolor": "#1F2937", "namelength": -1}
    return figure.update_layout(hovermode="x unified", hoverdistance=-1, hoverlabel=unified)


def bands_figure(trace: Trace) -> go.Figure:
    """When each limit binds, for those that bind over the most MW, in the order in which they begin."""
    bands = trace.bands.assign(width=trace.bands["to_mw"] - trace.bands["from_mw"])
    longest = bands.groupby("constraint", sort=False)["width"].sum().nlargest(MOST_LIMITS).index
    bands = bands[bands["constraint"].isin(longest)]
    rows, names = pd.factorize(bands["constraint"])
    figure = _against_level(trace, 26 * len(names) + 120, "")
    shown = bands[["constraint", "from_mw", "to_mw", "max_shadow_price"]].itertuples(index=False)
    figure.add_bar(
        y=rows,
        x=bands["width"],
        base=bands["from_mw"],
        orientation="h",
        width=0.6,
        marker={"color": faded(CONGESTION, 0.75), "line": {"color": CONGESTION, "width": 1}},
        **hover(
            f"<b>{literal(name)}</b><br>Binds from {megawatts(start)} to {megawatts(end)}"
            f"<br>Shadow price up to {dollars(price)}/MWh"
            for name, start, end, price in shown
        ),
    )
    ticks = {"tickvals": list(range(len(names))), "ticktext": [literal(name, 32) for name in names]}
    figure.update_yaxes(range=[len(names) - 0.4, -1.5], fixedrange=True, zeroline=False, **ticks)
    return figure.update_layout(showlegend=False, margin_t=8)


def saving_figure(trace: Trace) -> go.Figure:
    """The saving against a rating. It is quadratic within a segment, so points are added between the ends."""
    summary, segments = trace.summary, trace.segments
    between = np.linspace(summary["from_mw"], summary["to_mw"], 60)
    at = np.concatenate([segments["from_mw"], between])
    saving = np.concatenate([segments["saving_start"], [trace.saving(level) for level in between]])
    order, figure = np.argsort(at), _against_level(trace, 400, "Saving ($/h)")
    room = max(float(np.ptp(saving)), 1.0)
    figure.update_yaxes(range=[saving.min() - 0.05 * room, saving.max() + 0.12 * room])
    return figure.add_scatter(
        x=at[order],
        y=saving[order],
        name="Saving against the present rating",
        mode="lines",
        line={"color": ACCENT, "width": 2.5},
        fill="tozeroy",
        fillcolor=faded(ACCENT, 0.15),
        hovertemplate=_template("$/h"),
    )


def forecast_figure(buses: pd.DataFrame) -> go.Figure:
    """Each bus's expected price and its band, from a forecast's `buses`."""
    buses = buses.dropna()
    rows, names = np.arange(len(buses)), buses["name"].tolist()
    texts = hover(
        f"<b>Bus {literal(name)}</b><br>Expected {dollars(mean)}/MWh"
        f"<br>Band {dollars(low)} to {dollars(high)}"
        for name, mean, low, high in buses[["name", "expected_lmp", "band_low", "band_high"]].to_numpy()
    )
    figure = new_figure(
        36 * len(buses) + 120,
        xaxis={"title": _PRICE, "showgrid": True},
        yaxis={
            "tickvals": rows,
            "ticktext": [f"Bus {literal(name, 24)}" for name in names],
            "range": [len(buses) - 0.5, -0.5],
            "zeroline": False,
        },
    )
    figure.add_bar(
        y=rows,
        x=buses["band_high"] - buses["band_low"],
        base=buses["band_low"],
        name="Band",
        orientation="h",
        width=0.45,
        marker={"color": faded(ACCENT, 0.35), "line": {"color": ACCENT, "width": 1}},
        **texts,
    )
    mark = {"color": SERIES[1], "size": 11, "symbol": "diamond"}
    return figure.add_scatter(
        x=buses["expected_lmp"], y=rows, name="Expected price", mode="markers", marker=mark, **texts
    )
