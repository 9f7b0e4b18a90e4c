"""The cells of a table's column as the texts, flags or numbers that they stand for.

A cell that cannot be read becomes a problem, and counts as blank so that the others are still checked.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...arrays import Mask, Vector
from ...case.schema import Column
from ..bounds import MAX_NAME
from .headers import unit_fault
from .measures import Measure, factor, measure_of
from .numerals import PLAIN, Numeral, date_hint, read_numeral
from .sheets import Cell, Cells, Percent, Unreadable, as_text, objects, quoted
from .table import Table

_TRUE = "true t yes y on in inservice online active closed enabled operating wahr vrai verdadero ja oui si"
_FALSE = (
    "false f no n off out outofservice offline inactive open disabled retired mothballed "
    "falsch faux falso nein non"
)
_YES_OR_NO = frozenset({"true", "t", "yes", "y", "x", "1", "false", "f", "no", "n", "0"})
_FLAGS = dict.fromkeys(_TRUE.split(), True) | dict.fromkeys(_FALSE.split(), False)
_ABSENT = frozenset({"na", "n/a", "n.a.", "nan", "null", "none"})
_UNLIMITED = frozenset({"unlimited", "no limit", "infinite"})
_INFINITE = {sign + word: float(f"{sign}inf") for sign in ("", "+", "-") for word in ("inf", "infinity", "∞")}
_SQUARE_TERMS = ("c2", "quadraticcost", "costc2")


class BadCell(Exception):
    """Its text is the cause."""


def converted(
    table: Table, name: str, convert: Callable[[Any], Any], blank: Any, optional: bool = False
) -> list[Any]:
    """`convert` of each filled cell. It raises BadCell, and is asked once for each text."""
    required = table.role.columns[name].default is None and name in table and not optional
    known: dict[str, Any] = {}
    faults: dict[Cell, str] = {}
    values = []
    for row, cell in enumerate(table.column(name).tolist()):
        value = blank
        try:
            if isinstance(cell, str) and cell in faults:
                raise BadCell(faults[cell])
            if type(cell) is str:
                value = known[cell] if cell in known else known.setdefault(cell, convert(cell))
            elif isinstance(cell, Unreadable):
                raise BadCell(cell.cause)
            elif cell is not None:
                value = convert(cell)
            elif required:
                raise BadCell(f"{name} is missing")
        except BadCell as fault:
            table.problem(row, name, faults.setdefault(cell, str(fault)))
        values.append(value)
    return values


def short_text(cell: Cell) -> str:
    if len(text := as_text(cell)) > MAX_NAME:
        raise BadCell(f"it has {len(text):,} characters, but the limit is {MAX_NAME}")
    return str(text)


def texts(table: Table, name: str) -> Cells:
    return objects(converted(table, name, short_text, table.role.columns[name].default or ""))


def flags(table: Table, name: str) -> Mask:
    default = bool(table.role.columns[name].default)
    is_status = name in table and table.headers[name].word.endswith("status")
    is_negated = name in table and table.headers[name].word == "outofservice"

    def flag(cell: Cell) -> bool:
        text = short_text(cell).casefold()
        word = "".join(filter(str.isalnum, text))
        if is_negated:
            if text not in _YES_OR_NO:
                raise BadCell(f"out of service must be yes or no, but is {quoted(cell)}")
            return not _FLAGS.get(text, text != "0")
        if word in _FLAGS or (word == "x" and not default):
            return _FLAGS.get(word, True)
        numeral = read_numeral(text)
        values = set(numeral.values.values()) if numeral and not numeral.measure else set()
        # To MATPOWER, any status above 0 is in service.
        if values and (is_status or min(values) in (0, 1)):
            return min(values) > 0
        raise BadCell(f"{name} must be true or false, or 1 or 0, but is {quoted(cell)}")

    return np.array(converted(table, name, flag, default), dtype=bool)


def numbers(table: Table, name: str, ohms: Callable[[], Vector] | None = None) -> Vector:
    """In the column's own unit, with NaN for a blank. `ohms` gives the ohms of 1 p.u. in each row."""
    if name not in table:
        return np.full(len(table), np.nan)
    reader = _Numbers(table, table.role.columns[name])
    values = np.array(converted(table, name, reader.read, np.nan), dtype=float)
    header = table.headers[name]
    if ohms and header.measure and header.measure.kind == "ohm":
        base = ohms()
        for row in np.flatnonzero(np.isnan(base) & ~np.isnan(values)).tolist():
            table.problem(row, name, "ohms need the same base_kv at both of the branch's buses. Or give p.u.")
        values /= base
    return 2 * values if header.word in _SQUARE_TERMS else values


class _Numbers:
    def __init__(self, table: Table, column: Column) -> None:
        self._table, self._column, self._findings = table, column, table.findings
        self._header = table.headers[column.name]
        self._place = table.sheet.place(table.top, self._header.column)
        self._ratio = (1.0, 1.0)
        try:
            if self._header.measure:
                self._ratio = self._ratio_of(self._header.measure, self._header.unit)
        except BadCell as fault:
            self._findings.problem(self._place, str(fault))

    def _ratio_of(self, measure: Measure, text: str) -> tuple[float, float]:
        """A numerator and a denominator, so that 1500 kW is exactly 1.5 MW."""
        name, base = self._column.name, self._findings.base_mva
        if (scale := factor(measure, self._column.unit, name)) is None:
            raise BadCell(unit_fault(text, self._column))
        # Our own headers say $ for whichever currency the case is in.
        if measure.currency and not (self._findings.own and text == self._column.unit):
            self._findings.currencies.setdefault(measure.currency, self._place)
        if name in ("resistance_pu", "reactance_pu"):
            if measure.base_mva:
                return scale.numerator * base, scale.denominator * measure.base_mva
            if measure.kind == "percent" and self._table.role.name == "transformers":
                raise BadCell(
                    "a transformer's per cent may be of its own rating or of the case's base. "
                    f'Give p.u., or name the base in the header, as in "X (% on {base:g} MVA)"'
                )
            if measure.kind == "percent":
                self._findings.note(f"Impedances in per cent are taken to be on a base of {base:g} MVA.")
        return float(scale.numerator), float(scale.denominator)

    def read(self, cell: str | float) -> float:
        name, (times, over) = self._column.name, self._ratio
        if type(cell) is float or (isinstance(cell, str) and PLAIN.fullmatch(cell)):
            value = float(cell)
        elif isinstance(cell, Percent):
            value = float(cell)
            times, over = self._own_ratio(measure_of("%"), "%")
            times, over = (1.0, 1.0) if (times, over) == (1, 100) else (100 * times, over)
        elif isinstance(cell, str) and (numeral := read_numeral(cell)):
            value = self._choose(numeral, cell)
            times, over = self._own_ratio(numeral.measure, cell)
        else:
            return self._word(cell)
        if not math.isfinite(value := value * times / over):
            raise BadCell(f"{name} must be a finite number, but is {quoted(cell)}")
        return value

    def _own_ratio(self, measure: Measure | None, text: str) -> tuple[float, float]:
        """A unit in a cell holds over that of the header. A currency sign alone leaves it as it is."""
        stated = self._header.measure
        if measure is None or (stated and stated.kind == measure.kind in ("ohm", "percent")):
            return self._ratio
        if "ohm" in (measure.kind, stated and stated.kind):
            raise BadCell("a column is either all in ohms, with (ohm) in its header, or not at all")
        ratio = self._ratio_of(measure, text)
        return self._ratio if measure.is_currency else ratio

    def _word(self, cell: Cell) -> float:
        column, word = self._column, as_text(cell)[:50].casefold().strip().replace("\u2212", "-")
        if word in _INFINITE or word in _UNLIMITED:
            if not column.infinite:
                raise BadCell(f"{column.name} must be a finite number, but is {quoted(cell)}")
            return _INFINITE.get(word, -math.inf if column.name.startswith("min") else math.inf)
        if word.strip("$€£ ") in ("-", "\u2013", "\u2014"):
            if column.default == 0:
                return 0.0
            raise BadCell("a dash may mean 0 or nothing. Write the number, or leave the cell blank")
        if word in _ABSENT and column.default is not None:
            self._findings.note(
                f"In {self._table.sheet.label}, {quoted(cell)} for {column.name} is taken as blank."
            )
            return math.nan
        hint = ". A formula in a CSV file has no result" if word.startswith("=") else date_hint(word)
        raise BadCell(f"{column.name} must be a number, but is {quoted(cell)}{hint}")

    def _choose(self, numeral: Numeral, text: str) -> float:
        """1,234 and 1.234 are read as the other numbers of their table, or else of its peers, are written."""
        values, table = numeral.values, self._table
        if len(set(values.values())) == 1:
            return next(iter(values.values()))
        marks = _decimal_marks(table)
        if not marks and table.sheet.delimiter == "," and "." in text:
            marks = {"."}
        elif not marks:
            peers = (peer for peer in table.peers if peer.sheet.delimiter == table.sheet.delimiter)
            if len(marks := set().union(*map(_decimal_marks, peers))) == 1:
                kind = "point" if "." in marks else "comma"
                self._findings.note(
                    f"{table.sheet.label} is read with a decimal {kind}, as the other tables have."
                )
        if len(marks) == 1:
            return values[next(iter(marks))]
        small, large = sorted(values.values(), key=abs)
        mark = "," if "," in text else "."
        decimal = f"{small:.4f}".replace(".", mark)
        raise BadCell(
            f"{quoted(text)} may have a decimal mark or a thousands mark. Write {decimal} or {large:.0f}"
        )


def _decimal_marks(table: Table) -> set[str]:
    """The marks that those of the table's numbers show which can be read in one way only."""
    if table.decimal_marks is None:
        table.decimal_marks = marks = set[str]()
        for name, cells in table.cells.items():
            if table.role.columns[name].kind == "number":
                for text in {cell for cell in cells.tolist() if isinstance(cell, str)}:
                    if PLAIN.fullmatch(text):
                        marks.update("." if "." in text else "")
                    elif (numeral := read_numeral(text)) and len(numeral.values) == 1:
                        marks.update(numeral.values)
    return table.decimal_marks
