"""Hours as people write them: counted from 0 or 1, as HE07, as times of day, or as timestamps."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import numpy as np

from ...arrays import Indices
from .sheets import Cell, Moment, as_text, objects, quoted
from .table import Table
from .values import BadCell, converted

_COUNT = re.compile(r"(he|hb|hour|hr|h|t)?[ _]?(\d{1,5})(?:\.0+)?")
_TIME = re.compile(
    r"(?:(?P<day>\d{1,4}[-/.]\d\d?[-/.]\d{1,4})(?:[ t]+|$))?"
    r"(?:(?P<hour>\d\d?)(?P<rest>(?::\d\d){0,2}(?:\.0+)?) ?(?P<half>[ap]m)?)?"
    r" ?(?P<zone>z|utc|[+-]\d\d:?\d\d)?"
)
_SPAN = re.compile(r"(\d\d?):00 ?[-\u2013] ?(\d\d?):00")
_EXCEL_EPOCH = date(1899, 12, 30)


@dataclass(frozen=True)
class Stamp:
    """`side` is "end" or "start" if the cell says which end of its hour it gives."""

    hour: int
    is_time: bool = False
    day: str = ""
    side: str = ""
    zone: str = ""


def stamp_of(cell: Cell) -> Stamp:
    text = as_text(cell)[:60].strip().casefold()
    if count := _COUNT.fullmatch(text):
        return Stamp(int(count[2]), side={"he": "end", "hb": "start"}.get(count[1], ""))
    if (span := _SPAN.fullmatch(text)) and (int(span[2]) - int(span[1])) % 24 == 1:
        return Stamp(int(span[1]), True, side="start")
    time = _TIME.fullmatch(text)
    if not time or not (time["day"] or time["rest"] or time["half"]):
        raise BadCell(f"{quoted(cell)} is not an hour. Write a whole number, or a time such as 07:00")
    hour = int(time["hour"] or 0)
    if (time["rest"] or "").strip(":0."):
        raise BadCell(f"{quoted(cell)} is not on the hour. Give one value for each whole hour")
    if hour > (12 if time["half"] else 24):
        raise BadCell(f"{quoted(cell)} is not a time of day")
    hour = hour % 12 + 12 * (time["half"] == "pm") if time["half"] else hour
    return Stamp(hour, True, time["day"] or "", zone=time["zone"] or "")


def spelled(cell: Cell) -> Cell:
    """A date or a time of a workbook as text, and any other cell as it is."""
    if isinstance(cell, Moment) and 0 <= cell.days < 1e6:
        days, minutes = divmod(round(cell.days * 1440), 1440)
        if days < 8:  # a time without a date, as 24:00 is
            return f"{24 * days + minutes // 60:02}:{minutes % 60:02}"
        return f"{date.fromordinal(_EXCEL_EPOCH.toordinal() + days)} {minutes // 60:02}:{minutes % 60:02}"
    return cell


def stamps(table: Table, name: str) -> list[Stamp | None]:
    if name in table:
        table.cells[name] = objects([spelled(cell) for cell in table.cells[name]])
    return converted(table, name, stamp_of, None)


class Clock:
    """Reads the hours of one upload's sheets, which must agree on how they count and on their first day."""

    def __init__(self) -> None:
        self._from_zero = ""
        self._unsure: list[tuple[Table, str]] = []
        self._first_day: tuple[str, str] | None = None

    def hours(self, table: Table) -> Indices:
        """Each row's hour, from 1."""
        found = [stamp or Stamp(1) for stamp in stamps(table, "hour")]
        dates = [as_text(spelled(cell))[:40].removesuffix(" 00:00") for cell in table.column("date")]
        for row, stamp in enumerate(found):
            if (stamp.is_time, stamp.zone) != (found[0].is_time, found[0].zone):
                table.problem(row, "hour", "it is not written like the first hour, or in its time zone")
        table.findings.check()
        days = self._days(table, [stamp.day or day for stamp, day in zip(found, dates, strict=True)])
        hours = np.array([stamp.hour for stamp in found], np.intp)
        word, is_time, label = table.headers["hour"].word, found[0].is_time, table.sheet.label
        side = "end" if word == "he" or "end" in word else ""
        side = side or ("start" if word == "hb" or "begin" in word or "start" in word else found[0].side)
        if is_time and side != "start" and hours[0] == 1:
            hours[(hours == 0) & (days == 0)] = 24  # the midnight that closes the day
        hours += 24 * days
        if not side and hours.min() == 0:
            side = "start"
            self._from_zero = self._from_zero if is_time else label
            first = "00:00 begins" if is_time else "0 is"
            table.findings.note(f"In {label}, {first} the first hour, which results call hour 1.")
        elif not side and is_time and hours.min() == 1:
            table.findings.note(f"In {label}, each time is taken as the end of its hour: 01:00 is hour 1.")
        elif not side and is_time:
            cause = 'these times may begin or end their hours. Head them "hour beginning" or "hour ending"'
            table.findings.problem(table.sheet.place(table.top, table.headers["hour"].column), cause)
        elif not side and hours.min() > 1:
            self.counts_from_one(table, "hour")
        hours += side == "start"
        for row in np.flatnonzero(hours == 0).tolist():
            table.problem(row, "hour", "the first hour of the day ends at 1, not at 0")
        table.findings.check()
        return hours

    def counts_from_one(self, table: Table, name: str) -> None:
        """For a column that does not show how it counts."""
        self._unsure.append((table, name))

    def check(self) -> None:
        for table, name in self._unsure if self._from_zero else ():
            cause = f"{self._from_zero} counts hours from 0, and these may too. Count both from 1"
            table.findings.problem(table.sheet.place(table.top, table.headers[name].column), cause)

    def _days(self, table: Table, days: list[str]) -> Indices:
        """Each row's day, from 0. As 1/2 may be in either month, such dates count in the order given."""
        distinct = list(dict.fromkeys(days))
        if distinct == [""]:
            return np.zeros(len(days), np.intp)
        if "" in distinct:
            table.problem(days.index(""), "date" if "date" in table else "hour", "the date is missing")
        numbers = {day: number for number, day in enumerate(distinct)}
        with suppress(ValueError):
            numbers = {day: date.fromisoformat(day).toordinal() for day in distinct}
        first = min(numbers, key=numbers.__getitem__)
        day, label = self._first_day = self._first_day or (first, table.sheet.label)
        if day != first:
            table.problem(days.index(first), "hour", f"it starts on {first}, but {label} starts on {day}")
        return np.array([numbers[day] - numbers[first] for day in days], np.intp)
