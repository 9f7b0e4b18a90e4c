"""Tables as JSON, CSV files and workbooks. Text stays text in all of them."""

import json
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ..errors import InputError
from ..formats.saving import write_whole
from ..formats.tabular import to_csv, to_workbook

__all__ = ["Results", "save", "to_csv", "to_json", "to_workbook"]


@dataclass(frozen=True)
class Results:
    """What every command answers with."""

    summary: Mapping[str, Any]
    warnings: Sequence[str]
    tables: Mapping[str, pd.DataFrame]

    def __post_init__(self) -> None:
        object.__setattr__(self, "warnings", tuple(dict.fromkeys(self.warnings)))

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
