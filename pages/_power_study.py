"""The residual demand of the open case at one price cap, and the choices that its tabs share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st

import engine
from engine.analysis.power.detail import Detail
from engine.analysis.power.equilibrium import Equilibrium
from engine.analysis.power.result import ResidualDemand
from engine.clearing.rules import ENERGY_IN_DC
from pages import _search, _state
from pages._memo import Memo
from pages._widgets import remembered

_DETAILS_KEPT, _EQUILIBRIA_KEPT = 12, 6


@dataclass(frozen=True)
class Study:
    clearing: engine.Clearing
    result: ResidualDemand
    screen: Detail
    _details: Memo = field(default_factory=partial(Memo, _DETAILS_KEPT))
    _equilibria: Memo = field(default_factory=partial(Memo, _EQUILIBRIA_KEPT))

    def unit(self, number: int, **options: float | tuple[float, float] | None) -> Detail:
        return self._detail(self.result.unit, number, **options)

    def firm(self, name: str, withhold_mw: float | None) -> Detail:
        return self._detail(self.result.firm, name, withhold_mw=withhold_mw)

    def _detail(self, find: Callable[..., Detail], who: int | str, **options: object) -> Detail:
        with st.container(), st.spinner("Tracing the curves…", show_time=True):
            return self._details.get((who, *options.items()), partial(find, who, **options))

    def has_equilibrium(self, kind: str, firms: tuple[str, ...]) -> bool:
        return (kind, firms) in self._equilibria

    def equilibrium(self, kind: str, firms: tuple[str, ...]) -> Equilibrium:
        """With no `firms`, the engine chooses them."""

        def seek() -> Equilibrium:
            cap = self.result.summary["price_cap"]
            with _counting("Clearing the competitive market…", "Round {} of at most {}") as progress:
                return engine.equilibrium(
                    self.clearing, kind, firms=firms or None, price_cap=cap, progress=progress
                )

        with st.container():
            return self._equilibria.get((kind, firms), seek)


@contextmanager
def _counting(first: str, wording: str) -> Iterator[Callable[[int, int], object]]:
    slot = st.empty()
    slot.progress(0.0, first)
    try:
        yield lambda done, most: slot.progress(done / most, wording.format(done, most))
    finally:
        slot.empty()


def _screened(clearing: engine.Clearing, price_cap: float, curves: int) -> Study:
    with _counting("Finding the derivatives…", "Traced {} of {} residual demand curves") as progress:
        result = engine.residual_demand(clearing, price_cap=price_cap)
        return Study(clearing, result, result.screen(curves, progress))


def study(price_cap: float, curves: int) -> Study:
    with st.container():
        return _state.of_clearing(_screened, price_cap, curves, **ENERGY_IN_DC)


def unit_picker(found: Study) -> int:
    """The number of a unit, at first the one that gains most."""
    units = found.screen.tables["units"]
    names = {
        number: name if name == firm else f"{name} ({firm})"
        for number, name, firm in zip(units["unit"].tolist(), units["name"], units["firm"], strict=True)
    }
    number: int = _search.one(
        "Unit",
        list(names),
        names.__getitem__,
        width=300,
        help="Those that gain most by withholding come first. Type to search.",
        **remembered("power_unit", next(iter(names)), names),
    )
    return number


def optional_box(label: str, name: str, placeholder: str, help: str, **options: float) -> float | None:
    """A number that may be left empty."""
    box: dict[str, Any] = {
        "value": None,
        "step": 10.0,
        "format": "%.10g",
        "width": 165,
        "placeholder": placeholder,
    } | options
    number: float | None = st.number_input(label, help=help, **box, **remembered(name, None))
    return number


def withhold_box(name: str) -> float | None:
    help = "See what this much less output does to price and profit. By default, a tenth of its output."
    return optional_box("Withhold (MW)", name, "A tenth", help, min_value=0.0)


def open_example(sample: str, tab: str, unit: int) -> None:
    """Open a built-in case at the tab and the unit that show its point."""

    def show() -> None:
        st.session_state["power_section"] = tab
        _state.workspace().choices.update(power_unit=unit, power_kind="sfe")

    _state.request_source(f"sample:{sample}", show)
