"""One visitor's case and its results. They live in that visitor's session and nowhere else."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import streamlit as st

import engine
from engine.case.revision import Revision
from engine.formats import Files, Opened, Sample, list_samples, open_case, parse_files
from engine.formats.settings import Settings
from engine.text import listed
from pages import _settings
from pages._memo import Memo

T = TypeVar("T")

DEMO = "sample:demo"
_CLEARINGS_KEPT, _RESULTS_KEPT, _TRACES_KEPT, _LAYOUTS_KEPT, _UNDOS_KEPT = 5, 24, 5, 2, 50
_SETTLEMENTS_KEPT = 3


@dataclass
class Workspace:
    """The open case, and in `history` the ones before each edit. `bus` is the row of the chosen bus, if any.

    `choices` holds what the user set on a page, so that it outlasts the widgets but not the case.
    If the case is an hour of a settled day, `day` holds that day's workspace and the sidebar's settings.
    """

    revision: Revision
    title: str
    sample: Sample | None
    history: list[Revision] = field(default_factory=list)
    bus: int | None = None
    choices: dict[str, Any] = field(default_factory=dict)
    results: Memo = field(default_factory=partial(Memo, _RESULTS_KEPT))
    clearings: Memo = field(default_factory=partial(Memo, _CLEARINGS_KEPT))
    traces: Memo = field(default_factory=partial(Memo, _TRACES_KEPT))
    reports: Memo = field(default_factory=partial(Memo, 1))
    files: Memo = field(default_factory=partial(Memo, 1))
    layouts: Memo = field(default_factory=partial(Memo, _LAYOUTS_KEPT))
    settlements: Memo = field(default_factory=partial(Memo, _SETTLEMENTS_KEPT))
    day: "tuple[Workspace, Settings] | None" = None

    @property
    def case(self) -> engine.Case:
        return self.revision.case

    @property
    def edited(self) -> bool:
        return self.case is not self.revision.original

    def revise(self, revision: Revision) -> None:
        self.history = [*self.history, self.revision][-_UNDOS_KEPT:]
        self._move_to(revision)

    def undo(self) -> None:
        if self.history:
            self._move_to(self.history.pop())

    def _move_to(self, revision: Revision) -> None:
        """Choices name parts by their rows, so they go when rows do."""
        for table in ("buses", "units", "branches"):
            before = self.revision.origins[table]
            if not np.array_equal(before, revision.origins[table][: len(before)]):
                self.bus, self.choices = None, {}
        self.revision = revision


@dataclass(frozen=True)
class Refusal:
    """What could not be done, in a sentence, and why."""

    outcome: str
    error: engine.InputError


@dataclass(frozen=True)
class _Request:
    read: Callable[[], Opened]
    title: str
    sample: Sample | None = None
    then: Callable[[], None] | None = None


def workspace() -> Workspace:
    opened: Workspace = st.session_state["workspace"]
    return opened


def refusal() -> Refusal | None:
    return st.session_state.get("refusal")


def refuse(outcome: str, error: engine.InputError) -> None:
    st.session_state["refusal"] = Refusal(outcome, error.with_traceback(None))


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
    st.session_state["request"] = _Request(partial(open_case, source), title, sample, then)


def request_upload(files: Files) -> None:
    st.session_state["request"] = _Request(partial(parse_files, files), listed(list(files), 2))


def request_hour(case: engine.Case, title: str, settings: Settings, bus: int | None) -> None:
    """Ask for an hour of the open case's day to be opened on the next run. The day is set aside."""
    day = workspace(), {name: st.session_state[name] for name in _settings.SETTINGS}

    def set_up() -> None:
        workspace().day, workspace().bus = day, bus

    st.session_state["request"] = _Request(partial(Opened, case, settings), title, then=set_up)


def return_to_day() -> None:
    """Call it before the sidebar's controls are drawn."""
    if day := workspace().day:
        st.session_state["workspace"], settings = day
        st.session_state["attempts"] += 1
        dismiss_refusal()
        _settings.change(**settings)


def is_new_visitor() -> bool:
    return "workspace" not in st.session_state and "request" not in st.session_state


def open_requested_case(restore: Callable[[Settings], None]) -> None:
    """A case that opens starts with the settings saved in it, if any. One that does not changes nothing."""
    if (request := st.session_state.get("request")) is None:
        return
    try:
        with st.spinner("Reading the case…", show_time=True):
            _open(request, restore)
    except engine.InputError as error:
        if "workspace" not in st.session_state:
            request_source(DEMO)
            _open(st.session_state["request"], restore)
        refuse(f"{request.title} was not opened, so {workspace().title} stays in place.", error)
    st.session_state["attempts"] = st.session_state.get("attempts", 0) + 1
    del st.session_state["request"]


def _open(request: _Request, restore: Callable[[Settings], None]) -> None:
    opened = request.read()
    st.session_state["workspace"] = Workspace(Revision.of(opened.case), request.title, request.sample)
    dismiss_refusal()
    _settings.reset()
    restore(opened.settings)
    if request.then:
        request.then()


def of_case(analysis: Callable[..., T], *arguments: Hashable) -> T:
    """`analysis(case, *arguments)`, computed once. Pass a function from a module, never a lambda."""
    opened = workspace()
    return opened.results.get((opened.case, analysis, arguments), partial(analysis, opened.case, *arguments))


def clearing(**changes: Any) -> engine.Clearing:
    """The open case cleared with the present settings, once for all pages. Raises as `clear` does.

    `changes` replace settings for this call alone.
    """
    return clearing_of(workspace().case, **changes)


def clearing_of(case: engine.Case, **changes: Any) -> engine.Clearing:
    """As `clearing`, for any version of the open case."""
    return _cleared(case, **changes)[0]


def of_clearing(analysis: Callable[..., T], *arguments: Hashable, **changes: Any) -> T:
    """`analysis(clearing(**changes), *arguments)`, computed once and dropped with its clearing."""
    cleared, results = _cleared(workspace().case, **changes)
    return results.get((analysis, arguments), partial(analysis, cleared, *arguments))


def _cleared(case: engine.Case, **changes: Any) -> tuple[engine.Clearing, Memo]:
    settings = _settings.current() | changes
    return workspace().clearings.get(
        (case, *settings.items()), lambda: (engine.clear(case, **settings), Memo(_RESULTS_KEPT))
    )
