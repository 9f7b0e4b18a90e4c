"""The network diagram, coloured by any quantity that each bus has."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..arrays import Mask, Matrix, Vector
from ..case import Case, column, labels, positions
from ..clearing import Clearing
from .label_placement import place_labels
from .network_links import (
    BRANCH,
    CROWDED_FROM,
    Trace,
    as_shape,
    coordinates,
    fault_links,
    flow_links,
    plain_links,
)
from .theme import (
    LOW_TO_HIGH,
    NEUTRAL,
    NONE_TO_MUCH,
    ColourRange,
    amount,
    colour_marker,
    colour_range,
    literal,
    new_figure,
)

ALL_VALUES_UP_TO = 15
NAMES_UP_TO = 150
_LONGEST_NAME = 18
_PLOT_PIXELS = np.array([580.0, 470.0])  # about the smallest area for which labels are kept apart


@dataclass(frozen=True)
class Colouring:
    """One value per bus, in the case's order; NaN where there is none. `centred` scales about zero.

    `missing` names the buses with no value in the legend.
    """

    values: Vector
    name: str
    unit: str
    digits: int = 2
    scale: tuple[str, ...] = LOW_TO_HIGH
    centred: bool = False
    missing: str = ""

    def text(self, value: float) -> str:
        return f"{round(value, self.digits) + 0.0:,.{self.digits}f}"

    def amount(self, value: float) -> str:
        return amount(value, self.unit, self.digits)

    def amounts(self) -> list[str]:
        return [self.amount(value) if math.isfinite(value) else "none" for value in self.values.tolist()]


def price_colouring(clearing: Clearing) -> Colouring:
    return Colouring(clearing.buses["lmp"].to_numpy(), "Price", "$/MWh")


def imbalance_colouring(case: Case, buses: pd.DataFrame) -> Colouring:
    """From the `buses` of an InfeasibleError."""
    net = (buses["short_mw"] - buses["surplus_mw"]).set_axis(pd.Index(buses["bus"]))
    values = net.reindex(column(case, "buses", "bus")).to_numpy(np.float64)
    if buses.empty:
        return Colouring(column(case, "buses", "load_mw"), "Load in the case", "MW", 1, NONE_TO_MUCH)
    if not buses["surplus_mw"].any():
        return Colouring(values, "Shortage", "MW", 1, LOW_TO_HIGH[2:])
    if not buses["short_mw"].any():
        return Colouring(-values, "Surplus", "MW", 1, LOW_TO_HIGH[2::-1])
    return Colouring(values, "Shortage less surplus", "MW", 1, centred=True)


def network_figure(
    case: Case,
    xy: Matrix,
    colouring: Colouring,
    clearing: Clearing | None = None,
    ringed: int | None = None,
    at_fault: pd.DataFrame | None = None,
) -> go.Figure:
    """The buses at `xy`, with the flows and binding limits of a clearing, and a ring on one bus's row.

    `at_fault` marks the `constraints` of an InfeasibleError.
    The last trace takes the clicks: a point's index in it is the row of its bus.
    """
    count = len(xy)
    xy, size, crowded = normalised(xy), bus_size(count), count >= CROWDED_FROM
    traces = network_traces(case, xy, colouring, clearing, at_fault)
    shapes = [as_shape(trace) for trace in traces if crowded and trace["name"] == BRANCH]
    traces = [trace for trace in traces if not (crowded and trace["name"] == BRANCH)]
    if count <= NAMES_UP_TO:
        traces.append(_names(case, xy, colouring, size, ringed))
    for trace in traces:
        # Without these, Plotly dims every marker and text but the one clicked.
        trace |= {"unselected": {"marker": {"opacity": 1}}, "selected": {"textfont": {"color": NEUTRAL}}}
    traces.append(_targets(case, xy, colouring, size, ringed))

    margin = 0.2 if count <= ALL_VALUES_UP_TO else 0.06
    x_range, y_range = ([-margin, end + margin] for end in xy.max(axis=0))
    figure = new_figure(
        560 if count <= NAMES_UP_TO and y_range[1] < 0.9 else 620,
        xaxis={"visible": False, "range": x_range, "constrain": "domain"},
        yaxis={"visible": False, "range": y_range, "scaleanchor": "x", "constrain": "domain"},
        dragmode="pan",
        showlegend=True,
        margin={"t": 56},
        legend={
            "yref": "container",
            "y": 0.95,
            "yanchor": "top",
            "itemclick": False,
            "itemdoubleclick": False,
            "font": {"size": 12},
        },
        shapes=shapes,
        annotations=extremes(case, xy, colouring) if count > NAMES_UP_TO else [],
    )
    return figure.add_traces([{"type": "scattergl" if crowded else "scatter", **trace} for trace in traces])


def network_traces(
    case: Case, xy: Matrix, colouring: Colouring, clearing: Clearing | None, at_fault: pd.DataFrame | None
) -> list[Trace]:
    """The lines, buses and marks, from the bottom up. `xy` is normalised."""
    size = bus_size(len(xy))
    weight = float(np.clip(size / 14, 0.6, 1.2))
    below, above = flow_links(clearing, xy, weight) if clearing else (plain_links(case, xy, weight), [])
    if at_fault is not None and len(at_fault):
        above += fault_links(case, xy, at_fault)
    buses = _buses(case, xy, colouring, size)
    return [*below, *buses, *above] if len(xy) >= CROWDED_FROM else [*below, *above, *buses]


def bus_size(count: int) -> float:
    return float(np.clip(85 / count**0.45, 5, 24))


def normalised(xy: Matrix) -> Matrix:
    """Within the unit square, so that single precision is enough for any coordinates."""
    shifted: Matrix = xy - xy.min(axis=0)
    return shifted / (float(shifted.max()) or 1.0)


def _ring(size: float) -> float:
    return max(1.4 * size + 5, 18)


def _supplied(case: Case) -> Mask:
    sells = column(case, "units", "in_service") & (column(case, "units", "max_mw") > 0)
    return np.bincount(positions(case, "units", "bus")[sells], minlength=len(labels(case).buses)) > 0


def _buses(case: Case, xy: Matrix, colouring: Colouring, size: float) -> list[Trace]:
    values, supplied = colouring.values, _supplied(case)
    known, span = np.isfinite(values), colour_range(values, colouring.centred)
    edge = {"color": "#5B6675", "width": 1 if size > 6 else 0.3}
    common = {"mode": "markers", "hoverinfo": "skip"}
    traces: list[Trace] = []
    for name, symbol, chosen in (("Bus", "circle", ~supplied), ("Bus with a unit", "square", supplied)):
        rows = np.flatnonzero(known & chosen)
        if not len(rows):
            continue
        # The unusual values are drawn last, so that a crowd does not hide them.
        rows = rows[np.argsort(np.abs(values[rows] - np.median(values[known])), kind="stable")]
        marker = {"symbol": symbol, "size": size, "line": edge}
        colours = colour_marker(values[rows], span, colouring.scale)
        if not traces:
            colours |= {"showscale": True, "colorbar": _colour_bar(colouring, span)}
        key = {"x": [None], "y": [None], "marker": {**marker, "size": 10, "color": NEUTRAL}}
        traces += [
            {
                **coordinates(xy[rows]),
                "name": name,
                "marker": marker | colours,
                "showlegend": False,
                **common,
            },
            {**key, "name": name, "legendrank": 1, **common},
        ]
    if not known.all():
        blank = {"symbol": "circle-open", "size": size * 0.8, "color": NEUTRAL}
        name = colouring.missing or f"No {colouring.name.lower()}"
        # Where most buses have no value, they must not hide the few that do.
        sparse = len(xy) >= CROWDED_FROM and known.mean() < 0.5
        blank |= {"size": 2, "opacity": 0.5} if sparse else {}
        trace = {**coordinates(xy[~known]), "name": name, "marker": blank, **common}
        traces.insert(0 if sparse else len(traces), trace)
    return traces


def _colour_bar(colouring: Colouring, span: ColourRange) -> dict[str, Any]:
    ticks = np.linspace(span.low, span.high, 3)
    texts = [colouring.text(tick) for tick in ticks]
    texts[0], texts[-1] = "≤ " * span.cut_below + texts[0], "≥ " * span.cut_above + texts[-1]
    if span.uniform:
        ticks, texts = ticks[1:2], [texts[1] + " throughout" * bool(np.isfinite(colouring.values).all())]
    return {
        "title": {"text": f"{colouring.name} ({colouring.unit})", "side": "top", "font": {"size": 12}},
        "orientation": "h",
        "y": 0,
        "yanchor": "top",
        "len": 0.7,
        "thickness": 10,
        "outlinewidth": 0,
        "tickvals": ticks.tolist(),
        "ticktext": texts,
    }


def _targets(case: Case, xy: Matrix, colouring: Colouring, size: float, ringed: int | None) -> Trace:
    """An unseen ring on every bus. It carries the hover text, and shows itself when it is clicked."""
    ring = {"symbol": "circle-open", "size": size, "color": "#8B5CF6", "line": {"width": 3}}
    return {
        **coordinates(xy),
        "name": "Buses",
        "mode": "markers",
        "marker": {**ring, "opacity": 0},
        "selected": {"marker": {"opacity": 1, "size": _ring(size)}},
        "unselected": {"marker": {"opacity": 0}},
        "selectedpoints": None if ringed is None else [ringed],
        "customdata": [literal(name) for name in labels(case).buses],
        "text": colouring.amounts(),
        "hovertemplate": f"<b>Bus %{{customdata}}</b><br>{colouring.name}: %{{text}}<extra></extra>",
        "showlegend": False,
    }


def _names(case: Case, xy: Matrix, colouring: Colouring, size: float, ringed: int | None) -> Trace:
    """As many names as fit, those of the most unusual values first."""
    names, values = labels(case).buses, colouring.values
    few = len(xy) <= ALL_VALUES_UP_TO
    texts = [literal(name, _LONGEST_NAME) for name in names]
    shown = [name[:_LONGEST_NAME] for name in names]
    known = np.isfinite(values)
    if few:
        for row in np.flatnonzero(known):
            texts[row] = f"<b>{texts[row]}</b><br>{colouring.amount(values[row])}"
            shown[row] = max(shown[row], colouring.amount(values[row]), key=len)
    unusual = np.abs(values - np.median(values[known])) if known.any() else values
    pixels = xy * (_PLOT_PIXELS / np.maximum(xy.max(axis=0), 1e-9)).min()
    lines = positions(case, "branches", "from_bus"), positions(case, "branches", "to_bus")
    rings = {} if ringed is None else {ringed: _ring(size) / 2}
    sides = place_labels(pixels, shown, np.argsort(-unusual, kind="stable"), size / 2, lines, rings)
    return {
        **coordinates(xy[list(sides)]),
        "name": "Names",
        "mode": "markers+text",
        "marker": {
            "size": [_ring(size) if few or row == ringed else size for row in sides],
            "color": "rgba(0,0,0,0)",
        },
        "text": [texts[row] for row in sides],
        "textposition": list(sides.values()),
        "textfont": {"size": 13 if few else 10.5},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def extremes(case: Case, xy: Matrix, colouring: Colouring) -> list[dict[str, Any]]:
    """Where there are too many buses to name, point at the highest and the lowest, unless it is common."""
    values = colouring.values
    if colour_range(values).uniform:
        return []
    upper, lower = sorted((int(np.nanargmax(values)), int(np.nanargmin(values))), key=lambda row: -xy[row, 1])
    ends = (upper, -45), (lower, 45)
    return [
        {
            "x": xy[row, 0],
            "y": xy[row, 1],
            "ax": 40 if xy[row, 0] < xy[:, 0].max() / 2 else -40,
            "ay": offset,
            "text": f"Bus {literal(labels(case).buses[row], _LONGEST_NAME)}: {colouring.amount(values[row])}",
            "font": {"color": "#FFFFFF", "size": 11},
            "bgcolor": "#3B4656",
            "borderpad": 3,
            "arrowcolor": NEUTRAL,
            "arrowwidth": 1.5,
        }
        for row, offset in ends
        if np.count_nonzero(values == values[row]) < len(values) / 10
    ]
