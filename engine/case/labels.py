"""What results call each part of a case. Within a table no two labels are the same."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from ..arrays import Indices, Mask


class Labels:
    """A part's name where it has one, and otherwise its id, its number or its two ends."""

    def __init__(self, tables: dict[str, pd.DataFrame], positions: dict[tuple[str, str], Indices]) -> None:
        self._tables = tables
        self._positions = positions

    @cached_property
    def buses(self) -> list[str]:
        ids = [str(bus) for bus in self._tables["buses"]["bus"].tolist()]
        return _distinct(self._names("buses"), ids, ids)

    @cached_property
    def units(self) -> list[str]:
        return self._numbered("units", "Unit {}")

    @cached_property
    def interfaces(self) -> list[str]:
        return self._numbered("interfaces", "{}")

    @cached_property
    def reserve_zones(self) -> list[str]:
        return self._numbered("reserve_zones", "Zone {}")

    @cached_property
    def branches(self) -> list[str]:
        return self._by_ends("branches")

    @cached_property
    def reversed_branches(self) -> list[str]:
        """The branches as seen from the to end, for flows that run that way."""
        return self._by_ends("branches", reverse=True)

    @cached_property
    def transformers(self) -> Mask:
        """The branches that join two voltage levels."""
        level = self._tables["buses"]["base_kv"].to_numpy()
        start, end = (level[self._positions["branches", bus]] for bus in ("from_bus", "to_bus"))
        return np.asarray((start != end) & (start > 0) & (end > 0))

    def line(self, branch: int, reverse: bool = False) -> str:
        """Such as "line A-B" or "transformer C-D"."""
        name = (self.reversed_branches if reverse else self.branches)[branch]
        return f"{'transformer' if self.transformers[branch] else 'line'} {name}"

    @cached_property
    def bus_rows(self) -> dict[str, int]:
        """The row (from 0) of each bus's label and of its id. An id wins over another bus's name."""
        ids = (str(bus) for bus in self._tables["buses"]["bus"].tolist())
        return {key: row for keys in (self.buses, ids) for row, key in enumerate(keys)}

    @cached_property
    def dc_lines(self) -> list[str]:
        return self._by_ends("dc_lines")

    def _names(self, table: str) -> list[str]:
        return list(self._tables[table]["name"].tolist())

    def _numbered(self, table: str, pattern: str) -> list[str]:
        names = self._names(table)
        numbers = range(1, len(names) + 1)
        return _distinct(names, [pattern.format(number) for number in numbers], numbers)

    def _by_ends(self, table: str, reverse: bool = False) -> list[str]:
        """ "A-B", and "A-B #1", "A-B #2" for parallel circuits, whichever way they are listed."""
        starts, ends = (self._positions[table, end] for end in ("from_bus", "to_bus"))
        pair = np.minimum(starts, ends) * len(self.buses) + np.maximum(starts, ends)
        order = np.argsort(pair, kind="stable")
        first, last = (np.searchsorted(pair[order], pair[order], side) for side in ("left", "right"))
        circuit = np.zeros(len(pair), np.intp)
        circuit[order] = np.where(last - first > 1, np.arange(len(pair)) - first + 1, 0)
        buses = np.array(self.buses, dtype=object)
        plain = (buses[ends] + "-" + buses[starts] if reverse else buses[starts] + "-" + buses[ends]).tolist()
        for row in np.flatnonzero(circuit).tolist():
            plain[row] += f" #{circuit[row]}"
        return _distinct(self._names(table), plain, range(1, len(plain) + 1))


def _distinct(names: Sequence[str], fallbacks: list[str], ids: Iterable[object]) -> list[str]:
    labels = (
        [name or fallback for name, fallback in zip(names, fallbacks, strict=True)]
        if any(names)
        else fallbacks
    )
    if len(set(labels)) == len(labels):
        return labels
    uses = Counter(labels)
    return [f"{label} ({id_})" if uses[label] > 1 else label for label, id_ in zip(labels, ids, strict=True)]
