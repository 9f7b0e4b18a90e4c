"""The network diagram on a page, and the choice of a bus by a click or by name."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

import engine
from engine.case import column, labels
from engine.network.layout import bus_positions, layout_key
from engine.report.network_figure import ALL_VALUES_UP_TO, NAMES_UP_TO, Colouring, network_figure
from engine.report.network_scene import network_scene
from pages import _search, _state
from pages._canvas import canvas
from pages._widgets import bound

_WHEEL_ZOOM_FROM = 100


@dataclass(frozen=True)
class _Drawing:
    """The diagram last shown. `content` is a figure or, with too many buses to name, a scene."""

    subject: Hashable
    number: int
    ringed: int | None
    content: go.Figure | dict[str, Any]


def diagram(
    colouring: Colouring, clearing: engine.Clearing | None = None, at_fault: pd.DataFrame | None = None
) -> None:
    _show(_drawing(colouring, clearing, None, at_fault), colouring)


def clickable_diagram(colouring: Colouring, clearing: engine.Clearing, bus: int) -> None:
    """A click makes a bus the chosen one. `bus` is the row to ring."""
    _show(_drawing(colouring, clearing, bus), colouring)


def chosen_bus(default: int) -> int:
    chosen = _state.workspace().bus
    return default if chosen is None else chosen


def bus_picker(label: str, bus: int) -> None:
    bus_box(label, **bound("bus_picker", bus, _picked))


def bus_box(label: str, rows: Sequence[int] | None = None, **options: Any) -> int:
    """A search box for the row of a bus, among `rows` or all of them."""
    names = _state.of_case(bus_options)
    among = range(len(names)) if rows is None else rows
    return _search.one(label, among, names.__getitem__, icon=":material/search:", **options)


def _drawing(
    colouring: Colouring,
    clearing: engine.Clearing | None,
    ringed: int | None,
    at_fault: pd.DataFrame | None = None,
) -> _Drawing:
    """It is made again only for new contents, or for a bus picked by name.

    A click moves the ring in the browser. The same drawing then follows, which costs nothing to send
    and keeps a figure's zoom.
    """
    opened = _state.workspace()
    faults = None if at_fault is None else tuple(at_fault["constraint"])
    subject = opened.case, clearing, colouring.name, colouring.values.tobytes(), faults, ringed is None
    last: _Drawing | None = st.session_state.get("drawing")
    # The slot is there even when the drawing is kept, so that the diagram keeps its place.
    with st.container(key="layout_wait"):
        if last and last.subject == subject and (ringed is None or _key(last, colouring) in st.session_state):
            return last
        with st.spinner("Laying out the network…", show_time=True):
            xy = opened.layouts.get(layout_key(opened.case), partial(bus_positions, opened.case))
    content = (
        network_scene(opened.case, xy, colouring, clearing, at_fault)
        if len(xy) > NAMES_UP_TO
        else network_figure(opened.case, xy, colouring, clearing, ringed, at_fault)
    )
    st.session_state["drawings"] = number = st.session_state.get("drawings", 0) + 1
    st.session_state["drawing"] = drawing = _Drawing(subject, number, ringed, content)
    return drawing


def _show(drawing: _Drawing, colouring: Colouring) -> None:
    key, content, clickable = _key(drawing, colouring), drawing.content, drawing.ringed is not None
    alt = f"The network, with each bus coloured by {colouring.name.lower()}"
    if isinstance(content, dict):
        data = {"scene": content, "number": drawing.number, "ringed": drawing.ringed}
        canvas(data | {"alt": alt, "clickable": clickable}, key, _choose)
        return
    # On a small diagram the wheel is more use for scrolling the page.
    config = {
        "scrollZoom": len(colouring.values) >= _WHEEL_ZOOM_FROM,
        "displayModeBar": True,
        "modeBarButtonsToRemove": ["autoScale2d"],
    }
    on_click: Any = partial(_clicked, key, len(content.data) - 1) if clickable else "ignore"
    st.plotly_chart(content, key=key, on_select=on_click, selection_mode="points", config=config, alt=alt)


def _key(drawing: _Drawing, colouring: Colouring) -> str:
    """The style sheet hides the names on a dense diagram in a narrow window."""
    if isinstance(drawing.content, dict):
        return "network_canvas" + "_clickable" * (drawing.ringed is not None)
    kind = "network" if len(colouring.values) <= ALL_VALUES_UP_TO else "network_dense"
    return kind if drawing.ringed is None else f"{kind}_{drawing.number}"


def bus_options(case: engine.Case) -> list[str]:
    pairs = zip(labels(case).buses, column(case, "buses", "bus").astype(str).tolist(), strict=True)
    return [f"Bus {bus}" if name == bus else f"{name} (bus {bus})" for name, bus in pairs]


def _clicked(key: str, bus_trace: int) -> None:
    for point in st.session_state[key]["selection"]["points"]:
        if point["curve_number"] == bus_trace:
            _choose(point["point_index"])


def _choose(bus: int) -> None:
    _state.workspace().bus = bus


def _picked(bus: int) -> None:
    _choose(bus)
    st.session_state["drawing"] = None
