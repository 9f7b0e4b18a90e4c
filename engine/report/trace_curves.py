"""What to draw of a trace: which buses, levels and bands, and how much of an axis."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..analysis.tracing.result import Trace
from ..arrays import Vector
from ..case import column
from ..text import counted
from .theme import SERIES

MOST_CURVES = len(SERIES)
MOST_MARKS = 300
_MOST_BANDS = 8
_TAIL = 0.04
"""The share of the traced range, at each extreme of price, that may run off an axis."""


def notable_buses(trace: Trace) -> list[int]:
    """The rows of every priced bus if there are few. Otherwise up to four unlike ones, dearest first."""
    prices = trace.prices.dropna(subset="lmp_start")
    rows = {bus: row for row, bus in enumerate(column(trace.case, "buses", "bus").tolist())}
    if prices["bus"].nunique() <= MOST_CURVES:
        return [rows[bus] for bus in prices["bus"].unique()]
    axis, widths = value_axis(prices, "lmp"), prices["to_mw"] - prices["from_mw"]
    middle = ((prices["lmp_start"] + prices["lmp_end"]) / 2).clip(axis.low, axis.high)
    means = (middle * widths).groupby(prices["bus"]).sum() / widths.groupby(prices["bus"]).sum()
    targets = np.linspace(means.max(), means.min(), 4)
    nearest = dict.fromkeys((means - target).abs().round(6).idxmin() for target in targets)
    return [rows[bus] for bus in nearest]


def corners(table: pd.DataFrame, start: str, end: str) -> Vector:
    """Both ends of each segment in turn, so that a line through them has true steps."""
    return table[[start, end]].to_numpy(np.float64).ravel()


@dataclass(frozen=True)
class ValueAxis:
    """An axis from `low` to `high` for values that run from `least` to `most`."""

    low: float
    high: float
    least: float
    most: float


def value_axis(table: pd.DataFrame, value: str) -> ValueAxis:
    """All of `value`, unless extremes over a sliver of the range would flatten the rest."""
    table = table.dropna(subset=[f"{value}_start", f"{value}_end"])
    if table.empty:
        return ValueAxis(0.0, 1.0, 0.0, 1.0)
    values = corners(table, f"{value}_start", f"{value}_end")
    order = np.argsort(values)
    values, widths = values[order], (table["to_mw"] - table["from_mw"]).to_numpy().repeat(2)[order]
    low, high = values[np.searchsorted(widths.cumsum(), widths.sum() * np.array([_TAIL, 1 - _TAIL]))]
    least, most, room = values[0], values[-1], max(high - low, abs(high) / 2, 1.0)
    low, high = (
        least if low - least <= 3 * room else low - room,
        most if most - high <= 3 * room else high + room,
    )
    margin = max(0.07 * (high - low), 0.5)
    return ValueAxis(float(low - margin), float(high + 1.5 * margin), float(least), float(most))


def marked_levels(trace: Trace) -> pd.DataFrame:
    """Every critical level or, of too many, the one with the largest jump in each slice of the range."""
    levels = trace.levels
    if len(levels) <= MOST_MARKS:
        return levels
    slices = pd.cut(levels["at_mw"], MOST_MARKS, labels=False)
    return levels.loc[levels["largest_jump"].abs().groupby(slices).idxmax()]


def dispatch_bands(trace: Trace, group: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The columns of `dispatch_by` that move most, steadiest first, and the sum of any others."""
    output = trace.dispatch_by(group).rename(columns={"": f"No {group} given"})
    output = output.loc[:, output.abs().max() > 1e-6]
    swing = output.max() - output.min()
    if len(swing) <= _MOST_BANDS:
        kept, rest = output, output.iloc[:, :0]
    else:
        names = swing.nlargest(_MOST_BANDS - 1).index
        kept, rest = output[names], output.drop(columns=names)
    kept = kept[(kept.abs().mean() / kept.abs().max()).sort_values(ascending=False, kind="stable").index]
    others = {counted(rest.shape[1], f"other {group}"): rest.sum(axis=1)} if rest.shape[1] else {}
    return kept, pd.DataFrame(others, output.index)
