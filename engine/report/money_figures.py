"""Who pays and who is paid, as ranked bars in $/h."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..clearing import Clearing
from ..text import dollars
from .theme import ACCENT, CONGESTION, ENERGY, NEUTRAL, hover, literal, new_figure

_MOST_BARS = 10
_REVENUE = {"cost": ("Offered cost", NEUTRAL), "profit": ("Profit", ACCENT)}


def load_payment_figure(clearing: Clearing) -> go.Figure:
    return _ranked(clearing.buses, "name", {"load_payment": ("Load payment", ENERGY)})


def rent_figure(clearing: Clearing) -> go.Figure:
    return _ranked(clearing.constraints, "constraint", {"rent": ("Congestion rent", CONGESTION)})


def unit_revenue_figure(clearing: Clearing) -> go.Figure:
    return _ranked(clearing.units, "name", _REVENUE)


def owner_revenue_figure(clearing: Clearing) -> go.Figure:
    owners = clearing.owners
    return _ranked(owners.assign(owner=owners["owner"].replace("", "No owner")), "owner", _REVENUE)


def _ranked(table: pd.DataFrame, label: str, parts: dict[str, tuple[str, str]]) -> go.Figure:
    """The rows with the largest totals. `parts` gives the name and colour of each column to stack."""
    totals = table[list(parts)].sum(axis=1)
    sizes = totals.abs()[totals.abs() >= 0.005]
    top = table.loc[sizes.nlargest(_MOST_BARS).index]
    names, rows = top[label].tolist(), np.arange(len(top))
    scope = f", the largest {len(top)} of {len(sizes):,}" if len(top) < len(sizes) else ""
    figure = new_figure(
        28 * len(top) + (110 if len(parts) > 1 else 80),
        barmode="relative",
        showlegend=len(parts) > 1,
        xaxis={"title": f"$/h{scope}", "fixedrange": True, "showgrid": True},
        yaxis={
            "tickvals": rows,
            "ticktext": [literal(name, 28) for name in names],
            "autorange": "reversed",
            "fixedrange": True,
            "showgrid": False,
            "zeroline": False,
        },
    )
    for part, (name, colour) in parts.items():
        texts = (
            f"<b>{literal(who)}</b><br>{name}: {dollars(amount, 0)}/h"
            for who, amount in zip(names, top[part], strict=True)
        )
        figure.add_bar(y=rows, x=top[part], name=name, orientation="h", marker_color=colour, **hover(texts))
    return figure
