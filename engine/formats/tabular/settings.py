"""The small table that holds what a case has beside its tables: the format version, name, base and notes."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...errors import InputError
from ..bounds import MAX_TEXT
from .findings import Findings
from .numerals import read_numeral
from .sheets import GROUPED_ID, Cell, Sheet, Unreadable, as_text, quoted
from .vocabulary import key_of

FORMAT_VERSION = 1
TITLE, GUIDE = "case", "guide"
MOST_NOTES = 1000

_TITLES = (TITLE, "settings", "info", "about", "general", "parameters", "system", "basemva")
_ITEMS = {"formatversion": "version", "name": "name", "casename": "name", "note": "note"}
_ITEMS |= dict.fromkeys(
    ("basemva", "basemvamva", "mvabase", "sbase", "sbasemva", "systembase", "systembasemva"), "base"
)


@dataclass
class Settings:
    name: str | None = None
    base_mva: float | None = None
    notes: list[str] = field(default_factory=list)


def settings_table(name: str, base_mva: float, notes: list[str]) -> pd.DataFrame:
    # 100.125 could be a grouped number in a file without other decimals, but 100.1250 cannot.
    base = f"{base_mva}0" if GROUPED_ID.fullmatch(str(base_mva)) else base_mva
    rows = [("format_version", FORMAT_VERSION), ("name", name), ("base_mva", base)]
    return pd.DataFrame([*rows, *(("note", note) for note in notes)], columns=["item", "value"], dtype=object)


def take_settings(sheets: list[Sheet], findings: Findings) -> tuple[Settings, list[Sheet]]:
    """The settings, and the sheets that hold none. Raises InputError for a later version of the format."""
    settings, others = Settings(), []
    for sheet in sheets:
        items = _items(sheet) if key_of(sheet.title).endswith(_TITLES) else []
        if not any(item in ("version", "base") for item, *_ in items):
            others.append(sheet)
            continue
        for item, cell, row, column in items:
            _read(settings, item, cell, sheet.place(row, column), findings)
        read = {row for *_, row, _ in items} | {int(sheet.rows[0])}
        findings.ignore(
            "row", [row for row in np.unique(sheet.rows).tolist() if row not in read], sheet.label
        )
    findings.check()
    return settings, [sheet for sheet in others if not (findings.own and key_of(sheet.title).endswith(GUIDE))]


def _items(sheet: Sheet) -> list[tuple[str, Cell, int, int]]:
    """Each known item with its value and the value's row and column. That is beside it, or else below."""
    items: list[tuple[str, Cell, int, int]] = []
    rows = {number: sheet.row(number) for number in np.unique(sheet.rows)[: MOST_NOTES + 50].tolist()}
    if len(sheet.values) == 1 and key_of(sheet.title).endswith("basemva"):
        return [("base", sheet.values[0], int(sheet.rows[0]), int(sheet.columns[0]))]
    for number, cells in rows.items():
        keys = {column: _ITEMS.get(key_of(as_text(cell)[:40])) for column, cell in cells.items()}
        first = min(cells)
        item, beside = keys[first], cells.get(first + 1)
        is_pair = item == "note" or _number(beside) > 0
        if "base" in keys.values() and not is_pair and not items:
            below = rows.get(number + 1, {})
            return [(key, below.get(column), number + 1, column) for column, key in keys.items() if key]
        if item:
            items.append((item, beside, number, first + 1))
    return items


def _number(cell: Cell) -> float:
    """NaN unless the cell is a number, perhaps in MVA, that can be read in one way only."""
    if isinstance(cell, float):
        return cell
    numeral = read_numeral(as_text(cell).casefold().removesuffix("mva"))
    values = set(numeral.values.values()) if numeral and not numeral.measure else set()
    return values.pop() if len(values) == 1 else math.nan


def _read(settings: Settings, item: str, cell: Cell, place: str, findings: Findings) -> None:
    text, number = str(as_text(cell)), _number(cell)
    if isinstance(cell, Unreadable):
        findings.problem(place, cell.cause)
    elif len(text) > MAX_TEXT:
        findings.problem(place, f"it has {len(text):,} characters, but the limit is {MAX_TEXT:,}")
    elif item == "version":
        if number > FORMAT_VERSION:
            raise InputError(
                f"{place}: these tables are in format version {number:g}, but this Nodalis reads up to "
                f"version {FORMAT_VERSION}. Upgrade Nodalis to open them."
            )
        if number != FORMAT_VERSION:
            findings.problem(place, f"format_version must be {FORMAT_VERSION}, but is {quoted(cell)}")
        findings.own = True
    elif item == "base":
        if not 0 < number < math.inf:
            findings.problem(
                place, f"base_mva must be a positive number without grouping, but is {quoted(cell)}"
            )
        elif settings.base_mva not in (None, number):
            findings.problem(place, f"base_mva is already given as {settings.base_mva:g}")
        settings.base_mva = number
    elif item == "name":
        settings.name = text or None
    elif text:
        settings.notes.append(text)
