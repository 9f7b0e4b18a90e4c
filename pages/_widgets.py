"""The small parts that pages are made of. Their labels are Markdown, so never a user's text."""

from collections.abc import Callable, Container, Mapping
from functools import partial
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from engine import NodalisError
from engine.report.key_figures import KeyFigure
from pages import _state, _text


def key_figures(*figures: KeyFigure, key: str) -> None:
    with st.container(horizontal=True, gap="xsmall", key=f"figures_{key}"):
        for figure in figures:
            st.metric(figure.label, figure.value.replace("$", r"\$"), help=figure.help, border=True)


def chart(figure: go.Figure, alt: str, *, key: str, toolbar: bool = True) -> None:
    st.plotly_chart(figure, key=key, alt=alt, config={} if toolbar else {"displayModeBar": False})


def bound(name: str, value: Any, store: Callable[[Any], None]) -> dict[str, Any]:
    """Widget arguments that show `value` and pass each change to `store`, before the page is drawn."""
    key = _state.fresh_key(name)
    # Sending an unchanged text again would wipe out what the user is typing.
    if not isinstance(value, str | float) or st.session_state.get(key) != value:
        st.session_state[key] = value
    return {"key": key, "on_change": lambda: store(st.session_state[key])}


def remembered(name: str, default: Any, allowed: Container[Any] | None = None) -> dict[str, Any]:
    """Widget arguments that keep a choice with the case. While it is not `allowed`, the default stands in.

    Of a list, the items that are allowed are kept.
    """
    choices = _state.workspace().choices
    value = choices.get(name, default)
    if allowed is not None and isinstance(value, list):
        value, allowed = [item for item in value if item in allowed], None
    usable = allowed is None or value in allowed
    return bound(name, value if usable else default, partial(choices.__setitem__, name))


def one_of(label: str, options: Mapping[str, str], name: str, default: str, **more: Any) -> str:
    """A row of buttons, of which one is always chosen and remembered. `options` gives each one's label."""
    kept = remembered(name, default, options)
    chosen = st.segmented_control(
        label, list(options), format_func=options.__getitem__, required=True, wrap=True, **more, **kept
    )
    return chosen or default


def _guarded(draw: Callable[[], None]) -> None:
    try:
        draw()
    except NodalisError as error:
        _text.notice("error", str(error))


@st.fragment
def sections(contents: Mapping[str, Callable[[], None]], key: str) -> None:
    """Tabs, of which only the open one is computed. Changing tab leaves the rest of the page alone."""
    # Streamlit forgets a widget's state while another page is shown.
    last_open = st.session_state.setdefault("last_open_tabs", {})
    if key not in st.session_state and last_open.get(key) in contents:
        st.session_state[key] = last_open[key]
    tabs = st.tabs(list(contents), key=key, on_change="rerun")
    for tab, (label, draw) in zip(tabs, contents.items(), strict=True):
        if tab.open:
            last_open[key] = label
            with tab:
                _guarded(draw)
