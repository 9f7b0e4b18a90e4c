"""Tables as JSON, CSV files and workbooks. Text stays text in all of them."""

import io
import json
import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError
from ..formats.saving import write_whole

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


@dataclass(frozen=True)
class Results:
    """What every command answers with."""

    summary: Mapping[str, Any]
    warnings: Sequence[str]
    tables: Mapping[str, pd.DataFrame]

    def sheets(self) -> dict[str, pd.DataFrame]:
        summary = pd.DataFrame(
            {"item": list(self.summary), "value": pd.Series(self.summary.values(), dtype=object)}
        )
        return {"summary": summary, "warnings": pd.DataFrame({"warning": list(self.warnings)}), **self.tables}


def to_json(results: Results) -> str:
    """One strict JSON object, with null for every number that is not finite."""
    tables = {name: table.to_dict("records") for name, table in results.tables.items()}
    whole = {"summary": results.summary, "warnings": results.warnings, **tables}
    return json.dumps(_strict(whole), allow_nan=False)


def _strict(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return value


def _one_cell(value: Any) -> Any:
    return "; ".join(value) if isinstance(value, list) else value


def to_csv(table: pd.DataFrame) -> bytes:
    """UTF-8 with a byte-order mark. Text that a spreadsheet would run gets a leading apostrophe."""

    def inert(cell: Any) -> Any:
        cell = _one_cell(cell)
        runs = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{cell}" if runs else cell

    safe = table.rename(columns=inert)
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].map(inert)
    return safe.to_csv(index=False).encode("utf-8-sig")


def to_workbook(sheets: Mapping[str, pd.DataFrame]) -> bytes:
    # Loading openpyxl would slow every command that writes no workbook.
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    def cell(sheet: Any, value: Any) -> Any:
        if isinstance(value := _one_cell(value), str):
            text = WriteOnlyCell(sheet, _CONTROL_CHARACTERS.sub(" ", value))
            text.data_type = "s"
            return text
        if pd.isna(value):
            return None
        return str(value) if math.isinf(value) else value

    book = Workbook(write_only=True)
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for row in (tuple(table.columns), *table.itertuples(index=False, name=None)):
            sheet.append([cell(sheet, value) for value in row])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def save(results: Results, path: Path) -> None:
    """Write a workbook if the path ends in .xlsx, and otherwise a folder of CSV files."""
    if path.suffix.lower() == ".xlsx":
        write_whole(path, to_workbook(results.sheets()))
    # Path.is_dir raises for a name that is too long.
    elif path.suffix.lower() in (".csv", ".json", ".xls", ".zip") and not os.path.isdir(path):  # noqa: PTH112
        raise InputError(f"Cannot save to {path}: give a name that ends in .xlsx, or a folder for CSV files.")
    else:
        for name, table in results.sheets().items():
            write_whole(path / f"{name}.csv", to_csv(table))
