"""Units and branches that are out for some hours. One sheet may list both."""

import numpy as np

from ...arrays import Indices, Vector
from .clock import Clock, stamps
from .day_sheets import DaySheet
from .draft import Draft
from .numerals import PLAIN
from .references import Finder, referred_rows
from .sheets import Cell, as_text, objects, quoted
from .table import Table
from .values import BadCell, converted, flags, numbers
from .vocabulary import OUTAGES, key_of

_PLANNED = dict.fromkeys(("planned", "scheduled", "maintenance"), True)
_PLANNED |= dict.fromkeys(("forced", "unplanned", "surprise", "trip"), False)
_OPEN_ENDED = ("inf", "infinity", "end", "unlimited", "nolimit")


def add_outages(draft: Draft, sheets: list[DaySheet], clock: Clock) -> None:
    """The outages of units replace the case's, and so do those of branches."""
    replaced = set()
    for found in sheets:
        table = Table(found.sheet, OUTAGES, found.top, found.titles, found.headers, draft.findings)
        if "from_hour" not in table:
            cause = "outages with hours need a column headed from_hour, and may have to_hour or duration"
            draft.findings.problem(table.sheet.place(table.top), cause)
            draft.findings.check()
        parts, (start, end) = _parts(draft, table, found.words), _span(table, clock)
        if "planned" in table:
            kinds = [_PLANNED.get(key_of(as_text(cell)[:40]), cell) for cell in table.cells["planned"]]
            table.cells["planned"] = objects(kinds)
        planned = flags(table, "planned")
        draft.findings.check()
        for key, numbered in parts.items():
            name, rows = f"{key}_outages", np.flatnonzero(numbered >= 0)
            if len(rows) and name not in replaced:
                replaced.add(name)
                draft.keep(name, np.zeros(draft.count(name), bool))
            columns = {key: numbered + 1, "from_hour": start, "to_hour": end, "planned": planned}
            if len(rows):
                origins = [(table, row) for row in rows.tolist()]
                draft.add(name, {column: cells[rows] for column, cells in columns.items()}, origins)


def _parts(draft: Draft, table: Table, words: frozenset[str]) -> dict[str, Indices]:
    """Each row's unit and its branch, of which one is -1."""
    finders = {"unit": Finder(draft, "units"), "branch": Finder(draft, "branches")}
    kinds = ["unit"] * bool(words & {"unit", "units", "generator", "generators", "gen"})
    kinds += ["branch"] * bool(words & {"branch", "branches", "line", "lines", "transmission"})

    def either(cell: Cell) -> tuple[str, int]:
        found, faults = [], []
        for kind in kinds or finders:
            try:
                found.append((kind, finders[kind].find(cell)))
            except BadCell as fault:
                faults.append(str(fault))
        if len(found) > 1:
            raise BadCell(f"{quoted(cell)} is both a unit and a branch. Head the column unit or branch")
        if not found:
            raise BadCell(", and ".join(faults))
        return found[0]

    parts = {kind: np.full(len(table), -1, np.intp) for kind in finders}
    is_branch = table.filled("branch") | table.filled("from_bus") | table.filled("to_bus")
    is_unit = table.filled("unit")
    for kind, mask in (("unit", is_unit), ("branch", is_branch), ("element", ~is_unit & ~is_branch)):
        some, rows = table.only(mask), np.flatnonzero(mask)
        if kind != "element":
            parts[kind][rows] = referred_rows(some, kind, finders[kind])
            continue
        for row, part in zip(rows.tolist(), converted(some, kind, either, None), strict=True):
            if part:
                parts[part[0]][row] = part[1]
    for row in np.flatnonzero((is_unit == is_branch) & (is_unit | ~table.filled("element"))).tolist():
        table.problem(row, "", "give either a unit or a branch")
    for row in np.flatnonzero(is_branch & (parts["branch"] < 0) & ~table.filled("branch")).tolist():
        if not (table.filled("from_bus")[row] and table.filled("to_bus")[row]):
            table.problem(row, "", "give the branch, or both of its buses")
    return parts


def _span(table: Table, clock: Clock) -> tuple[Vector, Vector]:
    """The first and the last hour. From 14:00 to 18:00 is hours 15 to 18."""
    ends = {name: np.full(len(table), np.inf) for name in ("from_hour", "to_hour")}
    # Any number may end an outage, even one past the day.
    for row, cell in enumerate(table.column("to_hour")):
        if (is_number := PLAIN.fullmatch(text := as_text(cell))) or key_of(text[:20]) in _OPEN_ENDED:
            ends["to_hour"][row], table.cells["to_hour"][row] = float(text) if is_number else np.inf, None
    for name, hours in ends.items():
        for row, stamp in enumerate(stamps(table, name)):
            if stamp is None:
                continue
            hours[row] = stamp.hour + (stamp.side == "start" or (stamp.is_time and name == "from_hour"))
            if stamp.day:
                table.problem(row, name, "a case has no dates. Give the hour or the time of day alone")
            elif stamp.is_time:
                hours[row] = hours[row] or 24
                table.findings.note(
                    f"In {table.sheet.label}, times become hours: 14:00 to 18:00 is 15 to 18."
                )
            elif not stamp.side and name == "from_hour":
                clock.counts_from_one(table, name)
    start, end, duration = ends["from_hour"], ends["to_hour"], numbers(table, "duration")
    last = start + duration - 1
    for row in np.flatnonzero((duration <= 0) | (duration % 1 > 0)).tolist():
        table.problem(row, "duration", "the duration must be a whole number of hours, above 0")
    for row in np.flatnonzero(np.isfinite(end) & np.isfinite(last) & (end != last)).tolist():
        table.problem(row, "duration", f"by this, the last hour out is {last[row]:g}, not {end[row]:g}")
    return start, np.where(np.isnan(last), end, last)
