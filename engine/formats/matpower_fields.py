"""Checked access to the fields of a MATPOWER struct, and notes on those that are left out."""

from collections.abc import Mapping

import numpy as np

from ..arrays import Mask, Matrix, Vector
from ..errors import Problem
from ..text import counted, listed
from .bounds import MAX_ARRAY, MAX_NAME, MAX_ROWS
from .m_constants import COLUMNS
from .m_values import Value, is_cell, is_numeric, kind_of, shape_of

_TABLES = {"bus": "buses", "gen": "units", "branch": "branches", "dcline": "dc_lines"}

# Descriptions and the results of an earlier run, which cannot change a result of ours.
_HARMLESS = frozenset(
    {"version", "areas", "gentype", "name", "title", "description", "comments", "freq", "basekVA"}
    | {"f", "et", "success", "iterations", "order", "x", "mu", "var", "lin", "nle", "nli", "qdc", "raw"}
    | {"if.P", "if.mu", "om", "cost", "mpopt", "task", "internal", "nodalis"}
)
_LEFT_OUT = {
    "User-defined constraints": "A l u z0 zl zu user_constraints",
    "User-defined costs": "N fparm H Cw",
    "Soft limits": "softlims",
    "Callbacks": "userfcn",
    "HVDC grids and their converters": "dcpol dcbus dcconv dcbranch busdc convdc branchdc",
    "Three-phase parts and their loads": "bus3p buslink line3p xfmr3p shunt3p load3p gen3p lc",
}


class Fields:
    """Hands out tables, columns and names, and collects the problems and notes that they give rise to.

    `unusable` is set when a whole table is at fault, so that the others cannot be checked against it.
    """

    def __init__(self, struct: Mapping[str, Value]) -> None:
        self._unread = dict(struct)
        if isinstance(interfaces := struct.get("if"), dict):
            del self._unread["if"]
            self._unread |= {f"if.{name}": value for name, value in interfaces.items()}
        self.problems: list[Problem] = []
        self.notes: list[str] = []
        self.unusable = False
        self.has_accents = False

    def take(self, field: str) -> Value | None:
        return self._unread.pop(field, None)

    def matrix(self, field: str, columns: int, required: bool = False) -> Matrix:
        """A table with at least so many columns. One that is absent or at fault has no rows."""
        value = self.take(field)
        if value is None:
            fault = "the table is missing" if required else ""
        elif 0 in shape_of(value):
            fault = ""
        elif not (isinstance(value, np.ndarray) and is_numeric(value)):
            fault = f"it must be a matrix of numbers, but is {kind_of(value)}"
        elif value.shape[1] < columns:
            fault = f"it has {counted(value.shape[1], 'column')}, but needs at least {columns}"
        elif len(value) > MAX_ROWS:
            fault = f"it has {len(value):,} rows, but the limit is {MAX_ROWS:,}"
        elif value.size > MAX_ARRAY:
            fault = f"it has {value.size:,} values, but the limit is {MAX_ARRAY:,}"
        else:
            return value.astype(float, copy=False)
        if fault:
            self.problems.append(Problem(field, None, fault))
            self.unusable |= field in ("bus", "branch", "if.map", "if.lims")
        return np.empty((0, columns))

    def column(
        self, field: str, table: Matrix, name: str, used: Mask | None = None, fill: float = 0
    ) -> Vector:
        """A column by its MATPOWER name. NaN is a problem in the `used` rows, and becomes `fill`.

        Without this a NaN would pass for a blank cell and silently take the column's default.
        """
        values = table[:, COLUMNS[field][name] - 1]
        blank = np.isnan(values)
        self.report(_TABLES[field], blank if used is None else blank & used, f"{name} is NaN")
        return np.where(blank if used is None else blank | (np.isinf(values) & ~used), fill, values)

    def report(self, table: str, rows: Mask, cause: str) -> None:
        self.problems += [Problem(table, int(row) + 1, cause) for row in np.flatnonzero(rows)]

    def names(self, field: str, count: int | None) -> list[str]:
        """One text for each of `count` rows, or as many as there are. All blank if the field is unfit."""
        value = self.take(field)
        blanks = [""] * (count or 0)
        if value is None or 0 in shape_of(value):
            return blanks
        if isinstance(value, np.ndarray) and is_cell(value):
            # In a table of several columns the names come first.
            cells = value[0] if len(value) == 1 and count != 1 else value[:, 0]
            names = [_name(cell) for cell in cells]
            texts = [name for name in names if name is not None]
            if len(texts) < len(names):
                fault = f"it must hold only texts of up to {MAX_NAME} characters"
            elif count not in (None, len(texts)):
                fault = f"it has {counted(len(texts), 'entry', 'entries')} for {counted(count or 0, 'row')}"
            else:
                self.has_accents |= not all(text.isascii() for text in texts)
                return texts
        else:
            fault = "it must be a list of texts in braces"
        self.notes.append(f"The field {field} is ignored: {fault}.")
        return blanks

    def note_unread(self) -> None:
        unread = [
            name for name, value in self._unread.items() if name not in _HARMLESS and all(shape_of(value))
        ]
        for subject, names in _LEFT_OUT.items():
            if found := [name for name in names.split() if name in unread]:
                self.notes.append(f"{subject} ({', '.join(found)}) are ignored.")
                unread = [name for name in unread if name not in found]
        if unread:
            subject = "field {} is" if len(unread) == 1 else "fields {} are"
            self.notes.append(f"The unknown {subject.format(listed(unread))} ignored.")


def gen_column(gen: Matrix, name: str) -> Vector:
    """A column that gen may lack, and then zeros."""
    return gen[:, COLUMNS["gen"][name] - 1] if gen.shape[1] >= COLUMNS["gen"][name] else np.zeros(len(gen))


def _name(cell: Value) -> str | None:
    if isinstance(cell, str):
        return cell.strip() if len(cell) <= MAX_NAME else None
    return "" if 0 in shape_of(cell) else None
