"""The screen on the network, the three-supplier test, the least squares fit and a firm's price impacts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..analysis.power.detail import Detail
from ..analysis.power.result import ResidualDemand
from ..arrays import Vector
from .network_figure import Colouring
from .ranked_bars import ranked_figure
from .theme import ACCENT, CONGESTION, ENERGY, LOW_TO_HIGH, NEUTRAL, amount, hover, literal, new_figure

MOST_ROWS = 12
DERIVATIVE, IMPACT = "MW per $/MWh", "$/MWh per MW"
_HEAT = LOW_TO_HIGH[2:]


@dataclass(frozen=True)
class Measure:
    """A column of the screen's units, which `scale` turns into a size in `unit`."""

    name: str
    unit: str
    digits: int
    scale: float = 1.0


MEASURES = {
    "gain": Measure("Gain", "$/h", 0),
    "price_impact": Measure("Price impact", IMPACT, 4, -1.0),
    "lerner": Measure("Lerner index", "%", 1, 100.0),
}


@dataclass(frozen=True)
class _Topped(Colouring):
    """Infinite values stand at `top`, above all others, and read as `word`."""

    top: float = np.inf
    word: str = ""

    def text(self, value: float) -> str:
        if value >= self.top:
            return self.word
        # No bus lies between the largest number and the top, so the scale names no value there.
        return "" if value > self.values[self.values < self.top].max(initial=0) else super().text(value)

    def amount(self, value: float) -> str:
        return self.word if value >= self.top else super().amount(value)


def _colouring(
    values: Vector, measure: Measure, word: str, missing: str, scale: tuple[str, ...]
) -> Colouring:
    top = 1.5 * float(values[np.isfinite(values)].max(initial=0))
    top = top if top > 1e-9 else 1.0
    shown = np.minimum(values, top) + 0.0
    return _Topped(
        shown, measure.name, measure.unit, measure.digits, scale, missing=missing, top=top, word=word
    )


def power_colouring(result: ResidualDemand, screen: Detail, by: str) -> Colouring:
    """By one of the `MEASURES`, "firm_gain", "rsi" or "derivative". Red is always more power.

    A bus with several suppliers takes the value of the most powerful.
    """
    if by == "derivative":
        sizes = -result.buses["derivative"].to_numpy()
        measure = Measure("Size of the derivative", DERIVATIVE, 2)
        return _colouring(sizes, measure, "Perfectly elastic", "No price", _HEAT[::-1])
    units, firms = screen.tables["units"], screen.tables["firms"].set_index("firm")
    if by == "rsi":
        least = units["firm"].map(firms["rsi"]).groupby(units["bus"]).min().reindex(result.buses["bus"])
        measure = Measure("Owner's RSI", "ratio", 2)
        return _colouring(least.to_numpy(float), measure, "No fixed demand", "No supplier", _HEAT[::-1])
    measure = Measure("Owner's gain", "$/h", 0) if by == "firm_gain" else MEASURES[by]
    values = units["firm"].map(firms["gain"]) if by == "firm_gain" else units[by] * measure.scale
    most = values.groupby(units["bus"]).max().reindex(result.buses["bus"])
    missing = "No supplier" + (", or not traced" if "gain" in by else ", or no value") * bool(
        values.isna().any()
    )
    return _colouring(most.to_numpy(float), measure, "Unbounded", missing, _HEAT)


def screen_figure(table: pd.DataFrame, label: str, by: str) -> go.Figure:
    """The firms or units with most of one of the `MEASURES`. An unbounded value has no bar."""
    measure, bounded = MEASURES[by], table[np.isfinite(table[by])]
    sizes = bounded.assign(size=bounded[by] * measure.scale)
    return ranked_figure(sizes, label, {"size": (measure.name, ACCENT)}, measure.unit, measure.digits)


def relief_figure(rows: pd.DataFrame) -> go.Figure:
    """From one limit's rows of `counterflow`: what each firm could give, against what is needed."""
    parts = {"given_mw": ("Relief given", ACCENT), "spare": ("Could also give", NEUTRAL)}
    bounded = rows[np.isfinite(rows["supply_mw"])]
    figure = ranked_figure(
        bounded.assign(spare=bounded["supply_mw"] - bounded["given_mw"]), "firm", parts, "MW", 1
    )
    needed = float(rows["needed_mw"].iloc[0])
    return figure.add_scatter(
        x=[needed, needed],
        y=[-0.5, len(figure.data[0].y) - 0.5],
        mode="lines",
        name="Needed from all",
        line={"color": CONGESTION, "dash": "dash"},
        **hover([f"Needed from all: {amount(needed, 'MW', 1)}"] * 2),
    )


def named_rows(names: pd.Series) -> dict[str, object]:
    """An axis with a row for each name, from the top down."""
    return {
        "tickvals": np.arange(len(names)),
        "ticktext": [literal(name, 22) for name in names],
        "range": [len(names) - 0.5, -0.5],
        "fixedrange": True,
        "showgrid": False,
        "zeroline": False,
    }


def fit_figure(unit: Detail, value: str) -> go.Figure:
    """The "weight", "residual" or "contribution" of the buses that contribute most, in that order."""
    rows = unit.tables["observations"].head(MOST_ROWS)
    title, colour = {
        "weight": (DERIVATIVE, NEUTRAL),
        "residual": ("$/MWh per $/MWh", ENERGY),
        "contribution": (DERIVATIVE, ACCENT),
    }[value]
    sizes = rows[value].where(np.isfinite(rows[value]), 0.0)
    texts = [
        "Flat offer" if np.isinf(size) else "No fit" if np.isnan(size) else f"{round(size, 3) + 0.0:,.6g}"
        for size in rows[value]
    ]
    low, high = min(sizes.min(), 0), max(sizes.max(), 0)
    room = 0.35 * (high - low or 1)
    span = [low - room * (low < 0), high + room]
    figure = new_figure(
        30 * len(rows) + 80,
        xaxis={"title": literal(title), "range": span, "fixedrange": True, "showgrid": True},
        yaxis=named_rows(rows["name"]),
    )
    return figure.add_bar(
        x=sizes,
        y=np.arange(len(rows)),
        orientation="h",
        marker_color=colour,
        text=texts,
        textposition="outside",
        **hover(f"<b>{literal(name)}</b><br>{text}" for name, text in zip(rows["name"], texts, strict=True)),
    )


def taken_figure(unit: Detail) -> go.Figure:
    limits = unit.tables["coefficients"]
    parts = {"takes_away": ("Takes away", CONGESTION)}
    return ranked_figure(limits[np.isfinite(limits["takes_away"])], "constraint", parts, DERIVATIVE, 3)


def impacts_figure(firm: Detail) -> go.Figure:
    """dp/dq among the units that move their own price most, with every entry written out."""
    table = firm.tables["impacts"]
    matrix = table.iloc[:, 2:].to_numpy(float)
    kept = np.sort(np.argsort(np.diag(matrix), kind="stable")[:MOST_ROWS])
    matrix, names = matrix[np.ix_(kept, kept)], table["name"].iloc[kept]
    texts = [
        [
            "Unbounded" if np.isinf(v) else "Undefined" if np.isnan(v) else f"{round(v, 4) + 0.0:.3g}"
            for v in row
        ]
        for row in matrix
    ]
    most = float(np.abs(matrix[np.isfinite(matrix)]).max(initial=0)) or 1.0
    figure = new_figure(
        42 * len(names) + 130,
        xaxis=named_rows(names) | {"range": [-0.5, len(names) - 0.5], "title": "One more MW from"},
        yaxis=named_rows(names) | {"title": "Moves the price of"},
    )
    return figure.add_heatmap(
        z=np.nan_to_num(matrix, neginf=-most),
        zmin=-most,
        zmax=most,
        colorscale=LOW_TO_HIGH[::-1],
        showscale=False,
        text=texts,
        texttemplate="%{text}",
        xgap=2,
        ygap=2,
        hoverinfo="text",
        hovertext=[
            [
                f"Price of {literal(to)}, per MW from {literal(source)}<br>{text} ({literal(IMPACT)})"
                for source, text in zip(names, row, strict=True)
            ]
            for to, row in zip(names, texts, strict=True)
        ],
    )
