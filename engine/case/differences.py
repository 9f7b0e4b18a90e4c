"""What differs between an edited case and its original, cell by cell."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from .case import Case, column, labels, positions
from .revision import Revision
from .schema import SCHEMA, Column

_COLUMNS = "table", "name", "change", "column", "before", "after", "unit"


def differences(revision: Revision) -> pd.DataFrame:
    """One row for each changed cell, and for each added or removed row. Values are texts."""
    rows = [row for table in SCHEMA for row in _of_table(revision, table)]
    return pd.DataFrame(rows, columns=_COLUMNS, dtype=str)


def row_labels(case: Case, table: str) -> list[str]:
    """A part's label or, in a table of details, those of the parts that the row refers to, and its hours."""
    if hasattr(labels(case), table):
        return list(getattr(labels(case), table))
    parts = [
        np.array(row_labels(case, spec.refers_to), dtype=object)[positions(case, table, spec.name)]
        for spec in SCHEMA[table]
        if spec.refers_to
    ]
    if "hour" in (frame := case.table(table)):
        word = "hour" if parts else "Hour"
        parts.append(np.array([f"{word} {hour:g}" for hour in frame["hour"]], dtype=object))
    elif "from_hour" in frame:
        parts.append(np.array(list(map(_span, frame["from_hour"], frame["to_hour"])), dtype=object))
    numbers = (f"Row {number + 1}" for number in range(len(case.table(table))))
    return [", ".join(names) for names in zip(*parts, strict=True)] if parts else list(numbers)


def _span(first: float, last: float) -> str:
    if np.isinf(last):
        return f"from hour {first:g}"
    return f"hour {first:g}" if first == last else f"hours {first:g} to {last:g}"


def _of_table(revision: Revision, table: str) -> Iterator[tuple[str, ...]]:
    before, after, origins = revision.original, revision.case, revision.origins[table]
    kept = np.flatnonzero(origins >= 0)
    cells = [(row, spec) for spec in SCHEMA[table] for row in kept[_changed(revision, table, spec)].tolist()]
    added = np.flatnonzero(origins < 0).tolist()
    removed = np.setdiff1d(np.arange(len(before.table(table))), origins).tolist()
    names = row_labels(after, table) if cells or added else []
    for row, spec in sorted(cells, key=lambda cell: cell[0]):
        old, new = column(before, table, spec.name)[origins[row]], column(after, table, spec.name)[row]
        yield table, names[row], "changed", spec.name, _spelled(old), _spelled(new), spec.unit
    for row in added:
        yield table, names[row], "added", "", "", _described(after, table, row), ""
    names = row_labels(before, table) if removed else []
    for row in removed:
        yield table, names[row], "removed", "", _described(before, table, row), "", ""


def _changed(revision: Revision, table: str, spec: Column) -> Any:
    """Among the rows that were kept. A reference that was only renumbered has not changed."""
    origins = revision.origins[table]
    kept = origins >= 0
    if spec.refers_to:
        old = positions(revision.original, table, spec.name)
        new = revision.origins[spec.refers_to][positions(revision.case, table, spec.name)]
    else:
        old, new = (column(case, table, spec.name) for case in (revision.original, revision.case))
    if spec.kind == "bus":
        old, new = old.astype(str), new.astype(str)
    old, new = old[origins[kept]], new[kept]
    return (old != new) & ~(pd.isna(old) & pd.isna(new))


def _spelled(cell: Any) -> str:
    if isinstance(cell, bool | np.bool_):
        return "yes" if cell else "no"
    if isinstance(cell, float):
        return "blank" if np.isnan(cell) else "no limit" if np.isinf(cell) else f"{cell:,.12g}"
    return str(cell) or "blank"


def _described(case: Case, table: str, row: int) -> str:
    cells = ((spec, column(case, table, spec.name)[row]) for spec in SCHEMA[table])
    return ", ".join(
        f"{spec.name} {_spelled(cell)}" for spec, cell in cells if cell != spec.default and not pd.isna(cell)
    )
