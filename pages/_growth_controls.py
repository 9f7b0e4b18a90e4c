"""The controls that say how load grows, over what range, and which buses to follow."""

from typing import Any

import numpy as np
import streamlit as st

from engine.case import column
from engine.report.trace_curves import MOST_CURVES, notable_buses
from pages import _diagram, _search, _settings, _state, _traces
from pages._traces import Growth, Traced
from pages._widgets import one_of, remembered

_PATTERNS = {"proportional": "Everywhere", "area": "One area", "bus": "One bus", "own": "Own factors"}
_RANGES = {"near": "Near now", "whole": "Whole range", "own": "From, to"}
_PATTERN_HELP = """Each bus takes a fixed share of any change in the total load.

- **Everywhere**, **one area**: the fixed loads there scale in proportion.
- **One bus**: how much new load can it take, and what does that do to prices?
- **Own factors**: your participation factors, scaled to sum to 1."""
_RANGE_HELP = (
    "**Near now** is up to 5% either side of the present load. **Whole range** runs from where the growing "
    "loads are zero to the most that can be served, which can take half a minute on 10,000 buses."
)


def paper_button() -> None:
    st.button(
        "Paper's example",
        on_click=_state.request_source,
        args=("sample:pjm5",),
        icon=":material/menu_book:",
        help="Replaces the open case with the five-bus system of Li and Bo (2009), traced from zero.",
    )


def _pattern_options() -> tuple[list[str], dict[str, Any]]:
    """The areas that have load, and what each kind of pattern starts with."""
    case = _state.workspace().case
    ids, loads = column(case, "buses", "bus"), column(case, "buses", "load_mw")
    largest = np.argsort(-loads, kind="stable")[:2].tolist()
    areas = [area for area in dict.fromkeys(column(case, "buses", "area")[loads > 0].tolist()) if area]
    has_load = loads.sum() * _settings.current()["load_scale"] > 0
    return areas, {
        "growth_kind": "proportional" if has_load else "bus",
        "growth_area": areas[0] if areas else "",
        "growth_bus": largest[0],
        "growth_factors": ", ".join(f"{ids[row]}={1 / len(largest):g}" for row in largest),
    }


def chosen_pattern() -> str:
    """The pattern as the engine spells it."""
    areas, first = _pattern_options()
    chosen = first | _state.workspace().choices
    area = chosen["growth_area"] if chosen["growth_area"] in areas else first["growth_area"]
    return {
        "area": f"area:{area}" if areas else "proportional",
        "bus": f"bus:{column(_state.workspace().case, 'buses', 'bus')[chosen['growth_bus']]}",
        "own": f"weights:{chosen['growth_factors']}",
    }.get(chosen["growth_kind"], "proportional")


def pattern() -> tuple[str, int | None]:
    """Draws the controls. Returns the chosen pattern, and the row of the bus if only one grows."""
    (areas, first), row = _pattern_options(), None
    kinds = {kind: label for kind, label in _PATTERNS.items() if kind != "area" or areas}
    kind = one_of("Load grows", kinds, "growth_kind", first["growth_kind"], help=_PATTERN_HELP)
    if kind == "area":
        st.selectbox("Area", areas, width=200, **remembered("growth_area", first["growth_area"], areas))
    elif kind == "bus":
        row = _diagram.bus_box("Bus", width=230, **remembered("growth_bus", first["growth_bus"]))
    elif kind == "own":
        st.text_input(
            "Factors (bus=share)",
            width=230,
            help="Buses by id or name, such as `2=0.6, 3=0.4`.",
            **remembered("growth_factors", first["growth_factors"]),
        )
    return chosen_pattern(), row


def growth(spelled: str) -> Growth:
    kind = one_of(
        "Range", _RANGES, "growth_range", "near" if _traces.is_large() else "whole", help=_RANGE_HELP
    )
    reach = _traces.reach(spelled)
    if kind == "whole":
        return Growth(spelled, reach.floor, None, reach)
    low, high = reach.near(may_shed=_settings.current()["shortage_price"] is not None)
    if kind == "own":
        low, high = sorted(
            megawatt_box(label, f"growth_{label.lower()}", round(end, 1), help="A total load.")
            for label, end in (("From", low), ("To", high))
        )
    return Growth(spelled, low, high, reach)


def megawatt_box(label: str, name: str, default: float, **options: Any) -> float:
    kept = remembered(name, float(default))
    box: dict[str, Any] = {"min_value": 0.0, "step": 10.0, "format": "%.10g", "width": 170} | options
    return float(st.number_input(f"{label} (MW)", **box, **kept))


def followed_buses(traced: Traced, first: int | None) -> list[int]:
    """The ids of the buses to chart. Unless the user chose them, the row `first` leads."""
    names = _state.of_case(_diagram.bus_options)
    suggested = list(dict.fromkeys([*([] if first is None else [first]), *traced.view(notable_buses)]))
    suggested = suggested[:MOST_CURVES] or [0]
    rows = _search.several(
        "Buses",
        range(len(names)),
        names.__getitem__,
        max_selections=MOST_CURVES,
        placeholder="Search by name or id",
        help=f"Up to {MOST_CURVES}. Those suggested run from the dearest bus to the cheapest.",
        **remembered("growth_buses", suggested),
    )
    ids: list[int] = column(_state.workspace().case, "buses", "bus")[rows or suggested].tolist()
    return ids
