"""A sheet in a known role: which of its rows hold data, and the cells under each header."""

import re
from copy import copy
from dataclasses import replace

import numpy as np
import pandas as pd

from ...arrays import Indices, Mask
from ...errors import InputError
from ...text import listed
from ..bounds import MAX_BUSES, MAX_ROWS
from .findings import Findings
from .headers import Headers, fits, step_columns, unit_fault
from .measures import measure_of
from .sheets import TOTAL, Cell, Cells, Sheet, Unreadable, Verbatim, as_text, letters, quoted
from .vocabulary import Role

_REMARK = re.compile(r"(?s)(#|%|//|\*).*|[^:]*: .*|\S+ \S+ \S+ .*")
_SUBTOTAL = re.compile(r"(?i)sub-?totals?:?")
_MERGED = Unreadable("it is merged with another cell. Unmerge them, and give each its own value")


class Table:
    """`rows` holds the sheet's number of each row of data, and `cells` each column's cells in them."""

    def __init__(
        self, sheet: Sheet, role: Role, top: int, titles: dict[int, Cell], headers: Headers, found: Findings
    ) -> None:
        self.sheet, self.role, self.top, self.titles, self.findings = sheet, role, top, titles, found
        self.headers = dict(headers.found)
        self.is_gencost = "ncost" in self.headers and "model" in self.headers
        if not self.is_gencost:
            self.headers.pop("model", None)
            self.headers.pop("ncost", None)
        stepped = step_columns(headers)
        self.headers |= {column.name: header for column, header in stepped}
        names = [column.name for column, _ in stepped]
        self.steps = list(zip(names[::2], names[1::2], strict=True))
        if stepped:
            self.role = replace(role, columns=role.columns | {column.name: column for column, _ in stepped})
        for name in headers.guessed:
            found.note(f"In {sheet.label}, the column {quoted(self.headers[name].text)} is read as {name}.")
        self.peers: list[Table] = [self]
        self.decimal_marks: set[str] | None = None
        for column, cause in headers.faults.values():
            found.problem(sheet.place(top, column), cause)

        used = np.isin(sheet.columns, [header.column for header in self.headers.values()])
        self.rows: Indices = np.unique(sheet.rows[used & (sheet.rows > top)])
        most = MAX_BUSES if role.name == "buses" else MAX_ROWS
        if len(self.rows) > most + 10:  # the margin is for rows of units, totals and remarks
            raise self._too_long(most)
        self.cells = {name: sheet.column(header.column, self.rows) for name, header in self.headers.items()}
        self._drop_rules()
        self._take_units()
        self._drop_remarks()
        if len(self.rows) > most:
            raise self._too_long(most)
        self._unmerge()
        self._check_widths()
        for first, twin in headers.twins:
            if (sheet.column(first.column, self.rows) != sheet.column(twin.column, self.rows)).any():
                cause = f"{quoted(twin.text)} means the same as {quoted(first.text)} in column "
                found.problem(sheet.place(top, twin.column), f"{cause}{letters(first.column)}. Keep one")
        self._note_unused({twin.column for _, twin in headers.twins})

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.cells

    def column(self, name: str) -> Cells:
        return self.cells[name] if name in self else np.full(len(self), None, dtype=object)

    def filled(self, name: str) -> Mask:
        return np.fromiter((cell is not None for cell in self.column(name)), bool, len(self))

    def place(self, row: int, name: str = "") -> str:
        """The address of a row of data (from 0), or of its cell in a column."""
        return self.sheet.place(int(self.rows[row]), self.headers[name].column if name in self else None)

    def problem(self, row: int, name: str, cause: str) -> None:
        self.findings.problem(self.place(row, name), cause)

    def keep(self, rows: Mask) -> None:
        self.rows = self.rows[rows]
        self.cells = {name: cells[rows] for name, cells in self.cells.items()}

    def only(self, rows: Mask) -> "Table":
        some = copy(self)
        some.keep(rows)
        return some

    def _too_long(self, most: int) -> InputError:
        return InputError(f"{self.sheet.label} has {len(self.rows):,} rows, but the limit is {most:,}.")

    def _drop_rules(self) -> None:
        """Leaves out rows that hold nothing but dashes, or the backticks that close a pasted table."""
        rules = np.arange(len(self))
        for cells in self.cells.values():
            ruled = [
                cell is None or (type(cell) is str and not cell.strip("-=_[]`")) for cell in cells[rules]
            ]
            rules = rules[np.array(ruled, bool)]
        self.keep(~np.isin(np.arange(len(self)), rules))

    def _take_units(self) -> None:
        """Reads a row of units under the headers."""
        if not len(self):
            return
        texts = {name: as_text(cells[0]).strip("()[] -") for name, cells in self.cells.items()}
        units = {
            name: text for name, text in texts.items() if self.role.columns[name].kind == "number" and text
        }
        if not any(map(measure_of, units.values())) or any(re.match(r"[+$€£]?\d", u) for u in texts.values()):
            return
        for name, unit in units.items():
            header, column = self.headers[name], self.role.columns[name]
            if not fits(unit, column):
                self.problem(0, name, unit_fault(unit, column))
            elif header.unit and (measure := measure_of(unit)) and measure.is_currency:
                continue
            elif header.unit and header.measure != measure_of(unit):
                self.problem(0, name, f"it says {quoted(unit)}, but the header says {quoted(header.unit)}")
            else:
                self.headers[name] = replace(header, unit=unit)
        self.keep(np.arange(len(self)) > 0)

    def _drop_remarks(self) -> None:
        """Leaves out repeated headers, comments, footnotes, subtotals and a last row of totals."""
        if len(self.cells) < 2 or not len(self):
            return
        repeated = np.logical_and.reduce([self.cells[name] == h.text for name, h in self.headers.items()])
        self.keep(~repeated)
        order = sorted(self.cells, key=lambda name: self.headers[name].column)
        counts = sum((self.filled(name).astype(int) for name in order), np.zeros(len(self), int))
        first = self.cells[order[0]]
        dropped = np.zeros(len(self), bool)
        # A row with one cell can be data only in these tables, so that only there must it look apart.
        lone_data = self.role.name in ("buses", "contingencies") or not self.role.required
        last_full = max(np.flatnonzero(counts > 1).tolist(), default=len(self))
        for row in np.flatnonzero(counts == 1).tolist():
            if type(text := first[row]) is str and _REMARK.fullmatch(text):
                apart = row > last_full and (self.rows[row] - self.rows[last_full] > row - last_full)
                dropped[row] = text[0] in "#%/*" or (apart if lone_data else row > last_full)
        subtotals = [row for row, cell in enumerate(first) if type(cell) is str and _SUBTOTAL.fullmatch(cell)]
        last = np.flatnonzero(~dropped)[-1:].tolist()
        for row in subtotals + last:
            name, label = next((n, self.cells[n][row]) for n in order if self.cells[n][row] is not None)
            keys = [n for n in order if self.role.columns[n].kind in ("bus", "row")]
            if isinstance(label, str) and not isinstance(label, Verbatim) and TOTAL.fullmatch(label):
                keyless = bool(keys) and all(n == name or self.cells[n][row] is None for n in keys)
                dropped[row] = keyless or (row in last and not self.findings.own and self._sums_up(row, keys))
        self.findings.ignore("row", self.rows[dropped].tolist(), self.sheet.label)
        self.keep(~dropped)

    def _sums_up(self, row: int, keys: list[str]) -> bool:
        """Whether the row holds the sums of those above, even of their bus numbers."""
        names = [n for n in self.cells if n in keys or self.role.columns[n].kind == "number"]
        values = pd.DataFrame({n: pd.to_numeric(self.cells[n][: row + 1], errors="coerce") for n in names})
        last = values.iloc[row].dropna() if names else pd.Series()
        return row > 1 and len(last) > 1 and bool(np.allclose(values.iloc[:row].sum()[last.index], last))

    def _unmerge(self) -> None:
        """A name merged down a column holds for each of its rows. What a merged number means is unknown."""
        if not self.sheet.merges:
            return
        merges = np.array(self.sheet.merges)
        for name, header in self.headers.items():
            cells, done = self.cells[name], 0
            crossing = (merges[:, 1] <= header.column) & (header.column <= merges[:, 3])
            for top, left, bottom, right in merges[crossing].tolist():
                if top <= self.top <= bottom and left < right:
                    cause = (
                        f"the header {quoted(header.text)} is merged over several columns. Give each its own"
                    )
                    self.findings.problem(self.sheet.place(top, left), cause)
                start, end = np.searchsorted(self.rows, (max(top, done), bottom + 1))
                done = max(done, bottom + 1)
                if start >= end or top <= self.top:
                    continue
                if left < header.column:
                    cells[start:end] = _MERGED
                elif cells[start] is not None:
                    cells[start + 1 : end] = (
                        _MERGED if self.role.columns[name].kind == "number" else cells[start]
                    )

    def _check_widths(self) -> None:
        """In a CSV file, a row of another length than the headers may have slipped sideways."""
        sheet = self.sheet
        if sheet.widths is None or self.is_gencost or not len(self):
            return
        width, widths = sheet.widths[self.top], sheet.widths[self.rows]
        long = np.isin(self.rows, sheet.rows[sheet.columns >= width])
        if sheet.delimiter == ",":
            for row in np.flatnonzero(~long & (widths > max(width, widths.min()))).tolist():
                line = ",".join(map(as_text, sheet.row(int(self.rows[row])).values()))
                long[row] = bool(re.search(r"\d,\d{3}\b|\b0,\d", line))
        short = widths <= max(header.column for header in self.headers.values())
        for row in np.flatnonzero(long | (short & (sheet.delimiter == " "))).tolist():
            advice = ". Put quotes around a number or a name with a comma" if sheet.delimiter == "," else ""
            self.problem(row, "", f"it has {widths[row]} cells, but there are {width} headers{advice}")
        if rows := self.rows[short].tolist():
            self.findings.note(
                f"In {sheet.label}, the cells missing at the end of row {listed(rows)} are taken as blank."
            )

    def _note_unused(self, twins: set[int]) -> None:
        sheet = self.sheet
        used = twins | {header.column for header in self.headers.values()}
        last = self.headers["ncost"].column if self.is_gencost else np.inf
        unused = [
            c for c in np.unique(sheet.columns[sheet.rows > self.top]).tolist() if c not in used and c < last
        ]
        names = [quoted(self.titles[c]) if as_text(self.titles.get(c)) else letters(c) for c in unused]
        self.unused = names
        self.findings.ignore("column", names, sheet.label)
        for column in unused:
            # A header that is a formula may be that of a column we need.
            if isinstance(title := self.titles.get(column), Unreadable) and "formula" in title.cause:
                self.findings.problem(sheet.place(self.top, column), title.cause)
        if sheet.guessed_encoding:
            self.findings.note(f"{sheet.label} is not Unicode, so it was read as Windows-1252 text.")
