"""The tabs of the Decomposition page that show what lies behind the components."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from engine.analysis.comparison import Comparison
from engine.report.headings import RESULTS, Heading
from engine.report.policy_figures import limit_heat_map
from engine.report.policy_findings import limit_finding
from pages import _policies, _state, _tables, _text
from pages._policies import SLACKS, Policy
from pages._policy_sections import policy_picker, shown_buses
from pages._widgets import chart, one_of


def _ratio(title: str, meaning: str) -> Heading:
    return Heading(title, "MW/MW", 4, meaning)


# Each table's title and meaning, and the unit and digits of its columns by limit or by marginal bus.
_FACTORS = {
    "loss_factors": replace(RESULTS["loss_factor"], label="Loss factors"),
    "shift_factors": _ratio(
        "Shift factors",
        "The flow added to a binding limit per MW injected at the row's bus and taken out at the reference.",
    ),
    "congestion_by_limit": Heading(
        "Congestion by limit",
        "$/MWh",
        3,
        "A binding limit's share of the congestion component at the row's bus.",
    ),
    "formulation": Heading(
        "Eq. (25)",
        help="Each price as the sum of two terms: one from the marginal buses' prices, and one "
        "from the binding limits' shadow prices. No policy changes them.",
    ),
    "g": _ratio("G", "The change of injection at a marginal bus per MW of load at the row's bus."),
    "zeta": _ratio(
        "Zeta", "The change of losses per MW of load at the row's bus, if one marginal bus alone served it."
    ),
    "w": _ratio("W", "The part of G that serves the load. Each row sums to 1."),
    "zw": _ratio("Z^W", "The part of G that covers losses."),
}


def _tables_of(policy: Policy) -> dict[str, pd.DataFrame]:
    with st.spinner("Working out the factors…", show_time=True):
        return _state.of_clearing(_policies.factor_tables, policy)


def by_limit(comparison: Comparison) -> None:
    if not len(comparison.clearing.constraints):
        _text.sentence(
            "No limit binds, so there is no congestion to share among limits. A higher load may fill one."
        )
        return
    usable = {
        label: policy
        for label, policy in _policies.labelled().items()
        if label in comparison.policies and policy.kind in SLACKS
    }
    if len(usable) < len(comparison.policies):
        fallback = "" if usable else " Load weights are shown instead."
        _text.note(f"The independent and general policies do not split congestion by limit.{fallback}")
    usable = usable or {SLACKS["load"]: Policy("load")}
    with st.container(horizontal=True):
        policy = usable[policy_picker(list(usable), "limit_policy")]
        rows = shown_buses(comparison, 16)
    shares = _tables_of(policy)["congestion_by_limit"]
    _text.sentence(limit_finding(shares))
    chart(limit_heat_map(shares, rows), "What each limit adds at each bus", key="heat_map", toolbar=False)
    _factor_table("congestion_by_limit", shares, comparison, rows)


def factors(comparison: Comparison) -> None:
    with st.container(horizontal=True):
        label = policy_picker(list(comparison.policies))
        rows = shown_buses(comparison, 200)
    policy = _policies.labelled()[label]
    tables = dict(_tables_of(policy))
    if policy.kind in SLACKS:
        tables["loss_factors"] = comparison.policies[label].buses[["bus", "name", "weight", "loss_factor"]]
    names = [name for name in _FACTORS if name in tables and tables[name].shape[1] > 2]
    help = "Weights or one bus give loss and shift factors. The independent policy gives G, zeta, W and Z^W."
    name = one_of(
        "Factors", {name: _FACTORS[name].label for name in names}, "factor_table", names[0], help=help
    )
    _text.sentence(_FACTORS[name].help)
    _factor_table(name, tables[name], comparison, rows)


def _factor_table(name: str, table: pd.DataFrame, comparison: Comparison, rows: list[int]) -> None:
    own = [column for column in table.columns[2:] if column not in RESULTS]
    headings = {column: replace(_FACTORS[name], label=column) for column in own}
    shown = table.index[table["bus"].isin(comparison.clearing.buses["bus"].iloc[rows])]
    _tables.table(table, name, headings, rows=shown)
