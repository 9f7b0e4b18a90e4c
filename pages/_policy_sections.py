"""The tabs of the Decomposition page that show and compare the components."""

from collections.abc import Sequence

import numpy as np
import streamlit as st

from engine.analysis.comparison import COMPONENTS, Comparison
from engine.clearing import solution_of
from engine.report import policy_figures
from engine.report.findings import extreme_buses
from engine.report.network_figure import price_colouring
from engine.report.policy_findings import decomposition_finding, path_finding
from pages import _diagram, _search, _state, _tables, _text
from pages._widgets import chart, remembered

_FTR_HELP = (
    "A financial transmission right, or congestion right, pays its MW times the congestion component "
    "at the sink less that at the source."
)


def policy_picker(labels: Sequence[str], name: str = "policy") -> str:
    """The choice is a place in the list, so that it stays with a policy that is being edited."""
    places = range(len(labels))
    place: int = st.selectbox(
        "Policy", places, format_func=labels.__getitem__, width=340, **remembered(name, 0, places)
    )
    return labels[place]


def shown_buses(comparison: Comparison, most: int) -> list[int]:
    """The rows of the buses to show. A case with more than `most` gets a search box for the others."""
    priced = int(comparison.clearing.buses["lmp"].count())
    if priced <= most:
        return policy_figures.notable_buses(comparison, most)
    names = _state.of_case(_diagram.bus_options)
    extra = _search.several(
        f"Showing {most} of {priced:,} buses. Add others",
        range(len(names)),
        names.__getitem__,
        placeholder="Search by name or id",
        help="Those shown are the dearest, the cheapest, the most loaded and the most changed by the policy.",
        width=420,
        **remembered("extra_buses", []),
    )
    rows = policy_figures.notable_buses(comparison, most, extra)
    for row in sorted(set(extra) - set(rows)):
        _text.note(f"{names[row]} has no price, so it is not shown.")
    return rows


def by_bus(comparison: Comparison) -> None:
    rows, ranked = shown_buses(comparison, 12), comparison.ranked_buses()
    parts = [part for part in ("loss", "congestion") if np.nanmax(np.abs(comparison.component(part))) > 1e-9]
    for place, part in zip(st.columns(len(parts) or 1, gap="medium"), parts or ["energy"], strict=True):
        with place:
            st.subheader(f"{part.capitalize()} component", anchor=False, help=_tables.meaning(part))
            figure = policy_figures.policies_figure(comparison, part, rows)
            chart(
                figure,
                f"The {part} component by bus under each policy",
                key=f"policies_{part}",
                toolbar=False,
            )
    left, right = st.columns(2, gap="medium")
    with left:
        st.subheader("One price under each policy", anchor=False)
        row = _priced_bus(comparison, "Bus", "split_bus", extreme_buses(solution_of(comparison.clearing))[1])
        figure = policy_figures.one_price_figure(comparison, row)
        chart(figure, "One bus's price, split under each policy", key="one_price", toolbar=False)
    with right:
        st.subheader("Buses where the policy matters most", anchor=False)
        _tables.table(ranked, "ranked_buses", columns=("name", "lmp", "congestion_spread", "loss_spread"))
    st.subheader("How each policy splits the surplus", anchor=False, help=_tables.meaning("market_surplus"))
    _tables.table(comparison.by_policy(), "surplus_by_policy")
    st.subheader(
        "Components under each policy", anchor=False, help="The buses charted. The download has all."
    )
    table = comparison.by_bus()
    charted = table["bus"].isin(comparison.clearing.buses["bus"].iloc[rows])
    _tables.table(table, "components_by_policy", rows=table.index[charted])


def components(comparison: Comparison) -> None:
    with st.container(horizontal=True):
        decomposition = comparison.policies[policy_picker(list(comparison.policies))]
        rows = shown_buses(comparison, 24)
        part = st.segmented_control(
            "Colour the network by",
            [*COMPONENTS, "price"],
            format_func=str.capitalize,
            required=True,
            **remembered("colour_by", "congestion" if len(comparison.clearing.constraints) else "loss"),
        )
    _text.sentence(decomposition_finding(decomposition))
    left, right = st.columns(2, gap="medium")
    with left:
        figure = policy_figures.components_figure(decomposition, rows)
        chart(figure, "Each price as energy, loss and congestion", key="components", toolbar=False)
    with right:
        clearing = comparison.clearing
        colouring = (
            policy_figures.component_colouring(decomposition, part)
            if part in COMPONENTS
            else price_colouring(clearing)
        )
        _diagram.diagram(colouring, clearing)
    _tables.table(decomposition.buses, "components")


def rights(comparison: Comparison) -> None:
    buses, paths = comparison.clearing.buses, comparison.ranked_paths()
    ends = extreme_buses(solution_of(comparison.clearing))
    if len(paths) and paths["payout_spread"].iloc[0] >= 0.005:
        first, second = (int(np.argmax(buses["bus"] == paths[end].iloc[0])) for end in ("source", "sink"))
        ends = first, second
    elif ends[0] == ends[1]:  # All prices are equal, and a path needs two ends.
        island = buses.index[buses["island"] == buses["island"].iloc[ends[0]]]
        ends = ends[0], int(island[-1])
    with st.container(horizontal=True):
        source = _priced_bus(comparison, "Source", "source", ends[0], _tables.meaning("source_name"))
        sink = _priced_bus(comparison, "Sink", "sink", ends[1], _tables.meaning("sink_name"))
        mw = st.number_input(
            "FTR (MW)",
            min_value=0.0,
            step=10.0,
            format="%g",
            help=_FTR_HELP,
            width=160,
            **remembered("ftr_mw", 100.0),
        )
    path = comparison.path(str(buses["bus"].iloc[source]), str(buses["bus"].iloc[sink]), mw)
    _text.sentence(path_finding(path, buses["name"].iloc[source], buses["name"].iloc[sink], mw))
    if apart := buses["island"].iloc[source] != buses["island"].iloc[sink]:
        _text.notice(
            "warning",
            "These buses are in different islands, so the gap in their energy components is unhedged too.",
        )
    chart(policy_figures.path_figure(path), "The FTR's payout under each policy", key="path", toolbar=False)
    _tables.table(
        path, "path", columns=tuple(name for name in path.columns if apart or name != "energy_difference")
    )
    if len(paths):
        st.subheader("Paths where the policy matters most", anchor=False, help=_FTR_HELP)
        if paths["payout_spread"].iloc[0] < 0.005:
            _text.note("None: on every path within an island, these policies pay the same to the cent.")
        else:
            _tables.table(paths, "ranked_paths", columns=tuple(paths.columns.drop(["source", "sink"])))


def _priced_bus(comparison: Comparison, label: str, name: str, default: int, help: str | None = None) -> int:
    rows = comparison.clearing.buses["lmp"].dropna().index.tolist()
    return _diagram.bus_box(label, rows, help=help, width=260, **remembered(name, default, rows))
