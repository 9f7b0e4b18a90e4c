"""Prices in order, and the steps from the average price to one bus's."""

import numpy as np
import plotly.graph_objects as go

from ..analysis.explain import PriceExplanation
from ..clearing import Clearing
from ..text import counted, dollars
from .theme import (
    CONGESTION,
    ENERGY,
    LOSS,
    LOW_TO_HIGH,
    NEUTRAL,
    colour_marker,
    colour_range,
    faded,
    hover,
    literal,
    new_figure,
)

_BARS_UP_TO = 150
_NAMES_UP_TO = 80
_MOST_LIMITS = 5


def sorted_prices_figure(clearing: Clearing) -> go.Figure:
    """Every bus that has a price, dearest first."""
    buses = clearing.buses.dropna(subset="lmp").sort_values("lmp", ascending=False, kind="stable")
    prices, names, rank = buses["lmp"].to_numpy(), buses["name"].tolist(), np.arange(1, len(buses) + 1)
    texts = {
        "customdata": np.array([literal(name) for name in names], dtype=object),
        "hovertemplate": "<b>Bus %{customdata}</b><br>%{y:$,.2f}/MWh<extra></extra>",
    }
    figure = new_figure(420, showlegend=True, yaxis_title="Price ($/MWh)", bargap=0.15)
    if len(buses) <= _BARS_UP_TO:
        marker = colour_marker(prices, colour_range(prices), LOW_TO_HIGH)
        marker["line"] = {"color": NEUTRAL, "width": 0.5}
        figure.add_bar(x=rank, y=prices, marker=marker, showlegend=False, **texts)
    else:
        line = {"color": ENERGY, "width": 2.5}
        figure.add_scatter(x=rank, y=prices, mode="lines", line=line, showlegend=False, **texts)
        figure.update_layout(hovermode="x")
    if len(buses) <= _NAMES_UP_TO:
        figure.update_xaxes(tickvals=rank, ticktext=[literal(name, 18) for name in names], tickfont_size=11)
    else:
        figure.update_xaxes(title="Buses, dearest first", tickformat=",")
    if len(buses):
        average = clearing.summary["average_lmp"]
        figure.add_scatter(
            x=[0.5, len(buses) + 0.5],
            y=[average, average],
            name=f"Average paid by load: {dollars(average)}/MWh",
            mode="lines",
            line={"color": NEUTRAL, "dash": "dash"},
            hoverinfo="skip",
        )
    return figure


def waterfall_figure(explanation: PriceExplanation, several_islands: bool = False) -> go.Figure:
    """The island's average price, what losses and each limit add to it, and the bus's price."""
    summary, limits = explanation.summary, explanation.constraints
    kept = len(limits) if len(limits) <= _MOST_LIMITS + 1 else _MOST_LIMITS
    names, adds = limits["constraint"].tolist()[:kept], limits["adds"].tolist()[:kept]
    details = [
        f"<br>Shadow price {dollars(price)}/MWh &#215; {change:,.3f} MW of flow per MW"
        for price, change in zip(limits["shadow_price"][:kept], limits["flow_change_mw"][:kept], strict=True)
    ]
    if kept < len(limits):
        names.append(counted(len(limits) - kept, "other limit"))
        adds.append(float(limits["adds"][kept:].sum()))
        details.append("")
    colours = [CONGESTION] * len(adds)
    if summary["loss"]:
        names, adds, colours = ["Losses", *names], [summary["loss"], *adds], [LOSS, *colours]
        details.insert(0, "<br>The cost of the extra losses in bringing one MW here")
    start, price = summary["reference_price"], summary["lmp"]
    names = ["Average price" + " in its island" * several_islands, *names, f"Price at bus {summary['name']}"]
    amounts = [dollars(start), *(f"{'+' * (add >= 0)}{dollars(add)}" for add in adds), dollars(price)]
    levels = start + np.cumsum([0.0, *adds])
    rows = np.arange(len(names))

    figure = new_figure(
        44 * len(names) + 44,
        showlegend=False,
        xaxis={"ticksuffix": "", "tickprefix": "$", "fixedrange": True, "zeroline": True, "showgrid": True},
        yaxis={"visible": False, "range": [len(names) - 0.6, -0.75], "fixedrange": True},
    )
    figure.add_bar(
        y=rows,
        x=[start, *adds, price],
        base=[0.0, *levels[:-1], 0.0],
        orientation="h",
        width=0.36,
        marker_color=[
            ENERGY,
            *(faded(c, 1 if add >= 0 else 0.4) for c, add in zip(colours, adds, strict=True)),
            NEUTRAL,
        ],
        marker_line={"color": [ENERGY, *colours, NEUTRAL], "width": 1},
        **hover(
            f"<b>{literal(name)}</b><br>{amount}/MWh{detail}"
            for name, amount, detail in zip(names, amounts, ["", *details, ""], strict=True)
        ),
    )
    # Names sit above their bars, where a long one does not squeeze the chart.
    caption = {"xref": "paper", "yanchor": "bottom", "showarrow": False, "yshift": 7, "font_size": 13}
    for row, name, amount in zip(rows, names, amounts, strict=True):
        figure.add_annotation(x=0, y=row, text=literal(name, 40), xanchor="left", **caption)
        figure.add_annotation(x=1, y=row, text=f"<b>{amount}</b>", xanchor="right", **caption)
    return figure
