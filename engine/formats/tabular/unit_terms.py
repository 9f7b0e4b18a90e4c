"""Commitment data and reserve offers, in whichever table of units they stand, and reserve zones."""

import numpy as np

from ...arrays import Indices, Vector
from ...case.market_rules import MOST_HOURS
from ...case.schema import SCHEMA
from ...text import listed
from .draft import Draft
from .numerals import read_numeral
from .sheets import as_text, objects, quoted
from .table import Table
from .values import flags, numbers
from .vocabulary import UNIT_TERMS, key_of

_STATES = {"on": 1.0, "online": 1.0, "true": 1.0, "off": 0.0, "offline": 0.0, "false": 0.0}
_PRODUCTS = ("regulating", "spinning", "supplemental")


def add_unit_terms(draft: Draft, sources: list[tuple[Table, Indices]]) -> None:
    """Each source is a table and the unit (from 0, or -1) of each of its rows. A blank changes nothing."""
    values = [_values(table) for table, _ in sources]
    for name in UNIT_TERMS:
        specs = {spec.name: spec for spec in SCHEMA[name][1:]}
        given: dict[tuple[int, str], tuple[float, Table, int]] = {}
        units = draft.tables[name]["unit"].astype(np.intp) - 1
        row_of = {unit: row for row, unit in enumerate(units.tolist())}
        new: dict[int, tuple[Table, int]] = {}
        for (table, owners), columns in zip(sources, values, strict=True):
            for column in (column for column in specs if column in columns):
                for row in np.flatnonzero(~np.isnan(columns[column]) & (owners >= 0)).tolist():
                    unit, value = int(owners[row]), float(columns[column][row])
                    first, source, at = given.setdefault((unit, column), (value, table, row))
                    if first != value:
                        table.problem(row, column, f"{source.place(at, column)} gives it another {column}")
                    if unit not in row_of and value != specs[column].default:
                        new.setdefault(unit, (table, row))
        added = sorted(new)
        row_of |= {unit: row for row, unit in enumerate(added, draft.count(name))}
        if added:
            draft.add(name, {"unit": np.array(added) + 1}, [new[unit] for unit in added])
        for (unit, column), (value, table, row) in given.items():
            if unit in row_of:
                draft.tables[name][column][row_of[unit]] = value
                draft.origins[name][row_of[unit]] = draft.origins[name][row_of[unit]] or (table, row)
    for table, owners in sources:
        if table.role.name in UNIT_TERMS:
            costs = numbers(table, "fixed_cost")
            rows = ~np.isnan(costs) & (owners >= 0)
            own = draft.tables["units"]["fixed_cost"]
            if ((own[owners[rows]] != 0) & (own[owners[rows]] != costs[rows])).any():
                draft.findings.note(
                    f"The no-load costs in {table.sheet.label} replace the units' fixed costs."
                )
            own[owners[rows]] = costs[rows]


def _values(table: Table) -> dict[str, Vector]:
    """By the schema's columns, with NaN for a blank."""
    specs = [spec for name in UNIT_TERMS for spec in SCHEMA[name][1:] if spec.name in table]
    values = {spec.name: numbers(table, spec.name) for spec in specs if spec.kind == "number"}
    if "must_run" in table:
        values["must_run"] = np.where(table.filled("must_run"), flags(table, "must_run"), np.nan)
    for name in ("ramp_mw", "ramp_up_mw", "ramp_down_mw"):
        _check_ramp(table, name)
    if "ramp_mw" in table:
        for name in ("ramp_up_mw", "ramp_down_mw"):
            own = numbers(table, name)
            values[name] = np.where(np.isnan(own), numbers(table, "ramp_mw"), own)
    if "initial_state" in table:
        values["initial_h"] = _initial_hours(table)
    label = table.sheet.label
    supplemental = table.headers.get("supplemental_mw")
    if supplemental and "non" in supplemental.word and "offline_mw" not in table:
        values["offline_mw"] = values["supplemental_mw"]
        table.findings.note(f"In {label}, non-spinning reserve is supplemental reserve, given on or off.")
    for product in _PRODUCTS:
        has_mw = f"{product}_mw" in table or (product == "supplemental" and "offline_mw" in table)
        if not has_mw and table.filled(f"{product}_price").any():
            table.findings.note(
                f"{label} prices {product} reserve, but has no column {product}_mw to offer any."
            )
    return values


def _check_ramp(table: Table, name: str) -> None:
    """Rates are quoted by the minute as often as by the hour."""
    if name not in table or (header := table.headers[name]).unit or header.word.endswith("mw"):
        return
    numerals = (read_numeral(as_text(cell)) for cell in table.cells[name])
    if any(numeral and not numeral.measure for numeral in numerals):
        cause = f"{quoted(header.text)} may be by the minute or by the hour. Add (MW/min) or (MW/h) to it"
        table.findings.problem(table.sheet.place(table.top, header.column), cause)


def _initial_hours(table: Table) -> Vector:
    """A state is on or off, or else the hours on (+) or off (-). Without hours it has lasted long."""
    cells = table.cells["initial_state"]
    worded = np.array([key_of(as_text(cell)[:20]) in _STATES for cell in cells], bool)
    table.cells["initial_state"] = objects([_STATES.get(key_of(as_text(cell)[:20]), cell) for cell in cells])
    state, hours = numbers(table, "initial_state"), numbers(table, "initial_h")
    is_flag = worded | np.isin(state[~np.isnan(state)], (0, 1)).all()
    signed = np.where(is_flag, np.where(state == 0, -np.abs(hours), hours), state)
    for row in np.flatnonzero(np.where(is_flag, (state == 1) & (hours < 0), np.abs(state - hours) > 0)):
        table.problem(int(row), "initial_state", "it disagrees with the initial hours beside it")
    signed = np.where(is_flag & (state == 0) & np.isnan(hours), -MOST_HOURS, signed)
    return np.where(np.isnan(state), hours, signed)


def place_zones(draft: Draft, table: Table) -> None:
    """A zone with no area and no units holds every unit, which one that is named after a place should not."""
    if "period" in table and len(set(table.column("period").tolist())) > 1:
        place = table.sheet.place(table.top, table.headers["period"].column)
        draft.findings.problem(
            place, "a reserve requirement holds for the whole day. Give one row for each zone"
        )
    if "area" in table:
        return
    zones, areas = draft.tables["reserve_zones"], set(draft.tables["buses"]["area"].tolist()) - {""}
    with_units = set(draft.tables["reserve_zone_units"]["reserve_zone"].tolist())
    names = [name or id_ for name, id_ in zip(zones["name"], draft.ids["reserve_zones"], strict=True)]
    bare = [row for row in range(len(table)) if row + 1 not in with_units]
    for row in bare:
        zones["area"][row] = names[row] if names[row] in areas else ""
    if placed := [names[row] for row in bare if names[row] in areas]:
        draft.findings.note(
            f"These reserve zones hold the units of the area of their name: {listed(placed)}."
        )
    if whole := [names[row] or row + 1 for row in bare if names[row] not in areas]:
        draft.findings.note(
            f"These reserve zones have no area and no units, so all units count: {listed(whole)}."
        )
