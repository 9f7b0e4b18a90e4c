"""The tables of a case while they are put together, and where each of their rows came from."""

import re
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...case import SCHEMA, Case, column
from ...errors import InputError, Problem
from .findings import Findings
from .sheets import objects
from .table import Table

Columns: TypeAlias = dict[str, NDArray[Any]]
Origin: TypeAlias = tuple[Table, int] | None


class Draft:
    """Bus ids are texts here. `ids` holds a table's own ids of its rows, where it gave any."""

    def __init__(self, findings: Findings, case: Case | None = None) -> None:
        self.findings = findings
        self.tables: dict[str, Columns] = {}
        self.origins: dict[str, list[Origin]] = {}
        self.ids: dict[str, list[str]] = {}
        for table, columns in SCHEMA.items():
            self.tables[table] = {}
            for spec in columns:
                values = column(case, table, spec.name).copy() if case else np.empty(0, dtype=object)
                is_id = spec.kind == "bus"
                self.tables[table][spec.name] = objects(list(map(str, values.tolist()))) if is_id else values
            self.origins[table] = [None] * len(values)

    def count(self, table: str) -> int:
        return len(self.origins[table])

    def keep(self, table: str, rows: NDArray[np.bool_]) -> None:
        self.tables[table] = {name: values[rows] for name, values in self.tables[table].items()}
        self.origins[table] = [origin for origin, kept in zip(self.origins[table], rows, strict=True) if kept]

    def add(self, table: str, columns: Columns, origins: Sequence[Origin]) -> None:
        """Appends rows. A column that is not given takes its default."""
        for spec in SCHEMA[table]:
            new = columns.get(spec.name)
            if new is None:
                new = np.full(len(origins), spec.default, dtype=object if spec.kind == "text" else None)
            old = self.tables[table][spec.name]
            self.tables[table][spec.name] = np.concatenate([old, new]) if len(old) else new
        self.origins[table] += origins

    def case(self, name: str, notes: Iterable[str]) -> Case:
        """Raises InputError with each problem at its place in the user's tables."""
        self.findings.check()
        tables = {table: columns for table, columns in self.tables.items() if self.count(table)}
        try:
            return Case(name, base_mva=self.findings.base_mva, notes=notes, **tables)
        except InputError as error:
            for problem in error.problems:
                self.findings.problem(*self._placed(problem))
            self.findings.check()
            raise

    def _placed(self, problem: Problem) -> tuple[str, str]:
        if problem.row is None:
            return problem.table, problem.cause
        if (origin := self.origins[problem.table][problem.row - 1]) is None:
            return f"the case's {problem.table}, row {problem.row}", problem.cause
        table, row = origin
        name = "price" if "prices cannot fall" in problem.cause else re.split(r"\W", problem.cause)[0]
        return table.place(row, name), problem.cause
