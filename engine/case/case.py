"""A grid case: valid when made, and never changed afterwards."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..arrays import Indices
from ..errors import InputError
from ..text import counted
from .columns import Conformed, TableLike, conform, empty_column
from .labels import Labels
from .market_rules import market_problems
from .schema import SCHEMA
from .validation import BadCells, find_problems, find_warnings, invalid_case, resolve_references

T = TypeVar("T")


class Case:
    """The buses, units, branches and offers of one market, as the tables of `SCHEMA`.

    Each table is a data frame or a mapping of columns, and may leave out any column that has a
    default. `notes` say what a reader ignored or assumed. Raises InputError with every problem
    found. The tables that a case hands out are copies: use `replace` to get a changed case.
    """

    def __init__(
        self, name: str = "case", *, base_mva: float = 100.0, notes: Iterable[str] = (), **tables: TableLike
    ) -> None:
        if unknown := sorted(set(tables) - set(SCHEMA)):
            raise InputError(f"A case has no table {unknown[0]!r}. Its tables are {', '.join(SCHEMA)}.")
        self._name, self._base_mva, self._notes = name, float(base_mva), tuple(notes)
        self._tables: dict[str, pd.DataFrame] = {}
        problems = []
        bad: BadCells = {}
        for table in SCHEMA:
            self._tables[table], faults, bad_rows = conform(table, tables.get(table))
            bad |= {(table, column): rows for column, rows in bad_rows.items()}
            problems += faults
        self._positions, faults = resolve_references(self._tables, bad)
        problems += faults + find_problems(self._tables, self._positions, self._base_mva)
        problems += market_problems(self._tables, self._positions)
        if problems:
            raise invalid_case(problems)
        self._arrays: dict[tuple[str, str], NDArray[Any]] = {}
        for table, frame in self._tables.items():
            for spec in SCHEMA[table] if len(frame) else ():
                if spec.kind in ("number", "flag"):
                    column(self, table, spec.name)
        self._labels = Labels(self._tables, self._positions)
        self._derived: dict[object, Any] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_derived": {}, "_arrays": {}}

    def __repr__(self) -> str:
        return f"<Case {self.name!r}: {len(self._tables['buses'])} buses>"

    def replace(self, **changes: Any) -> "Case":
        """A new case with the given tables, `name`, `base_mva` or `notes` in place of these."""
        kept: dict[str, Any] = {table: Conformed(frame) for table, frame in self._tables.items()}
        kept |= {"name": self.name, "base_mva": self.base_mva, "notes": self.notes}
        return Case(**{**kept, **changes})

    @property
    def name(self) -> str:
        return self._name

    @property
    def base_mva(self) -> float:
        return self._base_mva

    @property
    def notes(self) -> tuple[str, ...]:
        return self._notes

    @property
    def buses(self) -> pd.DataFrame:
        return self.table("buses")

    @property
    def units(self) -> pd.DataFrame:
        return self.table("units")

    @property
    def branches(self) -> pd.DataFrame:
        return self.table("branches")

    def table(self, name: str) -> pd.DataFrame:
        """A copy of any table of the schema."""
        return self._tables[name].copy(deep=False)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """The notes, and whatever in the tables is legal but worth knowing."""
        return (*placeholder_warning(self), *self.notes, *find_warnings(self._tables, self._positions))


def column(case: Case, table: str, name: str) -> NDArray[Any]:
    """One column as a read-only array, without the cost of copying its table."""
    if (array := case._arrays.get((table, name))) is None:
        frame = case._tables[table]
        array = frame[name].to_numpy() if len(frame) else empty_column(table, name)
        array.flags.writeable = False
        case._arrays[table, name] = array
    return array


def positions(case: Case, table: str, name: str) -> Indices:
    """For a column that refers to another table, the row (from 0) that each entry refers to."""
    return case._positions[table, name]


def placeholder_warning(case: Case) -> tuple[str, ...]:
    """The sentence that marks a result of made-up offers, or nothing."""
    live = column(case, "units", "in_service")
    if not (made_up := int((column(case, "units", "placeholder") & live).sum())):
        return ()
    share = f"{made_up:,} of {counted(int(live.sum()), 'unit')}"
    return (f"The offers of {share} are placeholders, so the prices are not those of a market.",)


def derived(case: Case, make: Callable[[Case], T]) -> T:
    """`make(case)`, worked out once and let go with the case."""
    if make not in case._derived:
        case._derived[make] = make(case)
    found: T = case._derived[make]
    return found


def labels(case: Case) -> Labels:
    return case._labels


def find_bus(case: Case, bus: object) -> int:
    """The row (from 0) of the bus with this id or, failing that, this name."""
    wanted = str(bus).strip()
    if wanted not in labels(case).bus_rows:
        raise InputError(f"The case has no bus {wanted}.")
    return labels(case).bus_rows[wanted]


def find_buses(case: Case, buses: Iterable[object]) -> Indices:
    """The rows of these buses, each once."""
    return np.array(list(dict.fromkeys(find_bus(case, bus) for bus in buses)), np.intp)


def find_row(case: Case, table: str, which: object) -> int:
    """The row (from 0) of the unit or branch with this number or, failing that, this name."""
    wanted, names = str(which).strip(), labels(case)
    spellings = [names.units] if table == "units" else [names.branches, names.reversed_branches]
    count = len(spellings[0])
    if wanted.isdecimal() and 1 <= float(wanted) <= count:
        return int(wanted) - 1
    for spelling in spellings:
        if wanted in spelling:
            return spelling.index(wanted)
    noun = "unit" if table == "units" else "branch"
    raise InputError(f"The case has no {noun} {wanted}. Its {table} are numbered from 1 to {count:,}.")
