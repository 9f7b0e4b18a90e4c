"""How an equilibrium was sought, and how it compares with competition."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..analysis.power.equilibrium import Equilibrium
from .power_figures import IMPACT, MOST_ROWS, named_rows
from .theme import ACCENT, NEUTRAL, SERIES, amount, hover, literal, new_figure

_COMPARED = {
    "average_lmp": "Average price ($/MWh)",
    "demand_payment": "Paid by demand ($/h)",
    "congestion_rent": "Congestion rent ($/h)",
    "social_cost": "Social cost ($/h)",
    "unserved_mw": "Unserved load (MW)",
}


def strategy(result: Equilibrium) -> tuple[str, str]:
    """What each unit chooses, and its unit of measure."""
    return ("Output", "MW") if result.summary["kind"] == "cournot" else ("Offer slope", IMPACT)


def outcome_name(result: Equilibrium) -> str:
    return "Equilibrium" if result.summary["is_equilibrium"] else "Last round"


def comparison(result: Equilibrium) -> pd.DataFrame:
    """The market's totals under competition, and where the iteration ended."""
    summary = result.summary
    rows = [(label, summary[f"competitive_{key}"], summary[key]) for key, label in _COMPARED.items()]
    rows.insert(
        2, ("Suppliers' profit ($/h)", result.firms["competitive_profit"].sum(), result.firms["profit"].sum())
    )
    table = pd.DataFrame(rows, columns=["measure", "competitive", "outcome"])
    return table.assign(change=table["outcome"] - table["competitive"])


def iterations_figure(result: Equilibrium) -> go.Figure:
    """The strategies of the units that move most. Slopes that differ widely get a log axis."""
    rounds, (name, unit) = result.iterations, strategy(result)
    by_unit = rounds.groupby("unit")["strategy"]
    moved = (by_unit.max() - by_unit.min()).nlargest(len(SERIES)).index
    peaks = by_unit.max()[moved]
    wide = unit == IMPACT and peaks.min() > 0 and peaks.max() > 100 * peaks.min()
    scope = f", for the {len(moved)} of {by_unit.ngroups:,} units that move most" * (
        len(moved) < by_unit.ngroups
    )
    figure = new_figure(
        380,
        showlegend=True,
        modebar={"orientation": "v"},
        xaxis={"title": f"Round{scope}", "dtick": 1 if result.summary["rounds"] < 10 else None},
        yaxis={"title": literal(f"{name} ({unit})"), **({"type": "log", "dtick": 1} if wide else {})},
    )
    for number, colour in zip(moved, SERIES, strict=False):
        rows = rounds[rounds["unit"] == number]
        who = rows["name"].iloc[0]
        figure.add_scatter(
            x=rows["round"],
            y=rows["strategy"],
            name=literal(who, 28),
            mode="lines+markers" if len(rows) <= 60 else "lines",
            line={"color": colour, "width": 2},
            **hover(
                f"<b>{literal(who)}</b><br>Round {turn}: {value:,.6f} {literal(unit)}"
                for turn, value in zip(rows["round"], rows["strategy"], strict=True)
            ),
        )
    return figure


def against_competition_figure(result: Equilibrium, value: str) -> go.Figure:
    """The buses' "lmp" or the firms' "profit", for those where it changes most."""
    table, label, unit = (result.buses, "name", "$/MWh") if value == "lmp" else (result.firms, "firm", "$/h")
    change = (table[value] - table[f"competitive_{value}"]).abs().dropna()
    top = table.loc[change.nlargest(MOST_ROWS).index]
    scope = f", the {len(top)} of {len(change):,} that change most" * (len(top) < len(change))
    figure = new_figure(
        32 * len(top) + 120,
        barmode="group",
        xaxis={"title": literal(unit) + scope, "fixedrange": True, "showgrid": True},
        yaxis=named_rows(top[label]),
    )
    series = {f"competitive_{value}": ("Competitive", NEUTRAL), value: (outcome_name(result), ACCENT)}
    for column, (name, colour) in series.items():
        texts = (
            f"<b>{literal(who)}</b><br>{name}: {literal(amount(size, unit))}"
            for who, size in zip(top[label], top[column], strict=True)
        )
        figure.add_bar(
            x=top[column],
            y=np.arange(len(top)),
            name=name,
            orientation="h",
            marker_color=colour,
            **hover(texts),
        )
    return figure
