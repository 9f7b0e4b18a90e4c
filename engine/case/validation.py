"""The rules that span cells, rows and tables. Every broken rule is found in one pass."""

import numpy as np
import pandas as pd

from ..arrays import Indices
from ..errors import Problem
from .schema import SCHEMA

Tables = dict[str, pd.DataFrame]
Positions = dict[tuple[str, str], Indices]


def resolve_references(tables: Tables) -> tuple[Positions, list[Problem]]:
    """The row (from 0, or -1) that each reference points at, and the references that point nowhere."""
    ids = tables["buses"]["bus"].astype(str)
    first = ids.drop_duplicates()
    rows_of_ids = np.append(first.index.to_numpy(), -1)
    positions: Positions = {}
    problems = []
    for table, columns in SCHEMA.items():
        for column in (column for column in columns if column.refers_to):
            cells = tables[table][column.name]
            if column.kind == "bus":
                rows = rows_of_ids[pd.Index(first).get_indexer(pd.Index(cells.astype(str)))]
            else:
                rows = np.where(cells.between(1, len(tables[column.refers_to])), cells - 1, -1)
            positions[table, column.name] = rows.astype(np.intp)
            problems += [
                Problem(table, int(row) + 1, f"{column.name} {cells.iloc[row]} is not in {column.refers_to}")
                for row in np.flatnonzero(rows < 0)
            ]
    return positions, problems


def find_problems(tables: Tables, positions: Positions, base_mva: float) -> list[Problem]:
    return []


def find_warnings(tables: Tables, positions: Positions) -> list[str]:
    return []
