"""The rules for the tables of reserves, commitment and the day."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..errors import Problem
from .validation import Positions, Tables

MOST_HOURS = 168
DEFAULT_HOURS = 24

_NOT_NEGATIVE = {
    "reserve_zones": ("regulating_mw", "spinning_mw", "supplemental_mw"),
    "reserve_offers": ("regulating_mw", "spinning_mw", "supplemental_mw", "offline_mw", "total_mw"),
    "unit_commitment": ("start_cost", "min_up_h", "min_down_h", "ramp_up_mw", "ramp_down_mw"),
    "hours": ("load_scale", "actual_load_scale"),
    "unit_hours": ("max_mw", "actual_max_mw"),
}
_KEYS = {
    "reserve_offers": ["unit"],
    "unit_commitment": ["unit"],
    "hours": ["hour"],
    "bus_hours": ["bus", "hour"],
    "unit_hours": ["unit", "hour"],
}
_HOURS = {
    **dict.fromkeys(("hours", "bus_hours", "unit_hours"), "hour"),
    **dict.fromkeys(("unit_outages", "branch_outages"), "from_hour"),
}


def hours_in_day(hours: pd.DataFrame, bus_hours: pd.DataFrame) -> int:
    """The table of hours sets the length of the day, or else the buses' hourly loads do."""
    if len(hours):
        return len(hours)
    last = bus_hours["hour"].max()
    return int(np.clip(last, 1, MOST_HOURS)) if pd.notna(last) else DEFAULT_HOURS


def market_problems(tables: Tables, positions: Positions) -> Iterator[Problem]:
    for table, names in _NOT_NEGATIVE.items():
        for name in names if len(tables[table]) else ():
            yield from _at(table, tables[table][name] < 0, f"{name} cannot be negative")
    for table, key in _KEYS.items():
        if len(tables[table]):
            repeats = tables[table].duplicated(key) & tables[table][key].notna().all(axis=1)
            yield from _at(table, repeats, f"an earlier row has the same {' and '.join(key)}")
    if any(len(tables[table]) for table in _HOURS):
        yield from _hour_problems(tables)
    if len(zones := tables["reserve_zones"]):
        unknown = (zones["area"] != "") & ~zones["area"].isin(tables["buses"]["area"])
        yield from _at("reserve_zones", unknown, "no bus is in its area")
        yield from _at("reserve_zones", zones["shortage_price"] <= 0, "shortage_price must be above 0")
    if len(tables["unit_commitment"]):
        yield from _initial_problems(tables, positions)


def _at(table: str, rows: Any, cause: str) -> Iterator[Problem]:
    return (Problem(table, row + 1, cause) for row in np.flatnonzero(rows).tolist())


def _hour_problems(tables: Tables) -> Iterator[Problem]:
    last = hours_in_day(tables["hours"], tables["bus_hours"])
    if last > MOST_HOURS:
        yield Problem("hours", None, f"it has {last:,} hours, but the limit is {MOST_HOURS}")
    for table, name in _HOURS.items():
        hour = tables[table][name]
        unfit = hour.notna() & ~hour.isin(range(1, last + 1))
        yield from _at(table, unfit, f"{name} must be a whole number from 1 to {last}, the hours of the day")
        if name == "from_hour":
            yield from _at(table, tables[table]["to_hour"] < hour, "to_hour is before from_hour")


def _initial_problems(tables: Tables, positions: Positions) -> Iterator[Problem]:
    rows, table = positions["unit_commitment", "unit"], "unit_commitment"
    time, output = (tables[table][name].to_numpy() for name in ("initial_h", "initial_mw"))
    least, most = (np.append(tables["units"][name], np.nan)[rows] for name in ("min_mw", "max_mw"))
    yield from _at(table, time == 0, "initial_h cannot be 0: it is positive if on, and negative if off")
    yield from _at(table, (time < 0) & (np.abs(output) > 0), "it starts the day off, so initial_mw must be 0")
    outside = ~(time <= 0) & ((output < least) | (output > most))
    yield from _at(table, outside, "it starts the day on, so initial_mw must lie between its limits")
