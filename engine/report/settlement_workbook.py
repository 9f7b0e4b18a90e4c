"""The tables of a case's day as a workbook, to fill in and read back as side tables."""

import math

import numpy as np
import pandas as pd

from ..case import SCHEMA, Case
from ..case.market_rules import hours_in_day
from ..formats.tabular.xlsx_writing import Page, to_workbook
from ..market.day import DAY_TABLES, DEFAULT_PROFILE, has_own_profile


def day_workbook(case: Case) -> bytes:
    """The day as it runs now, with its defaults written out. Read back unchanged, it settles the same."""
    tables = {name: case.table(name) for name in DAY_TABLES}
    if not has_own_profile(case):
        hours = np.arange(1, len(DEFAULT_PROFILE) + 1)
        tables["hours"] = pd.DataFrame({"hour": hours, "load_scale": DEFAULT_PROFILE})
    units = case.units.assign(unit=np.arange(1, len(case.units) + 1))
    defaults = {spec.name: spec.default for spec in SCHEMA["unit_commitment"] if spec.default is not None}
    others = units.loc[~units["unit"].isin(tables["unit_commitment"]["unit"]), ["unit"]].assign(**defaults)
    tables["unit_commitment"] = pd.concat([tables["unit_commitment"], others]).sort_values("unit")
    if tables["unit_hours"].empty:
        varies = units["fuel"].str.contains("wind|solar|pv", case=False) & units["max_mw"].between(0, 1e9)
        day = pd.DataFrame({"hour": np.arange(hours_in_day(tables["hours"], tables["bus_hours"])) + 1})
        tables["unit_hours"] = units.loc[varies, ["unit", "max_mw"]].merge(day, how="cross")
    return to_workbook({name: _page(name, tables[name]) for name in ("hours", *DAY_TABLES)})


def _page(name: str, table: pd.DataFrame) -> Page:
    table = table.reindex(columns=[spec.name for spec in SCHEMA[name]])
    for spec in SCHEMA[name]:
        if spec.default == math.inf:
            table[spec.name] = table[spec.name].where(table[spec.name] != math.inf)
    hints = {spec.name: f"{spec.meaning}{f' ({spec.unit})' * bool(spec.unit)}." for spec in SCHEMA[name]}
    return Page(table, hints)
