"""Structural measures of market power: HHI, the residual supply index and pivotal suppliers."""

import numpy as np
import pandas as pd

from ...arrays import Vector
from ...case import column, positions
from ...clearing.solution import Solution
from ..reference import Reference, load_weights
from .firms import Firms

_RELIEVES = 1e-6


def hhi(amounts: Vector) -> float:
    """The sum of squared percentage shares, from 0 to 10,000."""
    total = amounts.sum()
    return float(((100 * amounts / total) ** 2).sum()) if 0 < total < np.inf else np.nan


def _rest(amounts: Vector) -> Vector:
    """For each amount, the sum of the others; some may be infinite."""
    unlimited = np.isinf(amounts)
    finite = np.where(unlimited, 0.0, amounts)
    return np.where(unlimited.sum() - unlimited > 0, np.inf, finite.sum() - finite)


def _over(supply: Vector, demand: float) -> Vector:
    return supply / demand if demand > 1e-6 else np.full(len(supply), np.inf)


def by_firm(firms: Firms, per_unit: Vector) -> Vector:
    """A value for each supplier, summed for each firm."""
    return np.bincount(firms.of_unit, per_unit, len(firms.names)).astype(float)


def firm_table(solution: Solution, firms: Firms) -> pd.DataFrame:
    market = solution.market
    capacity = by_firm(firms, column(market.case, "units", "max_mw")[firms.units])
    output = by_firm(firms, np.maximum(solution.dispatch[firms.units], 0))
    must_take = -np.minimum(market.units.base, 0).sum()
    rsi = _over(_rest(capacity), float(market.load.sum() + market.shunt.sum() + must_take))
    return pd.DataFrame(
        {
            "firm": pd.Series(firms.names, dtype=str),
            "units": np.bincount(firms.of_unit, minlength=len(firms.names)),
            "capacity_mw": capacity,
            "dispatch_mw": output,
            "share": output / output.sum() if output.any() else np.nan,
            "rsi": rsi,
            "pivotal": rsi < 1,
        }
    )


def counterflow_table(solution: Solution, firms: Firms) -> pd.DataFrame:
    """The three-pivotal-supplier test: one row for each binding limit and each firm that relieves it."""
    case = solution.market.case
    least = np.maximum(column(case, "units", "min_mw")[firms.units], 0)
    room = column(case, "units", "max_mw")[firms.units] - least
    used = np.maximum(solution.dispatch[firms.units] - least, 0)
    factors = Reference(solution, load_weights(solution)).shift_factors[
        positions(case, "units", "bus")[firms.units]
    ]
    rows = []
    for name, relief in zip(solution.binding_names, -factors.T, strict=True):
        helps = relief > _RELIEVES
        supply, given = (by_firm(firms, relief * np.where(helps, mw, 0.0) * helps) for mw in (room, used))
        ranked = np.argsort(-supply, kind="stable")[: np.count_nonzero(supply)]
        supply, demand = supply[ranked], float(given.sum())
        beyond_two = _rest(supply[2:]) if len(supply) > 2 else np.zeros(1)
        three = _over(np.concatenate([beyond_two[[0, 0]], beyond_two])[: len(supply)], demand)
        columns = ranked, supply, given[ranked], _over(_rest(supply), demand), three
        rows += [(name, demand, firms.names[firm], *values) for firm, *values in zip(*columns, strict=True)]
    names = ["constraint", "needed_mw", "firm", "supply_mw", "given_mw", "rsi", "rsi_three"]
    table = pd.DataFrame(rows, columns=names).astype(
        {name: str if name in ("constraint", "firm") else float for name in names}
    )
    return table.assign(pivotal=table["rsi"] < 1 - 1e-9, jointly_pivotal=table["rsi_three"] < 1 - 1e-9)
