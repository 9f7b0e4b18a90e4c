"""Text that may quote a user's names. Streamlit's own elements would run it as Markdown."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from html import escape
from typing import Literal

import streamlit as st

from engine.text import counted
from engine.topics import Topic, topic_of


def context(case: str, settings: Mapping[str, bool]) -> None:
    """The case and settings behind the page, in view even when the sidebar is closed."""
    chips = "".join(f'<span class="{"changed" * on}">{escape(text)}</span>' for text, on in settings.items())
    st.html(f'<div class="context"><span>{escape(case)}</span>{chips}</div>')


def headline(text: str) -> None:
    st.html(f'<h1 class="headline">{escape(text)}</h1>')


def case_title(text: str) -> None:
    st.html(f'<p class="case-title">{escape(text)}</p>')


def sentence(text: str) -> None:
    st.html(f'<p class="sentence">{escape(text)}</p>')


def note(text: str) -> None:
    st.html(f'<p class="note">{escape(text)}</p>')


def definitions(pairs: Iterable[tuple[str, str]]) -> None:
    items = "".join(f"<dt>{escape(term)}</dt><dd>{escape(text)}</dd>" for term, text in pairs)
    st.html(f'<dl class="definitions">{items}</dl>')


def notice(kind: Literal["error", "warning", "success", "info"], text: str, title: str = "") -> None:
    lead = f"<strong>{escape(title)}</strong> " if title else ""
    role = "alert" if kind == "error" else "status"
    st.html(f'<div class="notice {kind}" role="{role}">{lead}{escape(text)}</div>')


def warnings(texts: Sequence[str], most: int = 2) -> None:
    """Up to `most` are shown in full and more are folded away, in a slot that is there even for none."""
    # That reserves are left out heads every page already.
    texts = [text for text in texts if topic_of(text) != Topic.RESERVES_LEFT_OUT]
    with st.container():
        folded = len(texts) > most
        with (
            st.expander(counted(len(texts), "warning"), icon=":material/warning:")
            if folded
            else nullcontext()
        ):
            for text in texts:
                notice("warning", text)
