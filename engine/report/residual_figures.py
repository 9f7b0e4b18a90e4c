"""A unit's residual demand and profit curves, and those of a firm's ways to withhold."""

import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..analysis.power.detail import Detail
from ..arrays import Vector
from ..text import dollars, megawatts
from .theme import ACCENT, CONGESTION, ENERGY, NEUTRAL, SERIES, amount, hover, literal, new_figure

MOST_WAYS = len(SERIES)
_HEIGHT = 430
_MOST_NUMBERS = 24  # across the chart
_POINTS = {
    "Clearing point": {"symbol": "circle", "size": 13, "color": ENERGY},
    "Withholding": {"symbol": "circle-open", "size": 15, "color": SERIES[1], "line": {"width": 3}},
    "Best response": {"symbol": "star", "size": 17, "color": SERIES[2]},
}


def _padded(low: float, high: float, share: float = 0.08) -> list[float]:
    room = share * (high - low) if high - low > 0.005 else max(0.1 * abs(high), 1.0)
    return [low - room, high + room]


def _frame(x_title: str, y_title: str, x: pd.Series) -> go.Figure:
    return new_figure(
        _HEIGHT,
        showlegend=True,
        modebar={"orientation": "v"},
        xaxis={"title": x_title, "range": _padded(x.min(), x.max(), 0.04), "zeroline": False},
        yaxis={"title": literal(y_title), "tickformat": ",~f", "zeroline": False},
    )


def _line(figure: go.Figure, name: str, x: Any, y: Any, unit: str, **line: Any) -> None:
    texts = (
        f"<b>{literal(name)}</b><br>{literal(amount(value, unit))} at {megawatts(mw)}"
        for mw, value in zip(x, y, strict=True)
    )
    figure.add_scatter(x=x, y=y, name=literal(name, 28), mode="lines", line=line, **hover(texts))


def _point(figure: go.Figure, name: str, mw: float, value: float, unit: str) -> None:
    text = f"<b>{name}</b><br>{literal(amount(value, unit))} at {megawatts(mw)}"
    figure.add_scatter(x=[mw], y=[value], name=name, mode="markers", marker=_POINTS[name], **hover([text]))


def _unit_points(figure: go.Figure, summary: Mapping[str, Any], now: float, changes: str, unit: str) -> None:
    """`changes` names the summary's change in the plotted value: "price_rise" or "gain"."""
    output = summary["dispatch_mw"]
    _point(figure, "Clearing point", output, now, unit)
    if summary["withhold_mw"]:
        _point(
            figure, "Withholding", output - summary["withhold_mw"], now + summary[f"withhold_{changes}"], unit
        )
    _point(figure, "Best response", summary["best_mw"], now + summary[changes], unit)


def kinks(unit: Detail) -> pd.DataFrame:
    """One numbered row for each output at which something happens, with the price on each side."""
    curve = unit.tables["curve"]
    at = curve[curve["event"] != ""].groupby("output_mw", as_index=False)
    found = at.agg(lmp_before=("lmp", "first"), lmp_after=("lmp", "last"), event=("event", "first"))
    return found.assign(number=np.arange(1, len(found) + 1))[["number", *found.columns]]


def _prices_drawn(unit: Detail) -> pd.Series:
    """Those of both curves over the outputs in view, and the start of the offer."""
    curve, free = unit.tables["curve"], unit.tables["uncongested_curve"]
    beside = np.interp(curve["output_mw"], free["output_mw"], free["lmp"]) if len(free) else []
    return pd.Series([*curve["lmp"], *beside, *unit.tables["offer"]["from_price"].head(1)])


def price_window(unit: Detail) -> tuple[float, float]:
    """The prices worth seeing first. Near a pivotal point the curve runs far beyond them."""
    summary, prices = unit.summary, _prices_drawn(unit)
    anchors = [summary["lmp"], *np.nan_to_num([summary["marginal_cost"]], nan=summary["lmp"])]
    reach = 3 * max(*np.abs(anchors), 10.0)
    if not summary["at_cap"]:
        anchors.append(summary["best_price"])
    low, high = min(anchors), max(anchors)
    return min(max(prices.min(), low - reach), low), max(min(prices.max(), high + reach), high)


def curve_figure(
    unit: Detail, true_cost: tuple[float, float] | None = None, every_price: bool = False
) -> go.Figure:
    """Price against the unit's output. The kinks carry their numbers in `kinks`."""
    summary, curve, free = unit.summary, unit.tables["curve"], unit.tables["uncongested_curve"]
    figure = _frame("Output (MW)", "Price at its bus ($/MWh)", curve["output_mw"])
    _line(figure, "Residual demand", curve["output_mw"], curve["lmp"], "$/MWh", color=CONGESTION, width=3)
    if len(free):
        _line(
            figure, "With no congestion", free["output_mw"], free["lmp"], "$/MWh", color=NEUTRAL, dash="dash"
        )
    ends = curve["output_mw"].to_numpy()[[0, -1]]
    _line(figure, "Its offer", *_offer_line(unit, ends[1]), "$/MWh", color=ACCENT, width=2)
    if true_cost:
        costs = true_cost[0] + true_cost[1] * ends
        _line(figure, "True cost", ends, costs, "$/MWh", color=ACCENT, dash="dot")

    low, high = price_window(unit)
    if every_price:
        low, high = min(low, curve["lmp"].min()), max(high, curve["lmp"].max())
    _kink_marks(figure, kinks(unit), ends[1] - ends[0], (low, high))
    _unit_points(figure, summary, summary["lmp"], "price_rise", "$/MWh")
    if summary["best_price"] > high + 1e-6:
        figure.add_annotation(
            x=summary["best_mw"],
            y=high,
            text=literal(f"↑ Best response: {dollars(summary['best_price'], 0)}/MWh"),
            font={"color": SERIES[2], "size": 13},
            showarrow=False,
            xanchor="left" if summary["best_mw"] < ends.mean() else "right",
            xshift=6,
        )
    return figure.update_yaxes(range=_padded(low, high))


def _offer_line(unit: Detail, most_mw: float) -> tuple[Vector, Vector]:
    """A flat step with no maximum is drawn up to `most_mw`, and a sloped one as far as the unit runs."""
    offer = unit.tables["offer"]
    mw, prices = (offer[[f"from_{end}", f"to_{end}"]].to_numpy().flatten() for end in ("mw", "price"))
    if len(mw) and np.isinf(mw[-1]):
        mw[-1] = max(most_mw, mw[-2])
        if np.isinf(prices[-1]):
            runs = unit.summary["dispatch_mw"] > mw[-2]
            mw[-1], prices[-1] = (
                (unit.summary["dispatch_mw"], unit.summary["lmp"]) if runs else (mw[-2], prices[-2])
            )
    return mw, prices


def _kink_marks(figure: go.Figure, found: pd.DataFrame, width: float, window: tuple[float, float]) -> None:
    """A mark sits on the part of its step that is in view. Of those close together, one is numbered."""
    if found.empty:
        return
    sides = found[["lmp_before", "lmp_after"]]
    heights = sides.clip(*window).mean(axis=1).clip(sides.min(axis=1), sides.max(axis=1))
    numbers, last = [], -np.inf
    for number, mw in zip(found["number"], found["output_mw"], strict=True):
        apart = mw - last >= width / _MOST_NUMBERS
        numbers.append(str(number) if apart else "")
        last = mw if apart else last
    texts = (
        f"<b>Kink {number}, at {megawatts(mw)}</b><br>" + "<br>".join(map(literal, textwrap.wrap(event, 50)))
        for number, mw, event in zip(found["number"], found["output_mw"], found["event"], strict=True)
    )
    figure.add_scatter(
        x=found["output_mw"],
        y=heights,
        name="Kink",
        mode="markers+text",
        text=numbers,
        textposition="top right",
        marker={"symbol": "diamond", "size": 9 if len(found) <= _MOST_NUMBERS else 5, "color": CONGESTION},
        **hover(texts),
    )


def profit_figure(unit: Detail) -> go.Figure:
    """Deep losses, where more output drives the price far down, run off the bottom."""
    summary, points = unit.summary, unit.tables["profit_curve"]
    figure = _frame("Output (MW)", "Profit ($/h)", points["output_mw"])
    _line(figure, "Profit", points["output_mw"], points["profit"], "$/h", color=ACCENT, width=3)
    now, best = summary["profit"], summary["profit"] + summary["gain"]
    _unit_points(figure, summary, now, "gain", "$/h")
    floor = min(now, now + summary["withhold_gain"], 0) - max(abs(best), abs(now))
    low = max(points["profit"].min(), floor) if floor < 0 else points["profit"].min()
    return figure.update_yaxes(range=_padded(low, best))


def ways_figure(firm: Detail, value: str) -> go.Figure:
    """The firm's "lmp" or "profit" against the MW withheld, for the ways that gain most."""
    summary, curves = firm.summary, firm.tables["profit_curves"]
    ways = firm.tables["ways"]["way"].head(MOST_WAYS)
    title, unit = ("Profit", "$/h") if value == "profit" else ("Average price", "$/MWh")
    figure = _frame("Withheld (MW)", f"{title} ({unit})", curves["withheld_mw"][curves["way"].isin(ways)])
    for way, colour in zip(ways, SERIES, strict=False):
        points = curves[curves["way"] == way]
        _line(figure, way, points["withheld_mw"], points[value], unit, color=colour, width=2.5)
    best = summary["profit"] + summary["gain"]
    if value != "profit":
        units = firm.tables["best_response"]
        best = np.average(units["best_price"], weights=units["dispatch_mw"].abs() + 1e-9)
    _point(figure, "Best response", summary["withheld_mw"], best, unit)
    return figure
