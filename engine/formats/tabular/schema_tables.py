"""Put the user's version of a table of the schema into a draft. MATPOWER's special values end here."""

from functools import partial

import numpy as np

from ...arrays import Indices, Vector
from ...case.schema import SCHEMA
from .draft import Columns, Draft
from .references import Finder, id_of, referred_rows
from .sheets import Cell, objects, quoted
from .step_columns import ends_of_rows
from .table import Table
from .values import BadCell, converted, flags, numbers, short_text, texts
from .vocabulary import NUMBER, UNIT_TERMS

_NO_RATING = 1e10  # MATPOWER drops a rating from here up
_BUS_TYPES = {"3": 3, "ref": 3, "reference": 3, "slack": 3, "swing": 3, "4": 4, "isolated": 4}


def add_table(draft: Draft, name: str, table: Table) -> None:
    """Appends the rows. The tables that they refer to must be in the draft.

    A table of `UNIT_TERMS` gets only its units here, because its values may come from several sheets.
    """
    columns: Columns = {}
    referred: dict[str, Indices] = {}
    finders = {target: Finder(draft, target) for target in {spec.refers_to for spec in SCHEMA[name]} - {""}}
    # References come first, because ohms need the buses' voltages.
    for spec in sorted(SCHEMA[name], key=lambda spec: not spec.refers_to):
        if spec.refers_to and spec.kind in ("bus", "row"):
            rows = referred[spec.name] = referred_rows(table, spec.name, finders[spec.refers_to])
            if spec.kind == "bus":
                columns[spec.name] = np.append(draft.tables["buses"]["bus"], objects([""]))[rows]
            else:
                columns[spec.name] = np.where(rows < 0, np.nan, rows + 1)
        elif spec.name not in table or name in UNIT_TERMS:
            continue
        elif spec.kind == "bus":
            columns[spec.name] = objects(converted(table, spec.name, id_of, ""))
        elif spec.kind in ("text", "flag"):
            columns[spec.name] = (texts if spec.kind == "text" else flags)(table, spec.name)
        else:
            values = numbers(table, spec.name, partial(_base_ohms, draft, referred))
            columns[spec.name] = np.where(np.isnan(values), spec.default or 0, values)
    if name == "unit_steps" and "to_mw" not in table:
        columns["to_mw"] = ends_of_rows(draft, table, referred["unit"], np.ones(len(table), bool))
    elif name == "buses":
        _check_ids(table, columns)
        _read_bus_types(table, columns)
    elif name == "branches":
        _read_as_matpower(table, columns)
    if NUMBER in table.role.columns:
        _read_ids(draft, name, table, columns)
    draft.add(name, columns, [(table, row) for row in range(len(table))])


def _base_ohms(draft: Draft, referred: dict[str, Indices]) -> Vector:
    levels = np.append(draft.tables["buses"]["base_kv"].astype(float), np.nan)
    start, end = levels[referred["from_bus"]], levels[referred["to_bus"]]
    return np.where((start == end) & (start > 0), start**2 / draft.findings.base_mva, np.nan)


def _check_ids(table: Table, columns: Columns) -> None:
    first: dict[str, int] = {}
    for row, bus in enumerate(columns["bus"].tolist()):
        if bus and first.setdefault(bus, row) != row:
            table.problem(row, "bus", f"bus {bus} is already in row {table.rows[first[bus]]}")


def _read_bus_types(table: Table, columns: Columns) -> None:
    def kind(cell: Cell) -> int:
        word = id_of(cell).casefold()
        if word.isdecimal() and word not in ("1", "2", "3", "4"):
            raise BadCell(f"a bus type must be 1, 2, 3 or 4, as in MATPOWER, but is {quoted(cell)}")
        return _BUS_TYPES.get(word, 1)

    if "type" in table:
        kinds = np.array(converted(table, "type", kind, 1), int)
        columns["reference"] = columns.get("reference", False) | (kinds == 3)
        columns["in_service"] = columns.get("in_service", True) & (kinds != 4)
    if "base_kv" in table and not table.findings.own:
        columns["base_kv"][columns["base_kv"] == 0] = np.nan


def _read_as_matpower(table: Table, columns: Columns) -> None:
    """Under MATPOWER's headers, 0 and 360 mean what they do there."""
    words = {name: header.word for name, header in table.headers.items()}
    if words.get("rating_mw") == "ratea":
        rating = columns["rating_mw"]
        rating[(rating == 0) | (rating >= _NO_RATING)] = np.inf
    if words.get("emergency_rating_mw") == "ratec":
        columns["emergency_rating_mw"][columns["emergency_rating_mw"] == 0] = np.nan
    if "tap" in words and not (words["tap"] == "tap" and table.findings.own):
        columns["tap"][columns["tap"] == 0] = 1
    low, high = (columns.get(name, np.zeros(len(table))) for name in ("min_angle_deg", "max_angle_deg"))
    free = (low == 0) & (high == 0)  # a single zero is a limit
    if words.get("min_angle_deg") == "angmin":
        low[free | (low <= -360)] = -np.inf
    if words.get("max_angle_deg") == "angmax":
        high[free | (high >= 360)] = np.inf


def _read_ids(draft: Draft, name: str, table: Table, columns: Columns) -> None:
    """Other tables may refer to these. Those that are not numbers also name the rows that have no name."""
    ids, start = converted(table, NUMBER, id_of, ""), draft.count(name)
    draft.ids[name] = [*draft.ids.get(name, [""] * start), *ids]
    if any(id_.isdecimal() and id_ != str(row) for row, id_ in enumerate(ids, start + 1)):
        table.findings.note(
            f"Results number the rows of {table.sheet.label} in order from {start + 1}, "
            f"not by its column {quoted(table.headers[NUMBER].text)}."
        )
    if "name" in table.role.columns and not all(id_.isdecimal() or not id_ for id_ in ids):
        given = converted(table, NUMBER, short_text, "")
        names = columns.get("name", [""] * len(table))
        columns["name"] = objects([own or id_ for own, id_ in zip(names, given, strict=True)])
