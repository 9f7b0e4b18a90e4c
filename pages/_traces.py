"""The session's traces: what to trace, how far, and the few results that are kept."""

import math
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from time import monotonic
from typing import Any, TypeVar

import streamlit as st

import engine
from engine.analysis.tracing.result import with_max_load
from engine.analysis.tracing.walk import Progress
from engine.case import column
from engine.clearing.market import Market
from engine.clearing.rules import ENERGY_IN_DC, Rules
from engine.report.reach import LARGE_FROM, Reach, reach_along
from engine.text import counted, megawatts
from pages import _settings, _state
from pages._memo import Memo

T = TypeVar("T")

_VIEWS_KEPT = 8
_SECONDS_BETWEEN_UPDATES = 0.25


@dataclass(frozen=True)
class Growth:
    """What to trace. A `to_mw` of None goes as far as can be served."""

    pattern: str
    from_mw: float
    to_mw: float | None
    reach: Reach


@dataclass(frozen=True)
class Traced:
    """A trace, and what has been made from it."""

    trace: engine.Trace
    _views: Memo = field(default_factory=partial(Memo, _VIEWS_KEPT))

    def view(self, make: Callable[..., T], *arguments: Hashable) -> T:
        """`make(trace, *arguments)`, computed once and dropped with the trace."""
        return self._views.get((make, arguments), partial(make, self.trace, *arguments))

    def within(self, mw: float) -> float:
        return float(min(max(mw, self.trace.summary["from_mw"]), self.trace.summary["to_mw"]))

    def nearest_clearing(self) -> engine.Clearing:
        """At the present level, or at the end of the range that is nearest to it."""
        return self.view(engine.Trace.clearing_at, self.within(self.trace.summary["present_mw"]))


def is_large() -> bool:
    return len(column(_state.workspace().case, "buses", "bus")) >= LARGE_FROM


def _traced_settings() -> dict[str, Any]:
    return {name: value for name, value in _settings.current().items() if name not in ENERGY_IN_DC}


def reach(pattern: str) -> Reach:
    return _state.of_case(_reach, pattern, replace(Rules(**_traced_settings()), shortage_price=None))


def _reach(case: engine.Case, pattern: str, rules: Rules) -> Reach:
    return reach_along(Market(case, rules), pattern)


def against_load(growth: Growth, outages: tuple[str, ...] = ()) -> Traced:
    known = growth.reach
    end = min(math.inf if growth.to_mw is None else growth.to_mw, known.most)
    span = max(growth.from_mw, known.least), end
    options = {"pattern": growth.pattern, "from_mw": growth.from_mw, "to_mw": growth.to_mw}
    traced = _traced(engine.trace_load, span, outages=outages, **options)
    if not outages:
        with_max_load(traced.trace, known.most)
    return traced


def against_rating(branch: int, from_mw: float) -> Traced:
    """`branch` is a row of the case."""
    rating = float(column(_state.workspace().case, "branches", "rating_mw")[branch])
    return _traced(engine.trace_rating, (from_mw, 1.5 * rating), branch=branch + 1, from_mw=from_mw)


def _traced(tracer: Callable[..., engine.Trace], span: tuple[float, float], **options: Any) -> Traced:
    opened = _state.workspace()
    settings = _traced_settings()

    def compute() -> Traced:
        with _progress(span) as progress:
            try:
                start = partial(tracer, _state.clearing(**ENERGY_IN_DC))
            except engine.InfeasibleError:
                start = partial(tracer, opened.case, **settings)
            trace = start(progress=progress, **options)
        with st.spinner("Finding the price jumps…", show_time=True):
            _ = trace.levels
        return Traced(trace)

    # The slot is there even when the trace is kept, so that what follows keeps its place.
    with st.container():
        return opened.traces.get((opened.case, tracer, *settings.items(), *options.items()), compute)


@contextmanager
def _progress(span: tuple[float, float]) -> Iterator[Progress]:
    """A bar for the share of `span` covered. A trace runs down from its start and then up."""
    slot, shown_at, lowest, highest = st.empty(), monotonic(), math.inf, -math.inf
    width = abs(span[1] - span[0])

    def show(level: float, segments: int) -> None:
        nonlocal shown_at, lowest, highest
        lowest, highest = min(lowest, level), max(highest, level)
        if monotonic() - shown_at > _SECONDS_BETWEEN_UPDATES:
            shown_at = monotonic()
            share = min((highest - lowest) / width, 0.99) if width > 0 else 0.0
            slot.progress(share, f"Traced {counted(segments, 'segment')}, now at {megawatts(level)}")

    slot.progress(0.0, "Tracing…")
    try:
        yield show
    finally:
        slot.empty()
