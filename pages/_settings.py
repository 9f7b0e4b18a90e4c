"""The settings that follow the user to every page. To add one, add an entry to `SETTINGS`."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from engine.text import dollars

_SUGGESTED_SHORTAGE_PRICE = 5000.0
MODELS = {"dc": "DC", "losses": "With losses"}


@dataclass(frozen=True)
class Setting:
    """`control` draws the widget, given its key. `describe` words a value for the top of each page."""

    default: Any
    control: Callable[..., Any]
    describe: Callable[[Any], str]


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
    "shortage_price": Setting(
        None,
        partial(
            st.number_input,
            r"Shortage price (\$/MWh)",
            min_value=0.01,
            value=None,
            step=100.0,
            placeholder="None",
            help="The price at which load may go unserved, so that a case that is short still clears.",
        ),
        lambda price: "No shortage price" if price is None else f"Shortage price {dollars(price)}/MWh",
    ),
}


def current() -> dict[str, Any]:
    return {name: st.session_state[name] for name in SETTINGS}


def change(**values: Any) -> None:
    """Call it from a widget's callback, before the controls are drawn."""
    st.session_state.update(values)


def reset() -> None:
    change(**{name: setting.default for name, setting in SETTINGS.items()})


def described() -> dict[str, bool]:
    """Each setting in words, and whether it differs from its default."""
    return {
        SETTINGS[name].describe(value): value != SETTINGS[name].default for name, value in current().items()
    }


def other_model_button(wording: str = "") -> None:
    other, label = (
        ("losses", "Clear with losses") if current()["model"] == "dc" else ("dc", "Use the DC model")
    )
    st.button(wording or label, on_click=change, kwargs={"model": other}, icon=":material/swap_horiz:")


def shortage_button(verb: str) -> None:
    price = _SUGGESTED_SHORTAGE_PRICE
    label = f"{verb} with a shortage price of {dollars(price, 0)}/MWh"
    st.button(label, on_click=change, kwargs={"shortage_price": price}, type="primary")


def controls() -> None:
    for name, setting in SETTINGS.items():
        setting.control(key=name, persist_state="session")
    if any(described().values()):
        st.button("Reset the settings", on_click=reset, icon=":material/restart_alt:", type="tertiary")
