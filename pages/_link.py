"""The page's URL. For a built-in case that is not edited, it carries the case and the settings."""

import os
from functools import partial
from urllib.parse import urlencode

import streamlit as st

import engine
from engine.formats.settings import from_query, to_query
from pages import _saved_settings, _state


def request_first_case() -> None:
    """A link can name only a built-in case, never a path on the server."""
    query = st.query_params.to_dict()
    source = f"sample:{query['case']}" if "case" in query else os.environ.get("NODALIS_CASE", _state.DEMO)
    _state.request_source(source, partial(_restore, query))


def _restore(query: dict[str, str]) -> None:
    try:
        _saved_settings.restore(from_query(query))
    except engine.InputError as error:
        _state.refuse("The link's settings were not applied.", error)


def parameters() -> dict[str, str]:
    """Empty if no link can restore the open case."""
    opened = _state.workspace()
    if opened.sample is None or opened.edited:
        return {}
    return {"case": opened.sample.name, **to_query(_saved_settings.current())}


def update(path: str) -> None:
    """Setting `st.query_params` would add to the browser's history, and so trap its Back button."""
    wanted = parameters()
    if wanted == {"case": "demo"} and "NODALIS_CASE" not in os.environ:
        wanted = {}
    query = f"?{_query(wanted)}" if wanted else ""
    # The path makes the script differ between pages, so that it runs again on each.
    script = f'history.replaceState(history.state, "", location.pathname + "{query}"); // {path}'
    with st.container(key="link"):
        st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)


def _query(wanted: dict[str, str]) -> str:
    """Every character that could end a string or a script is percent-encoded."""
    return urlencode(wanted, safe=":,")


def to_page(path: str) -> str:
    home = (st.context.url or "").rpartition("/")[0]
    return f"{home}/{path}?{_query(parameters())}"
