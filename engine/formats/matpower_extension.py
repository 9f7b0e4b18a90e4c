"""Build mpc.nodalis, which holds whatever a case has that the other fields would not give back.

For a table in `MARKED` it lists single cells: their `rows`, what the other fields say there (`was`) and
their true `values`. Any other table is held whole, as columns, less the cells in `SHARED` that the other
fields hold. `marks` has the marks of every row of each table that these depend on.
matpower_restoring.py reads it back.
"""

from collections.abc import Mapping
from urllib.parse import quote, unquote

import numpy as np

from ..arrays import Mask, Vector
from ..case import SCHEMA, Case, column, positions
from ..case.columns import TableLike, conform
from ..case.schema import Column
from .bounds import MAX_TEXT
from .m_values import Array, Value, scalar, text_cells
from .matpower_marks import MARKED, Columns, marks_of
from .matpower_sharing import SHARED, remainder

VERSION = 1


def extension_of(
    case: Case, name: str, numbers: Vector, struct: Mapping[str, Value], read: Mapping[str, Columns]
) -> tuple[dict[str, Value], int]:
    """The extension, empty if none is needed, and the number of texts that had to be cut short.

    `name` and `read` are what a reader would take from the file's name and from `struct`. `numbers` are
    the buses' numbers in it.
    """
    texts = _Texts()
    extension: dict[str, Value] = {}
    if case.name != name:
        extension["name"] = texts.escaped(case.name)
    if case.notes:
        extension["notes"] = texts.cells(list(case.notes))
    depended_on = set()
    for table, columns in SCHEMA.items():
        true = {
            c: numbers[positions(case, table, c.name)]
            if c.kind == "bus" and c.refers_to
            else column(case, table, c.name)
            for c in columns
        }
        held: dict[str, Value] = {}
        if table in MARKED:
            for c, values in true.items():
                if (rows := np.flatnonzero(differs(c, values, read[table][c.name]))).size:
                    was, now = (texts.stored(c, cells[rows]) for cells in (read[table][c.name], values))
                    held[c.name] = {"rows": rows[:, None] + 1.0, "was": was, "values": now}
        elif _is_needed(table, true, read[table], extension):
            held = {c.name: texts.stored(c, values) for c, values in _whole(table, true, read[table]).items()}
        if held:
            extension[table] = held
            depended_on |= {table, *(c.refers_to for c in columns if c.name in held)}
    if marked := [table for table in MARKED if table in depended_on]:
        extension["marks"] = {table: marks_of(table, read[table], struct) for table in marked}
    return ({"version": scalar(VERSION), **extension} if extension else {}), texts.cut


def _is_needed(table: str, true: Mapping[Column, Array], read: Columns, held: Mapping[str, Value]) -> bool:
    # Zones in mpc.nodalis must not come to hold every unit when a user removes mpc.reserves.
    if table == "reserve_zone_units" and "reserve_zones" in held and len(read["unit"]):
        return True
    return any(
        len(values) != len(read[c.name]) or differs(c, values, read[c.name]).any()
        for c, values in true.items()
    )


def _whole(table: str, true: Mapping[Column, Array], read: Columns) -> dict[Column, Array]:
    """The first column, the required ones, and those that say what nothing else does."""
    shared = SHARED.get(table, {})
    left = remainder(table, {c.name: values for c, values in true.items()}, read) if shared else {}
    return {
        c: left.get(c.name, values)
        for c, values in true.items()
        if (
            c.name in left
            if c.name in shared
            else c is SCHEMA[table][0] or c.default is None or differs(c, values, np.array([c.default])).any()
        )
    }


def as_columns(tables: Mapping[str, TableLike]) -> tuple[dict[str, Columns], bool]:
    """Every table with all its columns, and whether every cell is of its column's kind."""
    conformed = {table: conform(table, tables.get(table)) for table in SCHEMA}
    columns = {
        table: {str(name): cells.to_numpy(copy=True) for name, cells in frame.items()}
        for table, (frame, _, _) in conformed.items()
    }
    return columns, not any(problems for _, problems, _ in conformed.values())


def is_text(c: Column) -> bool:
    """Whether the column is stored as texts. A reference to a bus is stored as the bus's number."""
    return c.kind == "text" or (c.kind == "bus" and not c.refers_to)


def differs(c: Column, a: Array, b: Array) -> Mask:
    if is_text(c):
        a, b = (np.array([str(cell) for cell in cells.tolist()], dtype=object) for cells in (a, b))
        return np.asarray(a != b, dtype=bool)
    return np.asarray((a != b) & ~(np.isnan(a) & np.isnan(b)))


def unescaped(text: str) -> str:
    return unquote(text, errors="replace")


class _Texts:
    """Writes % and what cannot be printed as %XX, as in a URL, so that every text fits on one line."""

    def __init__(self) -> None:
        self.cut = 0

    def escaped(self, text: str) -> str:
        if text.isprintable() and "%" not in text and len(text) <= MAX_TEXT:
            return text
        pieces = [c if c.isprintable() and c != "%" else quote(c, errors="replace") for c in text]
        fitting = int(np.searchsorted(np.cumsum([len(piece) for piece in pieces]), MAX_TEXT, side="right"))
        self.cut += fitting < len(pieces)
        return "".join(pieces[:fitting])

    def cells(self, texts: list[str]) -> Array:
        return text_cells([self.escaped(text) for text in texts])

    def stored(self, c: Column, values: Array) -> Array:
        if is_text(c):
            return self.cells([str(value) for value in values.tolist()])
        return values.astype(float)[:, None]
