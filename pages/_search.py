"""Choose among many things by name.

A browser builds every option of a list each time the page changes, which takes a third of a second for
10,000. So a long list stays on the server, and the browser gets the part that a search finds.
"""

import re
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import streamlit as st

from pages import _text

T = TypeVar("T")

WHOLE_UP_TO = 1000
_LISTED = 100
_FIND_WIDTH = 130


def one(label: str, options: Sequence[T], name: Callable[[T], str], **box: Any) -> T:
    """A select box. `box` holds its other arguments, with those of `_widgets.bound`."""
    chosen: T = _box(st.selectbox, label, options, name, box)
    return chosen


def several(label: str, options: Sequence[T], name: Callable[[T], str], **box: Any) -> list[T]:
    """As `one`, for a multiselect."""
    chosen: list[T] = _box(st.multiselect, label, options, name, box | {"select_all": False})
    return chosen


def matches(options: Sequence[T], name: Callable[[T], str], wanted: str) -> tuple[list[T], list[T]]:
    """The options whose names hold `wanted` as whole words, and those that hold it otherwise."""
    wanted = wanted.strip().casefold()
    if not wanted:
        return [], list(options)
    words = re.compile(rf"(?<!\w){re.escape(wanted)}(?!\w)")
    whole: list[T] = []
    partly: list[T] = []
    for option in options:
        if wanted in (text := name(option).casefold()):
            (whole if words.search(text) else partly).append(option)
    return sorted(whole, key=lambda option: len(name(option))), partly


def _box(
    widget: Callable[..., Any],
    label: str,
    options: Sequence[T],
    name: Callable[[T], str],
    box: dict[str, Any],
) -> Any:
    if len(options) <= WHOLE_UP_TO:
        return widget(label, options, format_func=name, filter_mode="contains", **box)
    key, width = box["key"], box.pop("width", None)
    find_key, held = f"{key}_find", st.session_state[key]
    is_list = isinstance(held, list)

    def take_the_best() -> None:
        whole, partly = matches(options, name, wanted := st.session_state[find_key])
        best = whole or partly
        if not (wanted.strip() and best):
            return
        if not is_list:
            st.session_state[key] = best[0]
        elif len(best) == 1 and best[0] not in held and len(held) < box.get("max_selections", len(options)):
            st.session_state[key] = [*held, best[0]]
        else:
            return
        box["on_change"]()

    whole, partly = matches(options, name, wanted := st.session_state.get(find_key, ""))
    found = whole + partly
    listed = list(dict.fromkeys([*(held if is_list else [held]), *found[:_LISTED]]))
    scope = f"The list has up to {_LISTED} of the {len(options):,}. Find searches them all."
    box = box | {"help": f"{box.get('help') or ''} {scope}".strip()}
    box.pop("icon", None)
    if is_list:
        box["placeholder"] = "Find or choose"
    with st.container(width=width + _FIND_WIDTH if width else "stretch", gap="xxsmall"):
        with st.container(horizontal=True, vertical_alignment="bottom", gap="xxsmall", wrap=False):
            chosen = widget(label, listed, format_func=name, filter_mode=None, **box)
            st.text_input(
                f"Find: {label}",
                key=find_key,
                on_change=take_the_best,
                placeholder="Find",
                icon=":material/search:",
                label_visibility="collapsed",
                width=_FIND_WIDTH,
            )
        if wanted.strip() and len(whole or partly) != 1:
            _text.note(_outcome(len(found), wanted.strip()))
    return chosen


def _outcome(count: int, wanted: str) -> str:
    if not count:
        return f"No name holds “{wanted}”."
    return f"{count:,} names hold “{wanted}”. The list has {'them' if count <= _LISTED else _LISTED}."
