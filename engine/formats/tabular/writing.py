"""A case as a workbook or as zipped CSV files, and the template to fill in."""

import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ...case import SCHEMA, Case
from ...case.schema import PURPOSES, Column
from ...text import listed
from ..archive import pack
from ..bounds import MAX_BUSES, MAX_NAME, MAX_ROWS, MAX_TEXT
from ..files import Written
from .csv_files import to_csv
from .settings import GUIDE, MOST_NOTES, TITLE, settings_table
from .sheets import GROUPED_ID, TOTAL, Verbatim
from .vocabulary import NUMBERED
from .xlsx_writing import Page, to_workbook

_CORE = ("buses", "units", "branches")
_NOT_IN_CSV = re.compile("\r\n?|\0")
_ADVICE = (
    "Each sheet is one table, with its headers in the first row. Only buses, units and branches are needed.",
    "Columns that are not required may be left blank or deleted. Other sheets and columns are ignored.",
    "A bus may be a number or a name. Other sheets refer to a unit or a branch by its number or its name.",
    "For another unit of measure, say so in the header: load (kW), price ($/kWh), reactance (ohm).",
)
_HIDDEN = (
    "The sheets for steps, DC lines, interfaces, contingencies, reserves and the hours of a day are hidden. "
    "To use one, right-click any sheet's tab and choose Unhide. They are explained below, after branches."
)
_EXAMPLE = {
    "buses": {"bus": ["North", "South", "City"], "load_mw": [0, 50, 250]},
    "units": {
        "name": ["Hydro", "Gas", "Peaker"],
        "bus": ["North", "South", "City"],
        "max_mw": [300, 200, 100],
        "price": [15, 40, 90],
    },
    "branches": {
        "from_bus": ["North", "North", "South"],
        "to_bus": ["South", "City", "City"],
        "reactance_pu": [0.1, 0.1, 0.1],
        "rating_mw": [200, 150, 200],
    },
}


def write_workbook(case: Case) -> Written:
    """A sheet for each table, empty ones too, then the settings and a guide to the columns."""
    tables, lost = _tables(case, for_csv=False)
    pages: dict[str, Page | pd.DataFrame] = {name: _page(name, tables[name]) for name in _core_first()}
    return Written(to_workbook(pages | {TITLE: tables[TITLE], GUIDE: _guide()}), lost)


def write_zip(case: Case) -> Written:
    tables, lost = _tables(case, for_csv=True)
    files = {f"{name}.csv": to_csv(table) for name, table in tables.items() if len(table) or name in _CORE}
    return Written(pack(files), lost)


def template() -> bytes:
    """A workbook with the guide first, and three buses to overwrite. Its filled columns lead each sheet.

    The sheets that a case can do without are hidden until they are wanted.
    """
    pages: dict[str, Page | pd.DataFrame] = {GUIDE: _guide(_HIDDEN)}
    for name in _core_first():
        example = pd.DataFrame(_EXAMPLE.get(name, {}))
        others = [column.name for column in SCHEMA[name] if column.name not in example]
        pages[name] = replace(
            _page(name, example.reindex(columns=[*example, *others])), hidden=name not in _CORE
        )
    return to_workbook(pages | {TITLE: settings_table("", 100.0, [])})


def _core_first() -> list[str]:
    return sorted(SCHEMA, key=lambda name: name not in _CORE)


def _tables(case: Case, for_csv: bool) -> tuple[dict[str, pd.DataFrame], tuple[str, ...]]:
    """The tables as they are written, and what is lost."""
    lost: dict[str, None] = {}

    def fitted(text: str, longest: int) -> str:
        if for_csv and _NOT_IN_CSV.search(text):
            lost["In texts, a carriage return becomes a line feed and a null character is dropped."] = None
            text = _NOT_IN_CSV.sub(lambda found: "" if found[0] == "\0" else "\n", text)
        if len(text) > longest:
            lost[f"Texts are cut to {longest:,} characters."] = None
        return text[:longest]

    def bus_id(bus: object) -> object:
        if not isinstance(bus, str):
            return bus
        bus = fitted(bus, MAX_NAME)
        return Verbatim(bus) if TOTAL.fullmatch(bus) or GROUPED_ID.fullmatch(bus) else bus

    tables = {}
    for name, columns in SCHEMA.items():
        table = tables[name] = case.table(name)
        if len(table) > (most := MAX_BUSES if name == "buses" else MAX_ROWS):
            lost[f"The table {name} has over {most:,} rows, so the file cannot be opened again."] = None
        for column in columns:
            cells = table[column.name]
            if column.kind == "text":
                table[column.name] = [fitted(text, MAX_NAME) for text in cells.tolist()]
            elif column.kind == "bus":
                table[column.name] = pd.Series([bus_id(bus) for bus in cells.tolist()], dtype=object)
            elif column.default in (math.inf, -math.inf) and name in NUMBERED:
                table[column.name] = cells.where(cells != column.default)
        if name in NUMBERED and NUMBERED[name] not in table:
            table.insert(0, NUMBERED[name], np.arange(1, len(table) + 1))
    notes = [fitted(note, MAX_TEXT) for note in case.notes if note][:MOST_NOTES]
    if missing := ["an empty name"] * (not case.name) + ["some notes"] * (len(notes) < len(case.notes)):
        lost[f"The file cannot hold {listed(missing)}."] = None
    tables[TITLE] = settings_table(fitted(case.name, MAX_TEXT), case.base_mva, notes)
    return tables, tuple(lost)


def _header(column: Column) -> str:
    """The column's name, with its unit unless the name ends in it."""
    named = column.name.endswith(("_mw", "_pu", "_kv", "_deg"))
    return f"{column.name} ({column.unit})" if column.unit and not named else column.name


def _if_blank(column: Column) -> str:
    default = column.default
    if default is None:
        return "required"
    if isinstance(default, bool | str):
        return str(default).upper() if isinstance(default, bool) else default or "none"
    return "none" if math.isnan(default) else "no limit" if math.isinf(default) else f"{default:g}"


def _page(name: str, table: pd.DataFrame) -> Page:
    hints, texts = {}, []
    for column in SCHEMA[name]:
        blank = "Required." if column.default is None else f"If blank: {_if_blank(column)}."
        hints[_header(column)] = f"{column.meaning}. {blank}"
        # In a column of text, Excel leaves 1-2 as it is typed.
        if column.kind == "text" or (column.kind in ("bus", "row") and not _has_numbers(table[column.name])):
            texts.append(_header(column))
    if name in NUMBERED:
        hints.setdefault(NUMBERED[name], "The number by which other sheets refer to this row.")
    return Page(table.rename(columns={column.name: _header(column) for column in SCHEMA[name]}), hints, texts)


def _has_numbers(cells: "pd.Series[int]") -> bool:
    return len(cells) > 0 and not isinstance(cells.iloc[0], str)


def _guide(*advice: str) -> pd.DataFrame:
    rows = [("", "", "", "", sentence) for sentence in (*_ADVICE, *advice)]
    for name in _core_first():
        rows += [("",) * 5, (name, "", "", "", PURPOSES[name])]
        rows += [("", column.name, column.unit, _if_blank(column), column.meaning) for column in SCHEMA[name]]
    rows += [
        ("",) * 5,
        (TITLE, "", "", "", "What the case has beside its tables, one item in each row"),
        ("", "format_version", "", "none", "The version of this layout. Leave it as it is"),
        ("", "name", "", "the file's name", "The name shown in results"),
        ("", "base_mva", "MVA", "required", "The base of the impedances in p.u."),
        ("", "note", "", "none", "A remark that is shown with every result. There may be several"),
    ]
    return pd.DataFrame(rows, columns=["sheet", "column", "unit", "if blank", "meaning"])
