"""Find the bus, unit or branch that a cell refers to: by id or number, by name, or by its two ends."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ...arrays import Indices
from ...text import listed
from .draft import Draft
from .numerals import PLAIN, date_hint
from .sheets import GROUPED_ID, Cell, Verbatim, quoted
from .table import Table
from .values import BadCell, converted, short_text, texts
from .vocabulary import NUMBERED

_NUMBER_IN_LABEL = re.compile(r"(?:unit|branch|line|gen) #?(\d+)|.* \((\d+)\)")
_CIRCUIT = re.compile(r"(.*) #(\d{1,4})")


def id_of(cell: Cell) -> str:
    """One spelling for each id: 7, 7.0 and 007 are the same, as they are to a case."""
    text = short_text(cell)
    if isinstance(cell, str) and not isinstance(cell, Verbatim):
        if GROUPED_ID.fullmatch(text) and not text.endswith(".000"):
            return re.sub(r"\D", "", text)
        text = re.sub(r"^(\d+)(?:,00?|\.000)$", r"\1", text)
    if PLAIN.fullmatch(text) and float(text).is_integer() and abs(float(text)) < 2**53:
        return str(int(float(text)))
    return text


def loosely(text: str) -> str:
    return " ".join(text.casefold().split())


def _index(keys: Iterable[str]) -> dict[str, list[int]]:
    rows = defaultdict(list)
    for row, key in enumerate(keys):
        if key:
            rows[key].append(row)
    return dict(rows)


class Finder:
    """Finds rows (from 0) of one table of a draft. Raises BadCell unless exactly one fits."""

    def __init__(self, draft: Draft, table: str) -> None:
        self._draft, self._table, self._columns = draft, table, draft.tables[table]
        self._noun = "bus" if table == "buses" else NUMBERED.get(table, table).replace("_", " ")
        given = self._columns["bus"].tolist() if table == "buses" else draft.ids.get(table, [])
        given = given or [""] * draft.count(table)
        taken = set(given)
        self._ids = [id_ or ("" if str(row) in taken else str(row)) for row, id_ in enumerate(given, 1)]
        self._by_id = _index(self._ids)
        self._names: list[str] = self._columns["name"].tolist() if "name" in self._columns else []

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        return _index(self._names)

    @cached_property
    def _loose(self) -> dict[str, list[int]]:
        return _index(map(loosely, self._names)) | _index(map(loosely, self._ids))

    @cached_property
    def buses(self) -> "Finder":
        return Finder(self._draft, "buses")

    @cached_property
    def _by_ends(self) -> dict[str, list[int]]:
        ends = zip(self._columns["from_bus"], self._columns["to_bus"], strict=True)
        return _index(repr(sorted(pair)) for pair in ends)

    def rows(self, cell: Cell) -> list[int]:
        text = short_text(cell)
        return self._by_id.get(id_of(cell)) or self._by_name.get(text) or self._loose.get(loosely(text), [])

    def find(self, cell: Cell, sure_of_number: bool = False) -> int:
        rows, text = self.rows(cell), short_text(cell)
        if self._table != "buses":
            named = self._by_name.get(text, rows)
            if rows and rows[0] not in named and not (sure_of_number or self._draft.findings.own):
                raise BadCell(f"{quoted(cell)} is the number of one {self._noun} and the name of another")
            rows = rows or self._by_label(text)
        return self._only(rows, quoted(cell), date_hint(text))

    def named(self, cell: Cell) -> int:
        text = short_text(cell)
        return self._only(self._by_name.get(text) or self.rows(cell) or self._by_label(text), quoted(cell))

    def between(self, start: int, end: int, circuit: str) -> int:
        """The branch between two buses. `circuit` counts parallel ones from 1, in the order of their rows."""
        ids = self._draft.tables["buses"]["bus"]
        rows, what = self._between(start, end), f"between {ids[start]} and {ids[end]}"
        if circuit and len(rows) > 1 and circuit.isdecimal():
            rows, what = rows[int(circuit) - 1 : int(circuit)], f"{what} as circuit {circuit}"
        return self._only(rows, what)

    def joins(self, row: int, start: int, end: int) -> bool:
        ids = self._draft.tables["buses"]["bus"]
        return {self._columns["from_bus"][row], self._columns["to_bus"][row]} == {ids[start], ids[end]}

    def _between(self, start: int, end: int) -> list[int]:
        ids = self._draft.tables["buses"]["bus"]
        return self._by_ends.get(repr(sorted((ids[start], ids[end]))), [])

    def _by_label(self, text: str) -> list[int]:
        """The rows that results call "Unit 3", "Alta (3)", "A-B" or "A-B #2"."""
        if numbered := _NUMBER_IN_LABEL.fullmatch(loosely(text)):
            rows = self._by_id.get(numbered[1] or numbered[2], [])
            name = text.rpartition(" (")[0]
            if numbered[1] or (rows and self._names and self._names[rows[0]] == name):
                return rows
        if "from_bus" not in self._columns:
            return []
        circuit = _CIRCUIT.fullmatch(text)
        ends, rows = circuit[1] if circuit else text, []
        for dash in re.finditer("->|[-\u2013]| to ", ends):
            start, end = (
                self.buses.rows(part.strip()) for part in (ends[: dash.start()], ends[dash.end() :])
            )
            if len(start) == len(end) == 1:
                found = self._between(start[0], end[0])
                rows = rows + found if rows else found
        return rows[int(circuit[2]) - 1 : int(circuit[2])] if circuit else rows

    def _only(self, rows: list[int], what: str, hint: str = "") -> int:
        if not rows:
            raise BadCell(f"there is no {self._noun} {what}{hint}")
        if len(rows) > 1:
            shown = [self._ids[row] or row + 1 for row in rows[:5]]
            which = f": {listed(shown)}" if len(set(shown)) == len(rows) else ""
            raise BadCell(
                f"there is more than one {self._noun} {what}{which}. Say which by a number of its own"
            )
        return rows[0]


def referred_rows(table: Table, name: str, finder: Finder) -> Indices:
    """The row (from 0) that each cell of a column refers to, or -1."""
    if not (
        name == "branch" and "from_bus" in table and "to_bus" in table and "circuit" in table.role.columns
    ):
        return np.array(converted(table, name, finder.find, -1), np.intp)
    rows = np.array(converted(table, name, finder.find, -1, optional=True), np.intp)
    starts, ends = (referred_rows(table, end, finder.buses) for end in ("from_bus", "to_bus"))
    by_ends, given = table.filled("from_bus") & table.filled("to_bus"), table.filled(name)
    for row, circuit in enumerate(texts(table, "circuit")):
        try:
            if min(starts[row], ends[row]) < 0:
                if not by_ends[row] and not given[row]:
                    raise BadCell("give the branch, or both of its buses")
            elif not given[row]:
                rows[row] = finder.between(starts[row], ends[row], circuit)
            elif rows[row] >= 0 and not finder.joins(rows[row], starts[row], ends[row]):
                raise BadCell(f"branch {rows[row] + 1} does not join these two buses")
        except BadCell as fault:
            table.problem(row, "", str(fault))
    return rows
