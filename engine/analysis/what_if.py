"""Two clearings side by side: of a case as it was opened, and as it was edited."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Indices
from ..clearing import Clearing
from ..text import HALF_CENT, megawatts

_TOTALS = "cost", "average_lmp", "load_mw", "congestion_rent"


@dataclass(frozen=True)
class WhatIf:
    """Each quantity `x` comes as `x_before`, `x_after` and `x_change`.

    Rows are ranked by the change. Their index counts those of the edited case first, in its order.
    """

    summary: dict[str, float]
    warnings: tuple[str, ...]
    buses: pd.DataFrame
    units: pd.DataFrame
    constraints: pd.DataFrame
    parties: pd.DataFrame


def what_if(before: Clearing, after: Clearing, origins: Mapping[str, Indices]) -> WhatIf:
    """`origins` pairs the rows of the two cases, as in a `Revision`."""
    summary: dict[str, float] = {}
    for name in _TOTALS:
        old, new = before.summary[name], after.summary[name]
        summary |= {f"{name}_before": old, f"{name}_after": new, f"{name}_change": new - old}

    def paired(table: str, labels: list[str], values: list[str], absent: float) -> pd.DataFrame:
        old, new = (getattr(clearing, table) for clearing in (before, after))
        return _side_by_side(old, new.set_axis(_keys(origins[table])), labels, values, absent)

    limits = _limits(before, None), _limits(after, origins)
    return WhatIf(
        summary,
        tuple(_caveats(before, after, summary)),
        paired("buses", ["bus", "name"], ["lmp"], np.nan),
        paired("units", ["name", "owner"], ["dispatch_mw", "profit"], 0.0),
        _side_by_side(*limits, ["constraint"], ["shadow_price", "rent"], 0.0),
        _gains(before, after),
    )


def _keys(origins: Indices) -> Indices:
    """A new row gets a key that no row of the original has."""
    return np.where(origins >= 0, origins, -1 - np.arange(len(origins)))


def _side_by_side(
    old: pd.DataFrame, new: pd.DataFrame, labels: list[str], values: list[str], absent: float
) -> pd.DataFrame:
    """Rows are paired by the index. `absent` stands for the value of a row that one side lacks."""
    table = pd.concat([new[labels], old.loc[~old.index.isin(new.index), labels]])
    for name in values:
        was, now = (side[name].reindex(table.index, fill_value=absent) for side in (old, new))
        table[f"{name}_before"], table[f"{name}_after"], table[f"{name}_change"] = was, now, now - was
    size = table[f"{values[0]}_change"].abs().round(8).to_numpy()
    return table.reset_index(drop=True).iloc[np.argsort(-size, kind="stable")]


def _limits(clearing: Clearing, origins: Mapping[str, Indices] | None) -> pd.DataFrame:
    """The binding limits, indexed by what they were in the original, so that a new name changes nothing."""
    limits = clearing.constraints
    rows = limits["element"].to_numpy() - 1
    if origins is not None:
        tables = np.where(limits["kind"] == "interface", "interfaces", "branches")
        keys = {table: _keys(origins[table]) for table in ("interfaces", "branches")}
        rows = np.array([keys[table][row] for table, row in zip(tables, rows, strict=True)])
    index = limits["kind"] + " " + pd.Series(rows).astype(str) + " " + limits["outage"]
    return limits.set_axis(pd.Index(index + " " + index.groupby(index).cumcount().astype(str)))


def _incomes(clearing: Clearing) -> pd.DataFrame:
    """What each party nets per hour. Together they make the negative of the offered cost."""
    units, summary = clearing.units, clearing.summary
    firms = units["profit"].groupby(units["owner"].where(units["owner"] != "", units["name"])).sum()
    loads = -clearing.buses.groupby("area")["load_payment"].sum()
    named: dict[str, Any] = {
        "load": loads.rename(lambda area: f"Load in area {area}" if area and len(loads) > 1 else "Load"),
        "firm": firms,
        "DC lines": pd.Series({"DC lines": summary["dc_line_revenue"] - clearing.dc_lines["cost"].sum()}),
        "operator": pd.Series({"Market surplus": summary["market_surplus"]}),
        "reserves": pd.Series({"Buyers of reserve": -summary.get("reserve_payment", 0.0)}),
    }
    parts = [
        pd.DataFrame({"party": income.index, "role": role, "income": income.to_numpy()})
        for role, income in named.items()
    ]
    table = pd.concat(parts)
    return table.set_axis(pd.Index(table["role"] + " " + table["party"]))


def _gains(before: Clearing, after: Clearing) -> pd.DataFrame:
    table = _side_by_side(_incomes(before), _incomes(after), ["party", "role"], ["income"], 0.0)
    return table[(table[["income_before", "income_after"]].abs() >= HALF_CENT).any(axis=1)]


def _caveats(before: Clearing, after: Clearing, summary: dict[str, float]) -> list[str]:
    caveats = []
    if abs(summary["load_mw_change"]) > 1e-6:
        caveats.append(
            f"The load differs by {megawatts(abs(summary['load_mw_change']))}, so cost and payments change "
            "with the amount served as well as with prices."
        )
    for when, clearing in (("before", before), ("after", after)):
        if (clearing.buses["lmp_high"] > clearing.buses["lmp_low"]).any():
            caveats.append(f"Some prices {when} the edits are not unique, so neither are their changes.")
    if before.case.units["placeholder"].any():
        caveats.append("The original has placeholder offers, so its prices are not those of a market.")
    return caveats
