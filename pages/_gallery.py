"""The two ways to open a case: upload a file, or choose a built-in one."""

import streamlit as st

from engine.formats import Sample, list_samples
from engine.formats.reading import FORMATS
from engine.formats.tabular import template
from pages import _state, _tables, _text

_SHELVES = {"Demo": "Examples", "Papers": "Examples"}
_LISTED_UP_TO = 10


def upload() -> None:
    key = _state.fresh_key("upload")
    st.file_uploader(
        "Upload a case",
        accept_multiple_files=True,
        key=key,
        on_change=_uploaded,
        args=(key,),
        help="Choose the CSV tables of one case together, or zip them. Files are read, never run. They stay "
        "in your session, and other visitors cannot see them.",
    )
    _text.note(f"Nodalis reads {FORMATS}.")
    _tables.file_button("Download the Excel template", template, "nodalis_template.xlsx", type="tertiary")


def gallery() -> None:
    shelves: dict[str, list[Sample]] = {}
    for sample in list_samples():
        shelves.setdefault(_SHELVES.get(sample.group, sample.group), []).append(sample)
    opened = _state.workspace().sample
    home = next((name for name, samples in shelves.items() if opened in samples), next(iter(shelves)))
    shelf = st.segmented_control(
        "Or choose a built-in case", list(shelves), default=home, required=True, key=_state.fresh_key("shelf")
    )
    _shelf(shelf or home, {sample.name: sample for sample in shelves[shelf or home]}, opened)


def _shelf(name: str, samples: dict[str, Sample], opened: Sample | None) -> None:
    key = _state.fresh_key(f"sample_{name}")
    index = list(samples).index(opened.name) if opened and opened.name in samples else None
    if len(samples) <= _LISTED_UP_TO:
        st.radio(
            name,
            list(samples),
            index,
            format_func=lambda sample: samples[sample].title,
            captions=[sample.description for sample in samples.values()],
            key=key,
            on_change=_chosen,
            args=(key,),
            label_visibility="collapsed",
        )
        return
    st.selectbox(
        name,
        list(samples),
        index,
        format_func=lambda sample: f"{samples[sample].title} ({samples[sample].buses:,} buses)",
        key=key,
        on_change=_chosen,
        args=(key,),
        placeholder=f"Search {len(samples):,} cases, smallest first",
        label_visibility="collapsed",
        icon=":material/search:",
    )
    if opened and index is not None:
        _text.note(opened.description)


def _uploaded(key: str) -> None:
    if files := st.session_state[key]:
        _state.request_upload({file.name: file.getvalue() for file in files})


def _chosen(key: str) -> None:
    if (name := st.session_state[key]) is not None:
        _state.request_source(f"sample:{name}")
