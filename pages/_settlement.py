"""The session's settled days: what they are computed from, and the few that are kept."""

from collections.abc import Hashable
from typing import Any

import streamlit as st

import engine
from engine.clearing.reserves import has_requirements
from engine.market.result import GAP, OVERLOAD_PRICE, SHORTAGE_PRICE, TIME_LIMIT
from pages import _settings, _state
from pages._widgets import bound

CHOICES = {"real_time_scale": 1.0, "time_limit": TIME_LIMIT, "gap": GAP}
"""The page's own arguments of `settle`, and their defaults."""


def _in_force() -> dict[str, Any]:
    """The sidebar's settings as a day has them."""
    given = _settings.current()
    return given | {
        "model": "dc",
        "reserves": has_requirements(_state.workspace().case),
        "shortage_price": given["shortage_price"] or SHORTAGE_PRICE,
        "overload_price": (given["overload_price"] or OVERLOAD_PRICE) if given["n_1"] else None,
    }


def described() -> dict[str, bool]:
    """As `_settings.described`, for the settings in force. Only those that the visitor set are marked."""
    given, settings = _settings.current(), _settings.SETTINGS
    worded = {
        settings[name].describe(value): value == given[name] != settings[name].default
        for name, value in _in_force().items()
    }
    if (scale := _arguments()["real_time_scale"]) != 1:
        worded[f"Real-time load {100 * scale:g}%"] = True
    return {words: changed for words, changed in worded.items() if words}


def _arguments() -> dict[str, Any]:
    choices = _state.workspace().choices
    shared = {name: value for name, value in _in_force().items() if name not in ("model", "reserves")}
    return shared | {name: choices.get(name, default) for name, default in CHOICES.items()}


def _key() -> Hashable:
    return _state.workspace().case, *_arguments().items()


def is_kept() -> bool:
    return _key() in _state.workspace().settlements


def settled() -> engine.Settlement:
    """The open case's day, computed once with a progress bar. Raises as `settle` does."""
    opened, slot = _state.workspace(), st.empty()

    def compute() -> engine.Settlement:
        slot.progress(0.0, "Reading the day")
        return engine.settle(opened.case, **_arguments(), progress=slot.progress)

    try:
        return opened.settlements.get(_key(), compute)
    finally:
        slot.empty()


def controls() -> None:
    _number(
        "Real-time load (%)",
        "real_time_scale",
        100,
        step=1.0,
        help="Multiplies the actual load, but not the forecast. At 105% the day brings 5% more load than "
        "the case says.",
    )
    _number(
        "Time limit (s)",
        "time_limit",
        1,
        step=10.0,
        help="The search for a commitment stops after this long, with the best that it has found.",
    )
    _number(
        "Target gap (%)",
        "gap",
        100,
        step=0.1,
        help="The search stops once no commitment can be cheaper by more than this.",
    )


def _number(label: str, name: str, factor: float, **options: Any) -> None:
    """A box that shows the choice times `factor`."""
    choices = _state.workspace().choices

    def store(shown: float) -> None:
        choices[name] = round(shown / factor, 10)

    shown = round(float(choices.get(name, CHOICES[name])) * factor, 8)
    kept = bound(name, shown, store)
    st.number_input(label, 0.0, max(1e6, shown), format="%g", width=150, **options, **kept)
