"""The cells of a sheet or a CSV file, before any meaning is given to them."""

import re
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...arrays import Indices
from ...errors import InputError
from ..bounds import MAX_CELLS, MAX_UNPACKED_BYTES

LAST_ROW, LAST_COLUMN = 1_048_576, 16_384  # of a sheet in Excel

# Ids that a reader takes for something else, unless they are verbatim.
TOTAL = re.compile(r"(?i)(grand |sub-?)?(totals?|sum|summe|gesamt):?")
GROUPED_ID = re.compile(r"[1-9]\d{0,2}([,.'\u2019 \xa0\u202f])\d{3}(\1\d{3}){0,4}")


class Verbatim(str):
    """Text that was marked as such, as by a leading apostrophe. It is neither trimmed nor interpreted."""


class Percent(float):
    """A number that its sheet shows in per cent: 0.05 for 5%."""


@dataclass(frozen=True)
class Unreadable:
    """A cell that is a problem if it is used. `cause` follows its address in a message."""

    cause: str


@dataclass(frozen=True)
class Moment(Unreadable):
    """A date or a time in a workbook, in Excel's days. Only a column of hours can use it."""

    days: float


Cell: TypeAlias = str | float | bool | Unreadable | None
Cells: TypeAlias = NDArray[Any]
Merge: TypeAlias = tuple[int, int, int, int]  # top, left, bottom, right


@dataclass(eq=False)
class Sheet:
    """Only the filled cells, in reading order, so that a far cell costs no more than a near one.

    Rows count from 1 and columns from 0. `title` hints at the table and `label` names it in messages.
    A CSV file has a `delimiter`, and `widths` gives each row's number of cells, blank ones included.
    """

    title: str
    label: str
    rows: Indices
    columns: Indices
    values: Cells
    merges: list[Merge] = field(default_factory=list)
    delimiter: str = ""
    widths: Indices | None = None
    guessed_encoding: bool = False

    def row(self, number: int) -> dict[int, Cell]:
        start, end = np.searchsorted(self.rows, (number, number + 1))
        return dict(zip(self.columns[start:end].tolist(), self.values[start:end], strict=True))

    def column(self, number: int, rows: Indices) -> Cells:
        """The cells of a column in these rows, which rise. A blank one is None."""
        cells = np.full(len(rows) + 1, None, dtype=object)
        filled = np.flatnonzero(self.columns == number)
        places = np.searchsorted(rows, self.rows[filled])
        wanted = np.append(rows, 0)[places] == self.rows[filled]
        cells[places[wanted]] = self.values[filled[wanted]]
        return cells[:-1]

    def place(self, row: int, column: int | None = None) -> str:
        return f"{self.label}, " + (f"row {row}" if column is None else f"cell {letters(column)}{row}")


class Budget:
    """What the files of one case may still unpack to and hold, so that many cost no more than one."""

    def __init__(self) -> None:
        self._bytes, self._cells = MAX_UNPACKED_BYTES, MAX_CELLS

    def spend(self, file_name: str, size: int = 0, cells: int = 0) -> None:
        self._bytes -= size
        self._cells -= cells
        if self._bytes < 0:
            raise InputError(f"{file_name} unpacks past the limit of {MAX_UNPACKED_BYTES // 10**6} MB.")
        if self._cells < 0:
            raise InputError(f"{file_name} takes the tables past the limit of {MAX_CELLS:,} cells.")


def objects(values: list[Any]) -> Cells:
    return np.fromiter(values, dtype=object, count=len(values))


def letters(column: int) -> str:
    """A for 0, AA for 26."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def as_text(cell: Cell) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float):
        return repr(float(cell)).removesuffix(".0")
    return cell if isinstance(cell, str) else ""


def quoted(cell: Cell) -> str:
    text = as_text(cell)
    return f'"{text if len(text) <= 40 else text[:37] + "..."}"'
