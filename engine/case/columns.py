"""Bring a table into the schema's form: its columns, their types and their defaults."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..arrays import Mask
from ..errors import Problem
from .schema import SCHEMA, Column


@dataclass(frozen=True)
class Conformed:
    """A table of a valid case, which needs no second look at its cells."""

    frame: pd.DataFrame


TableLike: TypeAlias = pd.DataFrame | Mapping[str, Any] | Conformed


def conform(table: str, given: TableLike | None) -> tuple[pd.DataFrame, list[Problem], dict[str, Mask]]:
    """The table in the schema's form, the problems with single cells, and each column's bad rows."""
    if given is None or isinstance(given, Conformed):
        frame = given.frame if given else _empty(table).copy(deep=False)
        return frame, [], {spec.name: np.zeros(len(frame), dtype=bool) for spec in SCHEMA[table]}
    frame = pd.DataFrame(given).reset_index(drop=True)
    is_empty = frame.empty and frame.columns.equals(_empty(table).columns)
    return conform(table, None) if is_empty else _conform(table, frame)


@cache
def _empty(table: str) -> pd.DataFrame:
    """Most tables of most cases are empty, and converting their columns would take most of the time."""
    return _conform(table, pd.DataFrame())[0]


@cache
def empty_column(table: str, name: str) -> NDArray[Any]:
    return _empty(table)[name].to_numpy()


def _conform(table: str, frame: pd.DataFrame) -> tuple[pd.DataFrame, list[Problem], dict[str, Mask]]:
    known = {column.name for column in SCHEMA[table]}
    problems = [Problem(table, None, f"there is no column {name!r}") for name in frame if name not in known]
    columns, bad_rows = {}, {}
    for column in SCHEMA[table]:
        cells = frame[column.name] if column.name in frame else pd.Series(np.nan, index=frame.index)
        columns[column.name], causes = _convert(column, cells)
        bad_rows[column.name] = np.zeros(len(frame), dtype=bool)
        bad_rows[column.name][list(causes)] = True
        if column.name in frame:
            problems += [Problem(table, row + 1, cause) for row, cause in causes.items()]
        elif causes:
            problems.append(Problem(table, None, f"the column {column.name} is missing"))
    return pd.DataFrame(columns), problems, bad_rows


def _convert(column: Column, cells: "pd.Series[Any]") -> tuple["pd.Series[Any]", dict[int, str]]:
    blank = cells.isna().to_numpy()
    if column.kind == "text":
        return cells.astype(object).where(~blank, "").astype(str), {}

    numbers = pd.to_numeric(cells, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    whole = (numbers == np.round(numbers)) & (np.abs(numbers) < 2**53)
    faults = {"is missing": blank & (column.default is None)}
    values: Any
    if column.kind == "bus":
        faults["must be a whole number or a name"] = ~np.isnan(numbers) & ~whole
        values = np.where(whole, numbers, 0).astype(np.int64)
        if not whole.all():
            values = pd.Series(values).astype(str).where(whole, cells.astype(str))
    elif column.kind == "row":
        faults["must be a whole number"] = ~blank & ~whole
        values = np.where(whole, numbers, 0).astype(np.int64)
    elif column.kind == "flag":
        faults["must be true or false"] = ~blank & (numbers != 0) & (numbers != 1)
        values = np.where(blank, bool(column.default), numbers != 0)
    else:
        faults["must be a number"] = ~blank & np.isnan(numbers)
        faults["must be finite"] = np.isinf(numbers) & (not column.infinite)
        values = np.where(blank, np.nan if column.default is None else column.default, numbers)
        values[faults["must be finite"]] = np.nan
    causes = {
        int(row): f"{column.name} {fault}" + ("" if blank[row] else f", but is {cells.iloc[row]}")
        for fault, rows in faults.items()
        for row in np.flatnonzero(rows)
    }
    return pd.Series(values), causes
