"""Prices split into components, and policies side by side. `rows` are the rows of the buses to draw."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..analysis.comparison import Comparison
from ..analysis.decomposition import Decomposition
from ..text import counted, dollars
from .network_figure import Colouring
from .theme import (
    COMPONENT_COLOURS,
    CONGESTION,
    LOSS,
    LOW_TO_HIGH,
    NEUTRAL,
    SERIES,
    amount,
    hover,
    literal,
    new_figure,
)

_MOST_LIMITS = 12
_CELLS_WRITTEN_UP_TO = 16
_PRICE = "$/MWh"


def notable_buses(comparison: Comparison, most: int, extra: Sequence[int] = ()) -> list[int]:
    """Every bus with a price if there are few. Otherwise `extra` and those that stand out, dearest first.

    Those are taken in turn from the dearest, the cheapest, the most changed by the policy and the
    most loaded.
    """
    buses = comparison.clearing.buses.assign(spread=np.ptp(comparison.component("congestion"), axis=0))
    buses = buses.dropna(subset="lmp").round(6)
    if len(buses) <= most:
        return buses.index.tolist()
    keys = -buses["lmp"], buses["lmp"], -buses["spread"], -buses["load_mw"]
    orders = (key.sort_values(kind="stable").index[:most] for key in keys)
    picked = list(dict.fromkeys(chain.from_iterable(zip(*orders, strict=True))))[:most]
    chosen = buses[buses.index.isin([*picked, *extra])]
    return chosen.sort_values("lmp", ascending=False, kind="stable").index.tolist()


def component_colouring(decomposition: Decomposition, component: str) -> Colouring:
    values = decomposition.buses[component].to_numpy()
    return Colouring(values, f"{component.capitalize()} component", _PRICE, centred=component != "energy")


def _bus_axis(names: Sequence[str]) -> dict[str, Any]:
    """Buses sit at 0, 1, 2 and so on, since two may share a name."""
    return {
        "tickvals": list(range(len(names))),
        "ticktext": [literal(name, 16) for name in names],
        "range": [-0.5, len(names) - 0.5],
        "title": "Bus",
        "fixedrange": True,
        "zeroline": False,
        "showgrid": False,
    }


def components_figure(decomposition: Decomposition, rows: Sequence[int]) -> go.Figure:
    """Positive components stack up from zero and negative ones down, so a mark shows their sum."""
    buses = decomposition.buses.iloc[list(rows)]
    places = np.arange(len(buses))
    texts = hover(
        f"<b>Bus {literal(bus['name'])}: {dollars(bus['lmp'])}/MWh</b>"
        + "".join(f"<br>{part.capitalize()}: {dollars(bus[part], 3)}/MWh" for part in COMPONENT_COLOURS)
        for bus in buses.to_dict("records")
    )
    figure = new_figure(
        560,
        barmode="relative",
        xaxis=_bus_axis(buses["name"].tolist()),
        yaxis={"title": f"Price and its components ({_PRICE})", "fixedrange": True},
    )
    for part, colour in COMPONENT_COLOURS.items():
        figure.add_bar(x=places, y=buses[part], name=part.capitalize(), marker_color=colour, **texts)
    mark = {"symbol": "diamond", "size": 10, "color": "#FFFFFF", "line": {"color": "#1B2533", "width": 1.5}}
    return figure.add_scatter(x=places, y=buses["lmp"], name="Price", mode="markers", marker=mark, **texts)


def policies_figure(comparison: Comparison, component: str, rows: Sequence[int]) -> go.Figure:
    """One component by bus, with a series for each policy, as in Figs. 2 and 3 of the paper."""
    names = comparison.clearing.buses["name"].iloc[list(rows)].tolist()
    figure = new_figure(
        400,
        showlegend=True,
        bargap=0.25,
        xaxis=_bus_axis(names),
        yaxis={"title": f"{component.capitalize()} component ({_PRICE})", "fixedrange": True},
    )
    values = comparison.component(component)[:, list(rows)]
    for policy, series, colour in zip(comparison.policies, values, SERIES, strict=False):
        texts = (
            f"<b>Bus {literal(name)}</b><br>{literal(policy)}: {dollars(value, 3)}/MWh"
            for name, value in zip(names, series, strict=True)
        )
        figure.add_bar(
            x=np.arange(len(names)), y=series, name=literal(policy, 44), marker_color=colour, **hover(texts)
        )
    return figure


def one_price_figure(comparison: Comparison, row: int) -> go.Figure:
    """One bus's price, split under each policy."""
    parts = {
        name.capitalize(): (comparison.component(name)[:, row], colour)
        for name, colour in COMPONENT_COLOURS.items()
    }
    return _split_by_policy(list(comparison.policies), parts, "Price", _PRICE)


def path_figure(path: pd.DataFrame) -> go.Figure:
    """From `Comparison.path`: the charge, as what a congestion right pays back and what it leaves."""
    parts = {"FTR payout": (path["ftr_payout"], CONGESTION), "Unhedged": (path["unhedged"], LOSS)}
    return _split_by_policy(path["policy"].tolist(), parts, "Charge", "$/h")


def _split_by_policy(
    policies: list[str], parts: dict[str, tuple[Any, str]], whole: str, unit: str
) -> go.Figure:
    """A stacked bar for each policy, and a line at the total that they share."""
    places, total = np.arange(len(policies)), float(sum(np.asarray(v)[0] for v, _ in parts.values()))
    ends = [len(policies) - 0.55, -0.7]
    figure = new_figure(
        56 * len(policies) + 100,
        barmode="relative",
        uniformtext={"minsize": 11, "mode": "hide"},
        xaxis={"title": unit, "fixedrange": True, "showgrid": True, "zeroline": True},
        yaxis={"visible": False, "range": ends, "fixedrange": True},
    )
    for name, (values, colour) in parts.items():
        texts = (
            f"<b>{literal(policy)}</b><br>{name}: {amount(value, unit)}"
            for policy, value in zip(policies, values, strict=True)
        )
        figure.add_bar(
            y=places,
            x=values,
            name=name,
            orientation="h",
            width=0.48,
            marker_color=colour,
            text=[dollars(value) if abs(value) >= 0.005 else "" for value in values],
            textposition="inside",
            insidetextanchor="middle",
            textangle=0,
            **hover(texts),
        )
    line = {"color": NEUTRAL, "dash": "dash"}
    name = f"{whole}: {amount(total, unit)}"
    figure.add_scatter(x=[total, total], y=ends, name=name, mode="lines", line=line, hoverinfo="skip")
    caption = {"xref": "paper", "xanchor": "left", "yanchor": "bottom", "showarrow": False, "font_size": 13}
    for place, policy in enumerate(policies):
        figure.add_annotation(x=0, y=place - 0.24, text=literal(policy, 60), **caption)
    return figure


def limit_heat_map(shares: pd.DataFrame, rows: Sequence[int]) -> go.Figure:
    """From `congestion_by_limit`. Small limits share a row, so a column adds up to its bus's component."""
    names, cells = shares["name"].iloc[list(rows)].tolist(), shares.iloc[list(rows), 2:]
    order = np.argsort(-cells.abs().max().to_numpy(), kind="stable")
    limits, values = cells.columns[order].tolist(), cells.to_numpy().T[order]
    if len(limits) > _MOST_LIMITS + 1:
        limits = [*limits[:_MOST_LIMITS], counted(len(limits) - _MOST_LIMITS, "other limit")]
        values = np.vstack([values[:_MOST_LIMITS], values[_MOST_LIMITS:].sum(axis=0)])
    reach = max(float(np.abs(values).max()), 0.01)
    figure = new_figure(
        40 * len(limits) + 190,
        margin={"b": 60},
        xaxis=_bus_axis(names),
        yaxis={
            "tickvals": list(range(len(limits))),
            "ticktext": [literal(limit, 30) for limit in limits],
            "autorange": "reversed",
            "fixedrange": True,
            "zeroline": False,
            "showgrid": False,
        },
    )
    return figure.add_heatmap(
        z=values,
        zmin=-reach,
        zmax=reach,
        colorscale=LOW_TO_HIGH,
        colorbar={
            "title": f"Adds ({_PRICE})",
            "orientation": "h",
            "thickness": 10,
            "len": 0.7,
            "outlinewidth": 0,
        },
        xgap=2,
        ygap=2,
        texttemplate="%{z:.2f}" if len(names) <= _CELLS_WRITTEN_UP_TO else None,
        hoverinfo="text",
        hovertext=[
            [
                f"<b>{literal(limit)}</b><br>adds {dollars(value, 3)}/MWh at bus {literal(name)}"
                for name, value in zip(names, row, strict=True)
            ]
            for limit, row in zip(limits, values, strict=True)
        ],
    )
