"""A settled day as curves by the hour, and its money as bars."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..market.result import Settlement
from ..text import HALF_CENT, dollars, listed
from .ranked_bars import ranked_figure
from .settlement_headings import MARKET_NAMES
from .settlement_surprises import surprises
from .theme import ACCENT, ENERGY, NEUTRAL, SERIES, faded, hover, literal, new_figure

DAY_AHEAD, REAL_TIME = ENERGY, SERIES[2]
_SPIKE = 8  # times the median price
_REVENUES = {
    "day_ahead_revenue": ("Day-ahead", DAY_AHEAD),
    "real_time_revenue": ("Deviations", REAL_TIME),
    "reserve_revenue": ("Reserve", ACCENT),
    "make_whole": ("Make-whole", SERIES[1]),
}
_PAYMENTS = {
    "day_ahead_payment": ("Day-ahead", DAY_AHEAD),
    "real_time_payment": ("Deviations", REAL_TIME),
    "reserve_charge": ("Reserve", ACCENT),
    "make_whole_charge": ("Make-whole", SERIES[1]),
    "balancing_charge": ("Balancing", NEUTRAL),
}


def hour_axis(hours: int) -> dict[str, Any]:
    return {
        "title": "Hour",
        "range": [0.5, hours + 0.5],
        "dtick": 1 if hours <= 12 else 2 if hours <= 24 else 12,
        "showgrid": False,
        "zeroline": False,
    }


def _by_hour(hours: int, height: int, title: str) -> go.Figure:
    return new_figure(
        height,
        showlegend=True,
        hovermode="x unified",
        xaxis=hour_axis(hours) | {"unifiedhovertitle": {"text": "Hour %{x}"}},
        yaxis={"title": literal(title), "tickformat": ",~f", "rangemode": "tozero"},
    )


def _add_steps(figure: go.Figure, values: Any, name: str, line: dict[str, Any], **fill: Any) -> None:
    """A value holds for its whole hour. Hovering is left to markers at the hours' middles."""
    values = np.asarray(values, float)
    hours, group = np.arange(1, len(values) + 1), {"name": name, "legendgroup": name}
    edges = (hours[:, None] + [-0.5, 0.5]).ravel()
    figure.add_scatter(
        x=edges, y=values.repeat(2), mode="lines", line=line, hoverinfo="skip", **group, **fill
    )
    figure.add_scatter(
        x=hours,
        y=values,
        mode="markers",
        marker={"color": line["color"], "size": 1},
        hovertemplate="%{y:,.2f}",
        showlegend=False,
        **group,
    )


def _add_pair(figure: go.Figure, ahead: Any, real: Any, names: tuple[str, str]) -> None:
    """The first line is wider, so that both stay in view where they agree."""
    _add_steps(figure, ahead, names[0], {"color": faded(DAY_AHEAD, 0.75), "width": 6})
    _add_steps(figure, real, names[1], {"color": REAL_TIME, "width": 2.5})


def prices_at(result: Settlement, bus: int | None) -> pd.DataFrame:
    """The hourly prices of the bus in this row, or the averages."""
    return result.hours if bus is None else result.prices.iloc[bus :: len(result.prices) // len(result.hours)]


def usual_range(prices: pd.DataFrame) -> tuple[float, float] | None:
    """An axis without the spikes that would flatten these hourly prices. None if there are none."""
    values = prices[["day_ahead_lmp", "real_time_lmp"]].to_numpy(float)
    values = values[np.isfinite(values)]
    usual = values[np.abs(values) <= _SPIKE * max(np.median(np.abs(values)), 10.0)]
    if len(usual) == len(values):
        return None
    return 1.15 * min(usual.min(), 0.0), 1.15 * max(usual.max(), 1.0)


def price_figure(result: Settlement, bus: int | None = None) -> go.Figure:
    prices = prices_at(result, bus)
    figure = _by_hour(len(prices), 400, "Average price ($/MWh)" if bus is None else "Price ($/MWh)")
    _add_pair(figure, prices["day_ahead_lmp"], prices["real_time_lmp"], ("Day-ahead", "Real-time"))
    if outages := [one for one in surprises(result) if one.is_outage]:
        out = np.any([one.hours for one in outages], axis=0)
        for first, last in np.flatnonzero(np.diff(np.concatenate([[0], out, [0]]))).reshape(-1, 2).tolist():
            figure.add_vrect(first + 0.5, last + 0.5, fillcolor=faded(NEUTRAL, 0.16), line_width=0)
        figure.add_scatter(
            x=[None],
            y=[None],
            mode="markers",
            marker={"symbol": "square", "size": 14, "color": faded(NEUTRAL, 0.35)},
            name=f"Outage of {listed([literal(one.subject, 24) for one in outages], 1)}",
        )
    return figure


def load_figure(result: Settlement) -> go.Figure:
    hours = result.hours
    figure = _by_hour(len(hours), 340, "Fixed load (MW)").update_yaxes(rangemode="normal")
    _add_pair(figure, hours["day_ahead_load_mw"], hours["real_time_load_mw"], ("Forecast", "Actual"))
    return figure


def renewable_figure(supply: pd.DataFrame) -> go.Figure:
    """From `renewables`."""
    figure = _by_hour(len(supply), 340, "Renewable supply (MW)")
    shading = {"fill": "tozeroy", "fillcolor": faded(ACCENT, 0.18)}
    _add_steps(figure, supply["used_renewable_mw"], "Used", {"color": ACCENT, "width": 0}, **shading)
    _add_pair(figure, supply["forecast_renewable_mw"], supply["actual_renewable_mw"], ("Forecast", "Actual"))
    return figure


def reserve_figure(result: Settlement, zone: str) -> go.Figure:
    figure = _by_hour(len(result.hours), 360, "Reserve price ($/MWh)")
    table = result.reserves[result.reserves["zone"] == zone]
    for (product, rows), colour in zip(table.groupby("product", sort=False), SERIES, strict=False):
        lines = {"color": faded(colour, 0.35), "width": 7}, {"color": colour, "width": 2}
        for (market, words), line in zip(MARKET_NAMES.items(), lines, strict=True):
            _add_steps(figure, rows[f"{market}_price"], f"{str(product).capitalize()}, {words.lower()}", line)
    return figure


def revenue_figure(statements: pd.DataFrame, label: str) -> go.Figure:
    """For the statements of units or of owners."""
    return ranked_figure(statements, label, _REVENUES, "$")


def payment_figure(result: Settlement) -> go.Figure:
    return ranked_figure(result.loads, "name", _PAYMENTS, "$")


def account_figure(result: Settlement) -> go.Figure:
    """Each bar starts where the last ended, so the account balances if they return to zero."""
    account = result.account[result.account["amount"].abs() >= HALF_CENT]
    account = account.sort_values("amount", key=lambda amounts: amounts < 0, kind="stable")
    amounts = account["amount"].to_numpy()
    ends = amounts.cumsum()
    names = [
        f"{item}<br><b>{literal(dollars(amount))}</b>"
        for item, amount in zip(account["item"], amounts, strict=True)
    ] + [f"Balance<br><b>{literal(dollars(result.summary['imbalance']))}</b>"]
    figure = new_figure(
        40 * len(names) + 90,
        barmode="overlay",
        xaxis={"title": literal("Running balance ($)"), "fixedrange": True, "showgrid": True},
        yaxis={
            "tickvals": np.arange(len(names)),
            "ticktext": names,
            "range": [len(names) - 0.5, -0.5],
            "fixedrange": True,
            "showgrid": False,
            "zeroline": False,
        },
    )
    for name, colour, chosen in (("Takes in", ACCENT, amounts > 0), ("Pays out", SERIES[1], amounts < 0)):
        rows = np.flatnonzero(chosen)
        figure.add_bar(
            y=rows,
            x=amounts[rows],
            base=(ends - amounts)[rows],
            orientation="h",
            width=0.6,
            name=name,
            marker={"color": colour, "line": {"color": colour, "width": 1}},
            **hover(names[row] for row in rows),
        )
    figure.add_scatter(
        x=[result.summary["imbalance"]],
        y=[len(amounts)],
        mode="markers",
        marker={"symbol": "diamond", "size": 12, "color": NEUTRAL},
        cliponaxis=False,
        showlegend=False,
        **hover(names[-1:]),
    )
    return figure
