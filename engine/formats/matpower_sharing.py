"""Reserves and commitment, whose tables lie partly in MATPOWER's own fields and partly in mpc.nodalis.

MATPOWER's fields hold a cell only if it means the same there, and mpc.nodalis then leaves it blank. So a
value in MATPOWER's fields always wins, and no checksum is needed to tell that it was edited.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..arrays import Indices, Mask, Vector
from ..case import SCHEMA, Case, column, positions
from ..text import listed
from .bounds import MAX_ROWS
from .m_values import Array, Value
from .matpower_marks import Columns

# The columns that MATPOWER has a place for, and that place.
SHARED = {
    "reserve_zones": {"spinning_mw": "mpc.reserves.req"},
    "reserve_offers": {
        "spinning_mw": "mpc.reserves.qty",
        "spinning_price": "mpc.reserves.cost",
        "total_mw": "RAMP_10",
    },
    "unit_commitment": {"start_cost": "STARTUP", "ramp_up_mw": "RAMP_30", "ramp_down_mw": "RAMP_30"},
}


def of_each_unit(case: Case, table: str, name: str) -> Vector:
    """A column of reserve_offers or unit_commitment, with its default for the units that have no row."""
    values = np.full(len(case.units), _default(table, name), dtype=float)
    values[positions(case, table, "unit")] = column(case, table, name)
    return values


def ramp_30(case: Case) -> Vector:
    """0 where the ramp has no limit, or is one that MATPOWER's single number cannot give."""
    up, down = (of_each_unit(case, "unit_commitment", name) for name in ("ramp_up_mw", "ramp_down_mw"))
    return np.where((up == down) & (up < np.inf) & (up / 2 * 2 == up), up / 2, 0)


def reserves_of(case: Case) -> dict[str, Value]:
    """mpc.reserves, with a row for each zone. Empty if it would require nothing, or be vast."""
    required = column(case, "reserve_zones", "spinning_mw")
    if not required.any() or len(required) * len(case.units) > MAX_ROWS:
        return {}
    member = _members(
        column(case, "reserve_zones", "area"),
        column(case, "buses", "area")[positions(case, "units", "bus")],
        *(positions(case, "reserve_zone_units", name) for name in ("reserve_zone", "unit")),
    )
    required = np.where(member.any(axis=1), required, 0)
    if not required.any():
        return {}
    price, most, total = (
        of_each_unit(case, "reserve_offers", name)[:, None]
        for name in ("spinning_price", "spinning_mw", "total_mw")
    )
    most = np.where(total == 0, 0, most)  # a RAMP_10 of 0 is no limit
    return {"zones": member.astype(float), "req": required[:, None], "cost": price, "qty": most}


def remainder(table: str, true: Columns, read: Columns) -> Columns:
    """The shared columns that mpc.nodalis needs, blank where MATPOWER's fields give the true value."""
    rows = _rows_in(table, true, read)
    left = {}
    for name in SHARED[table]:
        given = np.append(read[name], _default(table, name))[rows]
        if (given != true[name]).any():
            left[name] = np.where(given == true[name], np.nan, true[name])
    return left


def merged(table: str, held: Columns, read: Columns, notes: list[str]) -> Columns:
    """The rows of mpc.nodalis with the cells that MATPOWER's fields give, then those fields' other rows."""
    rows, columns = _rows_in(table, held, read), dict(held)
    for name, place in SHARED[table].items():
        given = np.append(read[name], _default(table, name))[rows]
        wins = given != _default(table, name)
        if lost := (np.flatnonzero(wins & ~np.isnan(held[name]) & (held[name] != given)) + 1).tolist():
            notes.append(
                f"mpc.nodalis.{table}.{name} is ignored in the rows for which {place} gives another value "
                f"({listed(lost)})."
            )
        columns[name] = np.where(wins, given, held[name])
    others = ~np.isin(np.arange(len(read[SCHEMA[table][0].name])), rows)
    if table == "reserve_zones" and 0 < len(others) != len(rows):
        notes.append(
            f"mpc.reserves and mpc.nodalis.reserve_zones differ in their number of zones ({len(others):,} "
            f"and {len(rows):,}), so their rows are matched in order."
        )
    return {name: np.concatenate([values, read[name][others]]) for name, values in columns.items()}


def settle_members(
    tables: Mapping[str, Columns], read: Columns, bus_numbers: Array, notes: list[str]
) -> None:
    """Where mpc.nodalis would give a zone other units than mpc.reserves.zones does, the matrix wins.

    `read` is reserve_zone_units as the matrix gives it. The tables are changed in place.
    """
    if not len(read["unit"]):
        return
    zones, listing = tables["reserve_zones"], tables["reserve_zone_units"]
    area_of = dict(zip(bus_numbers.tolist(), tables["buses"]["area"].tolist(), strict=True))
    areas = np.array([area_of.get(bus, "") for bus in tables["units"]["bus"].tolist()], dtype=object)
    count = read["reserve_zone"].max()
    zone, unit = (listing[name].astype(np.intp) - 1 for name in ("reserve_zone", "unit"))
    ours = _members(zones["area"][:count], areas, zone[zone < count], unit[zone < count])
    theirs = np.zeros_like(ours)
    theirs[read["reserve_zone"] - 1, read["unit"] - 1] = True
    changed = np.flatnonzero((ours != theirs).any(axis=1) & theirs.any(axis=1)) + 1
    if not changed.size:
        return
    notes.append(
        "mpc.nodalis is ignored for the units of the zones to which mpc.reserves.zones gives others "
        f"({listed(changed.tolist())})."
    )
    zones["area"] = zones["area"].astype(object)
    zones["area"][changed - 1] = ""
    kept, taken = ~np.isin(listing["reserve_zone"], changed), np.isin(read["reserve_zone"], changed)
    listing |= {name: np.concatenate([listing[name][kept], read[name][taken]]) for name in listing}


def _members(zone_areas: Array, unit_areas: Array, zone: Indices, unit: Indices) -> Mask:
    """(zones, units): the units of each zone's area and those listed for it, or with neither all."""
    codes = pd.factorize(np.concatenate([zone_areas, unit_areas]))[0]
    named = np.asarray(zone_areas != "", dtype=bool)
    member: Mask = (codes[: len(named), None] == codes[len(named) :]) & named[:, None]
    member[zone, unit] = True
    member[~named & ~member.any(axis=1)] = True
    return member


def _rows_in(table: str, ours: Columns, read: Columns) -> Indices:
    """For each of our rows, the one that MATPOWER's fields give for its unit or its zone, or -1."""
    if table == "reserve_zones":
        rows = np.arange(len(ours["name"]))
        return np.where(rows < len(read["name"]), rows, -1)
    return np.asarray(pd.Index(read["unit"]).get_indexer(pd.Index(ours["unit"])), dtype=np.intp)


def _default(table: str, name: str) -> float:
    return float(next(c.default or 0 for c in SCHEMA[table] if c.name == name))
