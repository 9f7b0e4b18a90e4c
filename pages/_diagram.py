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
from engine.report.network_figure import ALL_VALUES_UP_TO, Colouring, network_figure
from pages import _state
from pages._widgets import bound

_WHEEL_ZOOM_FROM = 100


@dataclass(frozen=True)
class _Drawing:
    subject: Hashable
    key: str
    figure: go.Figure


def diagram(
    colouring: Colouring, clearing: engine.Clearing | None = None, at_fault: pd.DataFrame | None = None
) -> None:
    st.plotly_chart(_figure(colouring, clearing, None, at_fault), key=_key(colouring), **_options(colouring))


def clickable_diagram(colouring: Colouring, clearing: engine.Clearing, bus: int) -> None:
    """A click makes a bus the chosen one. `bus` is the row to ring.

    Any change to a figure resets its zoom. So after a click, which moves the ring in the browser,
    the same figure is sent again; it is redrawn only for new contents or a bus picked by name.
    """
    subject = clearing, colouring.name, colouring.values.tobytes()
    last: _Drawing | None = st.session_state.get("drawing")
    if last is None or last.subject != subject or last.key not in st.session_state:
        st.session_state["drawings"] = number = st.session_state.get("drawings", 0) + 1
        last = _Drawing(subject, f"{_key(colouring)}_{number}", _figure(colouring, clearing, bus))
        st.session_state["drawing"] = last
    on_click = partial(_clicked, last.key, len(last.figure.data) - 1)
    st.plotly_chart(
        last.figure, key=last.key, on_select=on_click, selection_mode="points", **_options(colouring)
    )


def chosen_bus(default: int) -> int:
    chosen = _state.workspace().bus
    return default if chosen is None else chosen


def bus_picker(label: str, bus: int) -> None:
    bus_box(label, **bound("bus_picker", bus, _picked))


def bus_box(label: str, rows: Sequence[int] | None = None, **options: Any) -> int:
    """A search box for the row of a bus, among `rows` or all of them."""
    names = _state.of_case(bus_options)
    row: int = st.selectbox(
        label,
        range(len(names)) if rows is None else rows,
        format_func=names.__getitem__,
        filter_mode="contains",
        icon=":material/search:",
        **options,
    )
    return row


def _figure(
    colouring: Colouring,
    clearing: engine.Clearing | None,
    ringed: int | None,
    at_fault: pd.DataFrame | None = None,
) -> go.Figure:
    with st.spinner("Laying out the network…", show_time=True):
        opened = _state.workspace()
        xy = opened.layouts.get(layout_key(opened.case), partial(bus_positions, opened.case))
    return network_figure(opened.case, xy, colouring, clearing, ringed, at_fault)


def _key(colouring: Colouring) -> str:
    """The style sheet hides the names on a dense diagram in a narrow window."""
    return "network" if len(colouring.values) <= ALL_VALUES_UP_TO else "network_dense"


def _options(colouring: Colouring) -> dict[str, Any]:
    # On a small diagram the wheel is more use for scrolling the page.
    config = {
        "scrollZoom": len(colouring.values) >= _WHEEL_ZOOM_FROM,
        "displayModeBar": True,
        "modeBarButtonsToRemove": ["autoScale2d"],
    }
    return {"config": config, "alt": f"The network, with each bus coloured by {colouring.name.lower()}"}


def bus_options(case: engine.Case) -> list[str]:
    pairs = zip(labels(case).buses, column(case, "buses", "bus").astype(str).tolist(), strict=True)
    return [f"Bus {bus}" if name == bus else f"{name} (bus {bus})" for name, bus in pairs]


def _clicked(key: str, bus_trace: int) -> None:
    for point in st.session_state[key]["selection"]["points"]:
        if point["curve_number"] == bus_trace:
            _state.workspace().bus = point["point_index"]


def _picked(bus: int) -> None:
    _state.workspace().bus = bus
    st.session_state["drawing"] = None
