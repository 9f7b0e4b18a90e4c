"""One visitor's case and its results. They live in that visitor's session and nowhere else."""

import os
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import streamlit as st

import engine
from engine.formats import Sample, list_samples, parse_case
from pages import _settings
from pages._memo import Memo

T = TypeVar("T")

_DEMO = "sample:demo"
_CLEARINGS_KEPT, _RESULTS_KEPT, _TRACES_KEPT = 4, 24, 5


@dataclass
class Workspace:
    """The open case. `bus` is the row of the bus that the user chose, if any.

    `choices` holds what the user set on a page, so that it outlasts the widgets but not the case.
    """

    case: engine.Case
    title: str
    sample: Sample | None
    bus: int | None = None
    choices: dict[str, Any] = field(default_factory=dict)
    results: Memo = field(default_factory=partial(Memo, _RESULTS_KEPT))
    clearings: Memo = field(default_factory=partial(Memo, _CLEARINGS_KEPT))
    traces: Memo = field(default_factory=partial(Memo, _TRACES_KEPT))


@dataclass(frozen=True)
class Refusal:
    """A case that would not open."""

    title: str
    error: engine.InputError


@dataclass(frozen=True)
class _Request:
    read: Callable[[], engine.Case]
    title: str
    sample: Sample | None = None
    then: Callable[[], None] | None = None


def workspace() -> Workspace:
    opened: Workspace = st.session_state["workspace"]
    return opened


def refusal() -> Refusal | None:
    return st.session_state.get("refusal")


def dismiss_refusal() -> None:
    st.session_state["refusal"] = None


def fresh_key(name: str) -> str:
    """A widget key that changes with each attempt to open a case, which resets the widget."""
    return f"{name}_{st.session_state['attempts']}"


def request_source(source: str, then: Callable[[], None] | None = None) -> None:
    """Ask for a path or `sample:NAME` to be opened on the next run. `then` sets it up once open."""
    named = (s for s in list_samples() if source in (f"sample:{s.name}", f"sample:{s.alias}"))
    sample = next(named, None)
    title = sample.title if sample else Path(source).name
    st.session_state["request"] = _Request(partial(engine.read_case, source), title, sample, then)


def request_upload(data: bytes, file_name: str) -> None:
    st.session_state["request"] = _Request(partial(parse_case, data, file_name), file_name)


def open_requested_case() -> None:
    """A case that opens starts with the default settings. One that does not changes nothing."""
    if "workspace" not in st.session_state and "request" not in st.session_state:
        request_source(os.environ.get("NODALIS_CASE", _DEMO))
    if (request := st.session_state.get("request")) is None:
        return
    try:
        with st.spinner("Reading the case…", show_time=True):
            _open(request)
        dismiss_refusal()
    except engine.InputError as error:
        st.session_state["refusal"] = Refusal(request.title, error.with_traceback(None))
        if "workspace" not in st.session_state:
            request_source(_DEMO)
            _open(st.session_state["request"])
    st.session_state["attempts"] = st.session_state.get("attempts", 0) + 1
    del st.session_state["request"]


def _open(request: _Request) -> None:
    st.session_state["workspace"] = Workspace(request.read(), request.title, request.sample)
    _settings.reset()
    if request.then:
        request.then()


def of_case(analysis: Callable[..., T], *arguments: Hashable) -> T:
    """`analysis(case, *arguments)`, computed once. Pass a function from a module, never a lambda."""
    opened = workspace()
    return opened.results.get((analysis, arguments), partial(analysis, opened.case, *arguments))


def clearing(**changes: Any) -> engine.Clearing:
    """The open case cleared with the present settings, once for all pages. Raises as `clear` does.

    `changes` replace settings for this call alone.
    """
    return _cleared(**changes)[0]


def of_clearing(analysis: Callable[..., T], *arguments: Hashable, **changes: Any) -> T:
    """`analysis(clearing(**changes), *arguments)`, computed once and dropped with its clearing."""
    cleared, results = _cleared(**changes)
    return results.get((analysis, arguments), partial(analysis, cleared, *arguments))


def _cleared(**changes: Any) -> tuple[engine.Clearing, Memo]:
    opened, settings = workspace(), _settings.current() | changes
    return opened.clearings.get(
        tuple(settings.items()), lambda: (engine.clear(opened.case, **settings), Memo(_RESULTS_KEPT))
    )
