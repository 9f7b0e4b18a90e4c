"""A case as a user has edited it. Each row remembers which row of the original it was."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Indices, Mask
from ..errors import InputError, Problem
from ..text import counted, listed
from .case import Case, labels, positions
from .columns import conform
from .schema import SCHEMA
from .validation import OFFERS, invalid_case

Tables = dict[str, pd.DataFrame]
_REFERENCES = [(table, spec) for table in SCHEMA for spec in SCHEMA[table] if spec.refers_to]


@dataclass(frozen=True)
class Edit:
    """Changes to one table. Rows count from 0, as they stand before the edit. None blanks a cell."""

    table: str
    changed: Mapping[int, Mapping[str, Any]] = field(default_factory=dict)
    added: Sequence[Mapping[str, Any]] = ()
    removed: Sequence[int] = ()


@dataclass(frozen=True)
class Revision:
    """`origins` holds, for each row of each table, its row in `original`, or -1 for a new one.

    `effects` say what the last edit did beyond the cells and rows that it named, or what reading a side
    table left out or assumed.
    """

    original: Case
    case: Case
    origins: Mapping[str, Indices]
    effects: tuple[str, ...] = ()

    @classmethod
    def of(cls, case: Case) -> "Revision":
        return cls(case, case, {table: np.arange(len(case.table(table))) for table in SCHEMA})

    def edited(self, edit: Edit) -> "Revision":
        """Raises InputError, with rows numbered as before the edit, if the result is no valid case."""
        tables = {table: self.case.table(table) for table in SCHEMA}
        tables[edit.table] = _with_cells(tables[edit.table], edit)
        gone = {table: np.zeros(len(frame), dtype=bool) for table, frame in tables.items()}
        gone[edit.table][list(edit.removed)] = True
        if edit.table == "buses":
            _follow_new_ids(self.case, tables, edit)
        if (
            edit.table == "interface_terms"
            and (tables[edit.table]["interface"] == len(gone["interfaces"]) + 1).any()
        ):
            # An interface cannot exist without a branch, so its first branch makes it.
            tables["interfaces"] = _with_cells(tables["interfaces"], Edit("interfaces", added=[{}]))
            gone["interfaces"] = np.append(gone["interfaces"], False)
        effects = _keep_the_last_offer(self.case, tables, gone, edit) + _remove_dependants(
            tables, gone, self.case
        )
        effects += _zones_that_change_reach(self.case, tables, gone)
        try:
            case = self.case.replace(**_without(tables, gone))
        except InputError as error:
            raise invalid_case(_as_numbered_before(problem, gone) for problem in error.problems) from None
        origins = {
            table: np.append(rows, [-1] * (len(gone[table]) - len(rows))).astype(np.intp)[~gone[table]]
            for table, rows in self.origins.items()
        }
        return Revision(self.original, case, origins, tuple(effects))

    def replaced(self, case: Case) -> "Revision":
        """For a case with the same buses, units and branches, to which side tables were added."""
        origins = {
            table: rows if table in ("buses", "units", "branches") else _kept(self.case, case, table, rows)
            for table, rows in self.origins.items()
        }
        notes = tuple(note for note in case.notes if note not in self.case.notes)
        return Revision(self.original, case, origins, notes)


def _kept(before: Case, after: Case, table: str, origins: Indices) -> Indices:
    """The origins of the rows that are still there with the same cells."""
    old, new = (
        frame.assign(repeat=frame.groupby(list(frame), dropna=False).cumcount())
        for frame in (before.table(table).astype(str), after.table(table).astype(str))
    )
    return new.merge(old.assign(origin=origins), how="left")["origin"].fillna(-1).to_numpy(np.intp)


def _with_cells(frame: pd.DataFrame, edit: Edit) -> pd.DataFrame:
    cells = frame.astype(object).reindex(range(len(frame) + len(edit.added)))
    for row, values in (*edit.changed.items(), *enumerate(edit.added, len(frame))):
        for name, value in values.items():
            cells.at[row, name] = (value.strip() or None) if isinstance(value, str) else value
    conformed, problems, _ = conform(edit.table, cells)
    if problems:
        raise invalid_case(problems)
    return conformed


def _follow_new_ids(case: Case, tables: Tables, edit: Edit) -> None:
    """What stood at a bus stays there when the bus gets another id."""
    if any("bus" in values for values in edit.changed.values()):
        for table, spec in _REFERENCES:
            if spec.kind == "bus":
                tables[table][spec.name] = tables["buses"]["bus"].to_numpy()[
                    positions(case, table, spec.name)
                ]


def _keep_the_last_offer(case: Case, tables: Tables, gone: dict[str, Mask], edit: Edit) -> list[str]:
    """An offer is a price or steps. The one just typed replaces the other, and is no placeholder."""
    for table, (steps, key, noun) in OFFERS.items():
        owners = tables[table]
        if edit.table == table:
            typed = [row for row, values in edit.changed.items() if values.get("price") is not None]
            gone[steps] |= np.isin(positions(case, steps, key), typed)
            replaced = np.unique(positions(case, steps, key)[gone[steps]])
            wording = "The new price replaces the steps of {} {}."
        elif edit.table == steps:
            rows = tables[steps][key].to_numpy()[~gone[steps]] - 1
            typed = np.unique(rows[(rows >= 0) & (rows < len(owners))]).tolist()
            replaced = np.intersect1d(typed, np.flatnonzero(owners["price"].notna())).astype(np.intp)
            owners.loc[replaced.tolist(), ["price", "slope"]] = np.nan, 0.0
            wording = "The new steps replace the price of {} {}."
        else:
            continue
        if "placeholder" in owners:
            owners.loc[typed, "placeholder"] = False
        if len(replaced):
            return [wording.format(noun, listed((replaced + 1).tolist()))]
    return []


def _remove_dependants(tables: Tables, gone: dict[str, Mask], case: Case) -> list[str]:
    """Whatever refers to a removed row goes too, and so does an interface that is left with no branch."""
    asked = {table: int(rows.sum()) for table, rows in gone.items()}
    # The schema lists each table after those that it refers to, so one pass reaches every dependant.
    for table, spec in _REFERENCES:
        if gone[spec.refers_to].any():
            gone[table] |= gone[spec.refers_to][positions(case, table, spec.name)]
    if gone["interface_terms"].any():
        left = tables["interface_terms"]["interface"].to_numpy()[~gone["interface_terms"]]
        gone["interfaces"] |= ~np.isin(np.arange(len(gone["interfaces"])) + 1, left)
    more = [
        f"{counted(int(rows.sum()) - asked[table], 'row')} of {table.replace('_', ' ')}"
        for table, rows in gone.items()
        if rows.sum() > asked[table]
    ]
    return [f"What depended on the removed rows went too: {listed(more, len(more))}."] if more else []


def _zones_that_change_reach(case: Case, tables: Tables, gone: dict[str, Mask]) -> list[str]:
    """A reserve zone with no area holds the units listed for it or, with none listed, all units."""

    def holds_all(zones: pd.DataFrame, members: pd.DataFrame) -> Mask:
        return np.asarray(
            (zones["area"] == "") & ~np.isin(np.arange(len(zones)) + 1, members["reserve_zone"])
        )

    before = holds_all(case.table("reserve_zones"), case.table("reserve_zone_units"))
    after = holds_all(tables["reserve_zones"], tables["reserve_zone_units"][~gone["reserve_zone_units"]])
    wordings = {
        True: "Reserve zone {} now has no area and no listed unit, so every unit counts towards it.",
        False: "Reserve zone {} held every unit, and now holds only those listed for it or in its area.",
    }
    changed = (before != after[: len(before)]) & ~gone["reserve_zones"][: len(before)]
    return [
        wording.format(listed([labels(case).reserve_zones[zone] for zone in zones]))
        for is_whole, wording in wordings.items()
        if (zones := np.flatnonzero(changed & (before != is_whole)).tolist())
    ]


def _without(tables: Tables, gone: dict[str, Mask]) -> Tables:
    kept = {table: frame[~gone[table]] for table, frame in tables.items()}
    for table, spec in _REFERENCES:
        if spec.kind == "row":
            numbers = kept[table][spec.name].to_numpy()
            kept[table][spec.name] = numbers - np.searchsorted(np.flatnonzero(gone[spec.refers_to]), numbers)
    return kept


def _as_numbered_before(problem: Problem, gone: dict[str, Mask]) -> Problem:
    if problem.row is None or not gone[problem.table].any():
        return problem
    return Problem(
        problem.table, int(np.flatnonzero(~gone[problem.table])[problem.row - 1]) + 1, problem.cause
    )
