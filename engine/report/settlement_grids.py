"""Units and limits against the hours of a settled day."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..arrays import Indices, Mask, Matrix
from ..case import column, labels
from ..market.result import Settlement
from ..text import dollars, megawatts
from .settlement_figures import REAL_TIME, hour_axis
from .settlement_surprises import by_hour, day_of, suppliers
from .theme import ACCENT, CONGESTION, SERIES, faded, literal, new_figure

MOST_UNITS, MOST_LIMITS = 40, 20
_AFTER = " on loss of "


def _label(name: str) -> str:
    """A post-outage limit takes two lines, so that neither of its names is cut off."""
    return f"<br>{_AFTER.lstrip()}".join(literal(part, 30) for part in name.split(_AFTER, 1))


def _grid(names: Sequence[str], values: Matrix, texts: list[list[str]], colour: str, key: str) -> go.Figure:
    """`values` is (rows, hours), and NaN leaves a cell empty."""
    hours = values.shape[1]
    figure = new_figure(
        (34 if any(_AFTER in name for name in names) else 22) * len(names) + 130,
        showlegend=True,
        xaxis=hour_axis(hours) | {"fixedrange": True},
        yaxis={
            "tickvals": np.arange(len(names)),
            "ticktext": [_label(name) for name in names],
            "range": [len(names) - 0.5, -0.5],
            "fixedrange": True,
            "showgrid": False,
            "zeroline": False,
        },
    )
    return figure.add_heatmap(
        x=np.arange(1, hours + 1),
        y=np.arange(len(names)),
        z=values,
        zmin=0,
        colorscale=[faded(colour, 0.2), colour],
        colorbar={"title": {"text": literal(key), "side": "right"}, "thickness": 10, "outlinewidth": 0},
        xgap=1,
        ygap=2,
        hovertext=texts,
        hoverinfo="text",
    )


def unit_states(result: Settlement, market: str) -> tuple[Mask, Mask, Mask]:
    """Where each unit is on, starts and is out, as (hours, units)."""
    day = day_of(result)
    out = (day.forecast if market == "day_ahead" else day.actual).units_out & day.in_service
    on = (by_hour(result, "committed") > 0) & ~out
    return on, on & ~np.vstack([day.initially_on, on[:-1]]), out


def _shown_units(result: Settlement) -> Indices:
    """Of too many, first those that are out, then those that start or stop, then the largest."""
    rows, (on, _, out) = suppliers(result), unit_states(result, "real_time")
    interest = np.where(out.any(axis=0), 2, on.any(axis=0) & ~on.all(axis=0))
    return rows[np.sort(np.argsort(-interest[rows], kind="stable")[:MOST_UNITS])]


def commitment_figure(result: Settlement, market: str) -> go.Figure:
    rows = _shown_units(result)
    names = [labels(result.case).units[row] for row in rows]
    on, starts, out = (state[:, rows].T for state in unit_states(result, market))
    output, most = by_hour(result, f"{market}_mw")[:, rows].T, column(result.case, "units", "max_mw")[rows]
    size = np.maximum(np.where(np.isfinite(most), most, 0.0), output.max(axis=1, initial=1e-9))
    texts = [
        [
            f"<b>{literal(name)}</b>, hour {hour + 1}<br>"
            + (megawatts(round(mw, 3)) if on[row, hour] else "Out" if out[row, hour] else "Off")
            + ", after a start" * bool(starts[row, hour])
            for hour, mw in enumerate(output[row])
        ]
        for row, name in enumerate(names)
    ]
    shares = np.where(on, 100 * output / size[:, None], np.nan)
    figure = _grid(names, shares, texts, ACCENT, "% of maximum").update_traces(zmax=100)
    for name, where, symbol, colour in (
        ("Start", starts, "triangle-right", SERIES[1]),
        ("Outage", out, "x", REAL_TIME),
    ):
        row, hour = np.nonzero(where)
        marker = {"symbol": symbol, "size": 12, "color": colour, "line": {"color": "#FFFFFF", "width": 1}}
        figure.add_scatter(x=hour + 1, y=row, mode="markers", marker=marker, name=name, hoverinfo="skip")
    return figure


def limit_figure(result: Settlement, market: str) -> go.Figure:
    """The limits with the largest shadow prices. Both markets have the same rows and the same scale."""
    table = result.constraints
    names = table.groupby("constraint")["shadow_price"].sum().nlargest(MOST_LIMITS).index.tolist()
    prices: pd.DataFrame = (
        table[table["market"] == market].groupby(["constraint", "hour"])["shadow_price"].max().unstack()
    )
    values = prices.reindex(index=names, columns=result.hours["hour"]).to_numpy(float)
    texts = [
        [
            f"<b>{literal(name)}</b>, hour {hour}<br>"
            + ("Not binding" if np.isnan(price) else f"{literal(dollars(price))}/MWh")
            for hour, price in enumerate(row, 1)
        ]
        for name, row in zip(names, values, strict=True)
    ]
    figure = _grid(names, values, texts, CONGESTION, "$/MWh")
    return figure.update_traces(zmax=max(table["shadow_price"].max(), 0.01))
