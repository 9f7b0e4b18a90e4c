"""What every figure shares: its colours, its frame, and the handling of users' text.

Each colour reads on a white and on a near-black page, so one figure serves both themes.
"""

import html
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import plotly.graph_objects as go

from ..arrays import Vector
from ..text import dollars

# The parts of a price. Blue, gold and magenta stay apart in each kind of colour blindness.
ENERGY = "#4C86E8"
LOSS = "#D99A00"
CONGESTION = "#D6246E"

ACCENT = "#0F9D8F"
NEUTRAL = "#8591A3"

COMPONENT_COLOURS = {"energy": ENERGY, "loss": LOSS, "congestion": CONGESTION}

# Things compared, such as policies. They avoid the colours of the parts.
SERIES = ("#0F9D8F", "#8B5CF6", "#E8702A", "#7C8899", "#5BC0EB", "#8A9A1B")

LOW_TO_HIGH = ("#2563B0", "#74B3D8", "#F3EBC0", "#F5A04C", "#C43D16")
NONE_TO_MUCH = ("#DDEFEA", "#6CC5B8", "#0F8A80", "#0B5C66")

_SAME = 0.005
_POST_OUTAGE = re.compile(r"^(?:Line|Transformer) (.*?) on loss of (?:line |transformer )?")


def faded(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def literal(text: object, most: int | None = None) -> str:
    """Text that Plotly shows as typed, cut to `most` characters. Never put it in a hover template."""
    shown = str(text)
    if most is not None and len(shown) > most:
        # Cut as it stands, the name of a post-outage limit would lose its outage.
        shown = _POST_OUTAGE.sub(r"\1 without ", shown)
    if most is not None and len(shown) > most:
        shown = shown[: most - 1].rstrip() + "…"
    return html.escape(shown, quote=False).replace("$", "&#36;").replace("%", "&#37;")


def amount(value: float, unit: str, digits: int = 2) -> str:
    """A number with its unit: $12.00/MWh, or 30.0 MW."""
    if unit.startswith("$"):
        return dollars(value, digits) + unit[1:]
    return f"{round(value, digits) + 0.0:,.{digits}f} {unit}"


def hover(texts: Iterable[str]) -> dict[str, Any]:
    """Trace arguments that show these texts, whose names have been through `literal`."""
    return {"hovertext": list(texts), "hoverinfo": "text"}


def new_figure(height: int, **layout: Any) -> go.Figure:
    frame = {
        "height": height,
        "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "modebar": {"bgcolor": "rgba(0,0,0,0)", "color": NEUTRAL, "activecolor": ENERGY},
        "hovermode": "closest",
        "hoverlabel": {"align": "left", "bgcolor": "#1F2937", "font": {"color": "#FFFFFF", "size": 13}},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "xaxis": {"automargin": True},
        "yaxis": {"automargin": True},
    }
    return go.Figure(layout=frame).update_layout(**layout)


@dataclass(frozen=True)
class ColourRange:
    """The values at the two ends of a colour scale, and whether any value lies beyond each."""

    low: float
    high: float
    cut_below: bool = False
    cut_above: bool = False
    uniform: bool = False


def colour_range(values: Vector, centred: bool = False) -> ColourRange:
    """A range that a few outliers cannot flatten, and that does not magnify rounding noise.

    `centred` puts zero in the middle, for a quantity whose sign matters.
    """
    known = values[np.isfinite(values)]
    if not known.size:
        return ColourRange(-1.0, 1.0, uniform=True)
    least, most = float(known.min()), float(known.max())
    low = float(np.quantile(known, 0.03, method="lower"))
    high = float(np.quantile(known, 0.97, method="higher"))
    slack = (high - low) / 2 if high - low >= _SAME else np.inf
    low, high = least if low - least <= slack else low, most if most - high <= slack else high
    if centred:
        high = max(abs(low), abs(high))
        low = -high
    if high - low < _SAME:
        return ColourRange(low - 1, high + 1, uniform=True)
    return ColourRange(low, high, least < low, most > high)


def colour_marker(values: Vector, span: ColourRange, scale: tuple[str, ...]) -> dict[str, Any]:
    """Marker arguments that colour by value."""
    return {"color": values.astype(np.float32), "cmin": span.low, "cmax": span.high, "colorscale": scale}
