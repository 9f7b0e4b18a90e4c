"""The settings that follow the user to every page. To add one, add an entry to `SETTINGS`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from engine.clearing.rules import left_out
from engine.text import dollars
from pages import _text

# Each penalty as a sentence names it, and the price that one click sets.
_PENALTIES = {
    "shortage_price": ("a shortage price", 5000.0),
    "overload_price": ("an overload price", 500.0),
    "reserve_shortage_price": ("a reserve shortage price", 1000.0),
}
MODELS = {"dc": "DC", "losses": "With losses"}


@dataclass(frozen=True)
class Setting:
    """`control` draws the widget, given its key. `describe` words a value for the top of each page.

    While the switch that a setting `needs` is off, the setting is hidden and has its default.
    """

    default: Any
    control: Callable[..., Any]
    describe: Callable[[Any], str]
    needs: str = ""


def _penalty(label: str, help: str, unset: str = "", needs: str = "") -> Setting:
    box: dict[str, Any] = {
        "min_value": 0.01,
        "value": None,
        "step": 100.0,
        "placeholder": "None",
        "help": help,
    }
    return Setting(
        None,
        partial(st.number_input, rf"{label} (\$/MWh)", **box),
        lambda price: unset if price is None else f"{label} {dollars(price)}/MWh",
        needs,
    )


def _switch(label: str, help: str) -> Setting:
    return Setting(False, partial(st.toggle, label, help=help), lambda on: label * on)


def _load_slider(**options: Any) -> None:
    st.slider(
        "Load",
        min_value=0.0,
        max_value=max(2.0, st.session_state["load_scale"]),  # a saved case may go further
        step=0.01,
        format="percent",
        help="Multiplies every fixed load. At 100% the loads are those of the case.",
        **options,
    )


# Each name is an argument of `engine.clear`, and the key of its widget.
SETTINGS = {
    "model": Setting(
        "dc",
        partial(
            st.segmented_control,
            "Model",
            list(MODELS),
            format_func=MODELS.get,
            required=True,
            width="stretch",
            help="The DC model ignores losses. The other uses the AC real-power equations, with each "
            "voltage fixed at the case's value, so prices also carry the cost of losses.",
        ),
        lambda model: "DC model" if model == "dc" else "Model with losses",
    ),
    "load_scale": Setting(
        1.0,
        _load_slider,
        lambda scale: f"Load {scale:.0%}",
    ),
    "shortage_price": _penalty(
        "Shortage price",
        "The price at which load may go unserved, so that a case that is short still clears.",
        "No shortage price",
    ),
    "n_1": _switch(
        "N-1 security",
        "Keeps every branch within its emergency rating after the loss of any one branch, or after each "
        "outage in the case's own list.",
    ),
    "overload_price": _penalty(
        "Overload price",
        "The penalty per MW by which a branch's worst outage overloads it. Without one, no overload "
        "is allowed.",
        needs="n_1",
    ),
    "reserves": _switch(
        "Reserves", "Clears the case's regulating, spinning and supplemental reserve with the energy."
    ),
    "reserve_shortage_price": _penalty(
        "Reserve shortage price",
        "The price at which reserve may fall short, in zones that have none of their own. Without one, it is "
        "half of any shortage price for load.",
        needs="reserves",
    ),
}


def _applies(name: str) -> bool:
    return not (needs := SETTINGS[name].needs) or st.session_state[needs]


def current() -> dict[str, Any]:
    return {name: st.session_state[name] if _applies(name) else SETTINGS[name].default for name in SETTINGS}


def change(**values: Any) -> None:
    """Call it from a widget's callback, before the controls are drawn."""
    st.session_state.update(values)


def reset() -> None:
    change(**{name: setting.default for name, setting in SETTINGS.items()})


def described() -> dict[str, bool]:
    """Each setting in words, and whether it differs from its default."""
    worded = {
        SETTINGS[name].describe(value): value != SETTINGS[name].default for name, value in current().items()
    }
    return {words: changed for words, changed in worded.items() if words}


def other_model_button(wording: str = "") -> None:
    other, label = (
        ("losses", "Clear with losses") if current()["model"] == "dc" else ("dc", "Use the DC model")
    )
    st.button(wording or label, on_click=change, kwargs={"model": other}, icon=":material/swap_horiz:")


def remedy_button(verb: str, remedies: Sequence[str]) -> None:
    """One button that sets every penalty that an InfeasibleError names."""
    if remedies:
        prices = {name: _PENALTIES[name][1] for name in remedies}
        wording = " and ".join(
            f"{_PENALTIES[name][0]} of {dollars(price, 0)}/MWh" for name, price in prices.items()
        )
        st.button(
            f"{verb} with {wording}".replace("$", r"\$"), on_click=change, kwargs=prices, type="primary"
        )


def energy_only_notice(subject: str) -> None:
    """`subject` ends the sentence "only there ... exact"."""
    if without := left_out(current()):
        _text.notice("info", f"This page uses the DC model, without {without}: only there {subject} exact.")


def controls() -> None:
    for name, setting in SETTINGS.items():
        if _applies(name):
            setting.control(key=name, persist_state="session")
    if any(described().values()):
        st.button("Reset the settings", on_click=reset, icon=":material/restart_alt:", type="tertiary")
