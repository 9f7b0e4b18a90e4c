"""Units and bases that stand outside the headers. They would change the numbers, so they are refused."""

import re

import numpy as np

from .measures import factor, measure_of
from .sheets import as_text
from .table import Table
from .vocabulary import key_of

_UNIT = re.compile(
    r"(?i)(?<![\w/])(?<!\d )(?:[$€£¢]|ct|cents?|usd|eur)?/?(?:[kg]wh?|kva|ohms?|Ω|radians)(?!\w)"
    r"|(?<=in )%|(?<=\()%|(?<=in )(?:thousands|millions)"
)
_BASE = re.compile(r"(?i)base\D{0,12}(\d{1,6}) ?mva|(\d{1,6}) ?mva base|base ?mva\D{0,4}(\d{1,6})")
_COLUMNS_OF_UNITS = ("unit", "units", "uom", "unitofmeasure")


def check_stray_units(table: Table) -> None:
    sheet, findings = table.sheet, table.findings
    for row in np.unique(sheet.rows[sheet.rows < table.top]).tolist():
        cells = [cell for column, cell in sheet.row(row).items() if cell != table.titles.get(column)]
        text = " ".join(as_text(cell)[:500] for cell in cells[:200])
        for unit in set(_UNIT.findall(text)):
            _refuse(table, unit, f"row {row}")
        base = _BASE.search(text)
        if base and (stated := float("".join(base.groups("")))) != findings.base_mva:
            cause = f"it gives a base of {stated:g} MVA, but the case's is {findings.base_mva:g}"
            findings.problem(sheet.place(row), f"{cause}. Give base_mva in a table called case")
    columns = [c for c, title in table.titles.items() if key_of(as_text(title)[:40]) in _COLUMNS_OF_UNITS]
    for column in columns[:3]:
        texts = {as_text(cell) for cell in sheet.column(column, table.rows).tolist()} - {""}
        if all(map(measure_of, texts)):
            for unit in filter(_UNIT.search, sorted(texts)):
                _refuse(table, unit, f"the column {as_text(table.titles[column])}")


def _refuse(table: Table, unit: str, where: str) -> None:
    """A problem for each column that the unit could be meant for, and that has none of its own."""
    measure = measure_of(unit)
    for name, header in table.headers.items():
        column = table.role.columns[name]
        bare = column.kind == "number" and column.unit and not header.unit
        if bare and (measure is None or factor(measure, column.unit, name) is not None):
            cause = f"{where} speaks of {unit}. Put this column's unit in its header, in brackets"
            table.findings.problem(table.sheet.place(table.top, header.column), cause)
