"""Where power is lost, and what modelling that does to prices."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..clearing import Clearing
from .ranked_bars import ranked_figure
from .theme import LOSS, NEUTRAL, literal, new_figure

_NAMES_UP_TO = 60
_MARKS_UP_TO = 500


def branch_losses_figure(clearing: Clearing) -> go.Figure:
    return ranked_figure(clearing.branches, "name", {"losses_mw": ("Losses", LOSS)}, "MW lost", 2)


def prices_by_model(dc: Clearing, losses: Clearing) -> pd.DataFrame:
    """Each bus's price in two clearings of one case, the largest difference first."""
    table = dc.buses[["bus", "name"]].assign(dc_lmp=dc.buses["lmp"], losses_lmp=losses.buses["lmp"])
    table["difference"] = table["losses_lmp"] - table["dc_lmp"]
    return table.sort_values("difference", key=lambda change: -change.abs(), kind="stable")


def models_figure(prices: pd.DataFrame) -> go.Figure:
    """From `prices_by_model`: both prices of each bus, in the order of the DC ones."""
    buses = prices.dropna(subset="difference").round({"dc_lmp": 8})
    buses = buses.sort_values(["dc_lmp", "losses_lmp"], ascending=False)
    rank, named = np.arange(1, len(buses) + 1), len(buses) <= _NAMES_UP_TO
    texts = {
        "hovertext": np.array([literal(name) for name in buses["name"].tolist()], dtype=object),
        "customdata": buses["dc_lmp"].to_numpy(),
        "hovertemplate": "<b>Bus %{hovertext}</b><br>DC: %{customdata:$,.2f}/MWh<br>"
        "With losses: %{y:$,.2f}/MWh<extra></extra>",
    }
    figure = new_figure(420, showlegend=True, yaxis_title="Price ($/MWh)")
    figure.add_scatter(
        x=rank,
        y=buses["losses_lmp"],
        name="With losses",
        mode="markers" if len(buses) <= _MARKS_UP_TO else "lines",
        marker={"color": LOSS, "size": 9 if named else 5},
        line={"color": LOSS, "width": 1},
        **texts,
    )
    figure.add_scatter(
        x=rank,
        y=buses["dc_lmp"],
        name="DC",
        mode="markers" if named else "lines",
        marker={"color": NEUTRAL, "size": 12, "symbol": "diamond-open", "line": {"width": 1.5}},
        line={"color": NEUTRAL, "width": 2.5},
        hoverinfo="skip",
    )
    if named:
        ticks = [literal(name, 18) for name in buses["name"]]
        return figure.update_xaxes(tickvals=rank, ticktext=ticks, tickfont_size=11)
    return figure.update_xaxes(title="Buses, dearest first in the DC model", tickformat=",")
