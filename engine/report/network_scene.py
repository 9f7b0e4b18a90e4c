"""The network diagram as compact data, for the dashboard to paint on a canvas.

It holds the traces of `network_figure`. Plotly takes seconds to draw 10,000 buses, and starts again on
every change. Each point is sent once, and the layers refer to it by its place. All text is plain.
"""

import base64
import html
import re
import zlib
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Matrix
from ..case import Case, labels
from ..clearing import Clearing
from .network_figure import Colouring, bus_size, extremes, network_traces, normalised
from .network_links import Trace

_SHADES = 255


def network_scene(
    case: Case,
    xy: Matrix,
    colouring: Colouring,
    clearing: Clearing | None = None,
    at_fault: pd.DataFrame | None = None,
) -> dict[str, Any]:
    """As `network_figure`, ready for JSON. The first points are the buses, in the case's order.

    Scenes with the same `layout` have their buses in the same places.
    """
    xy = normalised(xy)
    traces = network_traces(case, xy, colouring, clearing, at_fault)
    drawn = [trace for trace in traces if trace["x"][0] is not None]
    buses = (xy[:, 0] + 1j * xy[:, 1]).astype(np.complex64)
    spots = [_spots(trace) for trace in drawn]
    wanted = np.concatenate(spots)
    points = np.concatenate([buses, pd.unique(wanted[~np.isin(wanted, buses)])])
    order = np.argsort(points, kind="stable")
    ranked, kind = points[order], "u2" if len(points) <= 2**16 else "u4"
    scaled = (trace["marker"] for trace in drawn if "colorbar" in trace.get("marker", {}))
    return {
        "layout": zlib.crc32(buses.tobytes()),
        "extent": xy.max(axis=0).tolist(),
        "points": _packed(points.view(np.float32), "f4"),
        "layers": [
            {"at": _packed(order[np.searchsorted(ranked, own)], kind), **_style(trace), **_varying(trace)}
            for trace, own in zip(drawn, spots, strict=True)
        ],
        "legend": [
            {"name": trace["name"], **_style(trace)}
            for trace in sorted(traces, key=lambda trace: trace.get("legendrank", 1000))
            if trace.get("showlegend", True)
        ],
        "scale": next(map(_scale, scaled), None),
        "callouts": [note | {"text": _plain(note["text"])} for note in extremes(case, xy, colouring)],
        "size": bus_size(len(xy)),
        "quantity": colouring.name,
        "names": list(labels(case).buses),
        "values": colouring.amounts(),
    }


def _spots(trace: Trace) -> Any:
    """As complex numbers, which sort and compare as pairs. A line has two, and no gap after it."""
    spots = (trace["x"] + 1j * trace["y"]).astype(np.complex64)
    return spots[~np.isnan(spots)]


def _packed(values: Any, kind: str) -> dict[str, str]:
    return {"kind": kind, "data": base64.b64encode(np.asarray(values).astype(f"<{kind}").tobytes()).decode()}


def _style(trace: Trace) -> dict[str, Any]:
    if trace["mode"] == "lines":
        return {"line": trace["line"]}
    names = "symbol", "size", "color", "line", "opacity", "angle"
    marker = {name: value for name, value in trace["marker"].items() if name in names}
    if "colorscale" in trace["marker"]:
        del marker["color"]
    return {"marker": {name: np.asarray(value).tolist() for name, value in marker.items()}}


def _varying(trace: Trace) -> dict[str, Any]:
    marker, parts = trace.get("marker", {}), dict[str, Any]()
    if "colorscale" in marker:
        share = (marker["color"] - marker["cmin"]) / (marker["cmax"] - marker["cmin"])
        parts["shades"] = _packed(np.rint(_SHADES * share.clip(0, 1)), "u1")
    if "hovertext" in trace:
        parts["tips"] = [[_plain(line) for line in text.split("<br>")] for text in trace["hovertext"]]
    return parts


def _scale(marker: dict[str, Any]) -> dict[str, Any]:
    bar = marker["colorbar"]
    return {"title": bar["title"]["text"], "ticks": bar["ticktext"], "colours": list(marker["colorscale"])}


def _plain(markup: str) -> str:
    return html.unescape(re.sub("</?b>", "", markup))
