"""Numbers that were typed or pasted into a table that shows decimal points."""

from dataclasses import replace
from typing import Any

from ...case.revision import Edit
from ...case.schema import SCHEMA, Column
from ...case.validation import invalid_case
from ...errors import Problem
from .headers import unit_fault
from .measures import factor
from .numerals import read_numeral
from .sheets import quoted
from .values import BadCell


def with_numbers_read(edit: Edit, count: int) -> Edit:
    """The edit of a table of `count` rows, with texts such as "12,5" or "1.5 GW" as numbers.

    A text that is no number stays, for the edit to refuse.
    """
    columns = {spec.name: spec for spec in SCHEMA[edit.table] if spec.kind == "number"}
    problems = []

    def read(row: int, cells: Any) -> dict[str, Any]:
        values = dict(cells)
        for name, cell in cells.items():
            try:
                if name in columns and isinstance(cell, str):
                    values[name] = _number(cell, columns[name])
            except BadCell as fault:
                problems.append(Problem(edit.table, row + 1, str(fault)))
        return values

    changed = {row: read(row, cells) for row, cells in edit.changed.items()}
    added = [read(row, cells) for row, cells in enumerate(edit.added, count)]
    if problems:
        raise invalid_case(problems)
    return replace(edit, changed=changed, added=added)


def _number(text: str, column: Column) -> float | str:
    if not (numeral := read_numeral(text)):
        return text
    if "," in text and len(set(numeral.values.values())) > 1:
        raise BadCell(
            f"{quoted(text)} may have a decimal mark or a thousands mark. "
            f"Write {numeral.values[',']:g} or {numeral.values['.']:.0f}"
        )
    value = numeral.values.get(".", next(iter(numeral.values.values())))
    if (measure := numeral.measure) is None:
        return value
    # Ohms and other bases need more than the cell says.
    scale = None if measure.kind == "ohm" or measure.base_mva else factor(measure, column.unit, column.name)
    if scale is None:
        raise BadCell(unit_fault(text, column))
    return value * scale.numerator / scale.denominator
