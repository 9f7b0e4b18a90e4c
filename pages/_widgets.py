"""The small parts that pages are made of. Their labels are Markdown, so never a user's text."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import plotly.graph_objects as go
import streamlit as st


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str
    help: str


def key_figures(*figures: KeyFigure, key: str) -> None:
    with st.container(horizontal=True, gap="xsmall", key=f"figures_{key}"):
        for figure in figures:
            st.metric(figure.label, figure.value.replace("$", r"\$"), help=figure.help, border=True)


def chart(figure: go.Figure, alt: str, *, key: str, toolbar: bool = True) -> None:
    st.plotly_chart(figure, key=key, alt=alt, config={} if toolbar else {"displayModeBar": False})


@st.fragment
def sections(contents: Mapping[str, Callable[[], None]], key: str) -> None:
    """Tabs, of which only the open one is computed. Changing tab leaves the rest of the page alone."""
    for tab, draw in zip(st.tabs(list(contents), key=key, on_change="rerun"), contents.values(), strict=True):
        if tab.open:
            with tab:
                draw()
