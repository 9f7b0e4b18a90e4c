"""What edits did to a market, in sentences and figures."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from ..analysis.what_if import WhatIf
from ..text import HALF_CENT, dollars, in_sentence, listed, megawatts
from .ranked_bars import ranked_figure
from .theme import ACCENT, SERIES


def _moves(change: float) -> str:
    return "rises" if change > 0 else "falls"


def what_if_finding(found: WhatIf) -> str:
    cost, prices = found.summary["cost_change"], found.buses.dropna(subset="lmp_change")
    cost_moves = f"{_moves(cost)} by {dollars(abs(cost), 0 if abs(cost) >= 10 else 2)}/h"
    of_cost = f"the cost {cost_moves if abs(cost) >= HALF_CENT else 'stays the same'}"
    if prices.empty or abs(prices["lmp_change"].iloc[0]) < HALF_CENT:
        return f"With your edits no price changes, and {of_cost}."
    bus = prices.iloc[0]
    return (
        f"With your edits the price at bus {bus['name']} {_moves(bus['lmp_change'])} most, from "
        f"{dollars(bus['lmp_before'])} to {dollars(bus['lmp_after'])}/MWh, and {of_cost}."
    )


def _extremes(table: pd.DataFrame, change: str, least: float) -> list["pd.Series[float]"]:
    """The row that rises most and the one that falls most, of those that move."""
    ends = (
        table[table[change] >= least].nlargest(1, change),
        table[table[change] <= -least].nsmallest(1, change),
    )
    return [rows.iloc[0] for rows in ends if len(rows)]


def dispatch_sentence(found: WhatIf) -> str:
    moves = [
        f"{unit['name']} {_moves(change)} most, by {megawatts(abs(change))}."
        for unit in _extremes(found.units, "dispatch_mw_change", 0.0005)
        for change in [unit["dispatch_mw_change"]]
    ]
    return " ".join(moves) or "Every unit runs as before."


def congestion_sentence(found: WhatIf) -> str:
    limits = found.constraints
    was, now = (limits[f"shadow_price_{when}"] >= HALF_CENT for when in ("before", "after"))
    groups = {"Newly congested": now & ~was, "No longer congested": was & ~now, "Still congested": was & now}
    sentences = [
        f"{what}: {listed([in_sentence(name) for name in limits['constraint'][rows]], 3)}."
        for what, rows in groups.items()
        if rows.any()
    ]
    return " ".join(sentences) or "Nothing is congested, before or after."


def gains_sentence(found: WhatIf) -> str:
    sentences = [
        f"{party['party']} {'gains' if change > 0 else 'loses'} most, {dollars(abs(change), 0)}/h."
        for party in _extremes(found.parties, "income_change", 0.5)
        for change in [party["income_change"]]
    ]
    return " ".join(sentences) or "Nobody gains or loses."


def change_figure(table: pd.DataFrame, label: str, quantity: str, unit: str, digits: int) -> go.Figure:
    """The largest changes of one quantity in a table of a `WhatIf`."""
    change = f"{quantity}_change"
    figure = ranked_figure(table, label, {change: ("Change", ACCENT)}, unit, digits)
    return figure.update_traces(marker_color=np.where(np.asarray(figure.data[0].x) > 0, ACCENT, SERIES[2]))
