"""Recognise the rows of a written file again, after a user has edited, moved, added or removed some.

A row has a mark of three checksums: of its place (its buses), of its values and of its cost row.
The columns and the arithmetic are part of the file format, and cannot change within a version of it.
"""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..arrays import Indices, Matrix, Vector
from .m_values import Array, Value, is_numeric

Columns: TypeAlias = dict[str, Array]

PLACE, VALUES, COST = range(3)

# For each table that MATPOWER has a row for: the columns of its place, and those of its values.
MARKED = {
    "buses": ("bus", "load_mw shunt_mw base_kv in_service"),
    "units": ("bus", "min_mw max_mw in_service"),
    "branches": (
        "from_bus to_bus",
        "resistance_pu reactance_pu tap shift_deg rating_mw emergency_rating_mw min_angle_deg "
        "max_angle_deg in_service",
    ),
    "dc_lines": ("from_bus to_bus", "min_mw max_mw loss_mw loss_share in_service"),
    "interfaces": ("", "min_mw max_mw"),
    "interface_terms": ("interface branch", "weight"),
}
_COST_FIELDS = {"units": "gencost", "dc_lines": "dclinecost"}


def marks_of(table: str, columns: Columns, struct: Mapping[str, Value]) -> Matrix:
    """(rows, 3): the marks of a table, whose `columns` were read from the struct's standard fields."""
    count = len(next(iter(columns.values())))
    none = np.empty((count, 0))
    parts = [np.column_stack([none, *(columns[name] for name in names.split())]) for names in MARKED[table]]
    costs = struct.get(_COST_FIELDS.get(table, ""))
    if isinstance(costs, np.ndarray) and is_numeric(costs) and len(costs) >= count and costs.shape[1] > 3:
        parts.append(
            np.delete(costs[:count], [1, 2], axis=1)
        )  # start-up and shut-down are no part of an offer
    else:
        parts.append(none)
    return np.column_stack([checksums(part) for part in parts])


def checksums(matrix: Array) -> Vector:
    """A whole number below 2^32 for each row. Zeros add nothing, so a matrix can be padded."""
    numbers = np.where(matrix == 0, 0.0, matrix)  # -0 is 0
    bits = np.where(np.isnan(numbers), np.uint64(1), numbers.view(np.uint64))
    bits *= 2 * np.arange(matrix.shape[1], dtype=np.uint64) + 1
    for factor in (0x9E3779B97F4A7C15, 0xD1B54A32D192ED03):
        bits = (bits ^ (bits >> np.uint64(32))) * np.uint64(factor)
    return np.asarray(bits.sum(axis=1) >> np.uint64(32), dtype=float)


def find_rows(written: Matrix, present: Matrix) -> Indices:
    """For each written mark, the row (from 0) that it has now, or -1 if it is gone or cannot be told.

    Rows that look alike are paired in order, and only if there are as many as there were. Unchanged rows
    are paired first, those that kept their turn among the rows at their place before those that moved.
    """
    if np.array_equal(written, present):
        return np.arange(len(written))
    old, new = (pd.DataFrame(marks, columns=["place", "values", "cost"]) for marks in (written, present))
    for side in (old, new):
        at_place = side.groupby("place")["place"]
        side["row"], side["turn"], side["peers"] = side.index, at_place.cumcount(), at_place.transform("size")
    rows = np.full(len(old), -1, dtype=np.intp)
    for keys in (["place", "values", "cost", "turn", "peers"], ["place", "values", "cost"], ["place"]):
        left, right = (
            side.assign(rank=side.groupby(keys).cumcount(), alike=side.groupby(keys)["row"].transform("size"))
            for side in (old, new)
        )
        pairs = left.merge(right, on=[*keys, "rank", "alike"])
        rows[pairs["row_x"].to_numpy()] = pairs["row_y"].to_numpy()
        old, new = old.drop(pairs["row_x"].tolist()), new.drop(pairs["row_y"].tolist())
    return rows
