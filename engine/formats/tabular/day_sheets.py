"""Pick out the sheets that are about hours. Several may fill one table, and one may fill several."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from .clock import spelled
from .headers import Headers, header_row, match
from .recognition import named_role, title_words
from .sheets import Cell, Sheet, as_text
from .vocabulary import HOURLY, OUTAGES, PROFILE, ROLES, key_of

PROFILES = ("hours", "bus_hours", "unit_hours")
OUTAGE_TABLES = ("unit_outages", "branch_outages")
OF_LOAD = frozenset({"load", "loads", "demand", "demands", "consumption", "bus", "buses", "node", "nodes"})
RENEWABLE = frozenset({"wind", "solar", "pv", "hydro"})
OF_UNITS = frozenset(
    [
        "renewable",
        "renewables",
        "availability",
        "available",
        "avail",
        "generation",
        "generator",
        "generators",
        "gen",
        "unit",
        "units",
        "output",
        "max",
        "pmax",
        "capacity",
        "cf",
    ]
)
_OF_DAY = frozenset(
    [
        "profile",
        "profiles",
        "hourly",
        "hours",
        "shape",
        "forecast",
        "forecasts",
        "actual",
        "actuals",
        "timeseries",
    ]
)
_OF_RESULTS = frozenset(
    [
        "price",
        "prices",
        "lmp",
        "lmps",
        "dispatch",
        "result",
        "results",
        "flow",
        "flows",
        "schedule",
        "cost",
        "costs",
    ]
)
_HOUR_HEADER = re.compile(r"(?i)(he|hb|hour|hr|h)?[ _]?(\d{1,3})(:00)?")


class _Turned(Sheet):
    """A sheet whose hours ran across it, with rows for columns. Its messages name the cells as they were."""

    def place(self, row: int, column: int | None = None) -> str:
        return super().place(row, None) if column is None else super().place(column + 1, row - 1)


@dataclass(frozen=True)
class DaySheet:
    """`words` are those of its title."""

    sheet: Sheet
    top: int
    titles: dict[int, Cell]
    headers: Headers
    words: frozenset[str]

    @property
    def is_named(self) -> bool:
        """Whether the title says that it is a profile."""
        return bool(self.words & (OF_LOAD | OF_UNITS | RENEWABLE | _OF_DAY))


@dataclass
class Day:
    profiles: list[DaySheet] = field(default_factory=list)
    outages: list[DaySheet] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.profiles or self.outages)


def take_day(sheets: list[Sheet], roles: Collection[str]) -> tuple[Day, list[Sheet]]:
    """The profiles and the outages with hours, and the other sheets."""
    day, others = Day(), []
    for sheet in sheets:
        role, (top, titles) = named_role(sheet.title), header_row(sheet)
        words = frozenset(title_words(sheet.title))
        if set(roles) & set(OUTAGE_TABLES) and (found := _outages(sheet, role, top, titles, words)):
            day.outages.append(found)
        elif set(roles) & set(PROFILES) and (found := _profile(sheet, role, top, titles, words)):
            day.profiles.append(found)
        else:
            others.append(sheet)
    return day, others


def _outages(
    sheet: Sheet, role: str, top: int, titles: dict[int, Cell], words: frozenset[str]
) -> DaySheet | None:
    headers = match(OUTAGES, titles)
    found, named = headers.found, role in (*OUTAGE_TABLES, "contingencies") or "maintenance" in words
    # A unit has no ends, so its from and to are hours.
    if named and "from_hour" not in found and ("unit" in found or role == "unit_outages"):
        for end in ("from", "to"):
            if f"{end}_bus" in found:
                found[f"{end}_hour"] = found.pop(f"{end}_bus")
    timed = found.keys() & {"from_hour", "to_hour", "duration", "hour"}
    plain = "from_hour" in found and "hour" in found["from_hour"].word
    shown = plain and not role and found.keys() & {"unit", "branch", "from_bus", "element"}
    if (shown or (named and timed)) and sheet.rows[-1] > top:
        return DaySheet(sheet, top, titles, headers, words)
    return None


def _profile(
    sheet: Sheet, role: str, top: int, titles: dict[int, Cell], words: frozenset[str]
) -> DaySheet | None:
    if words & _OF_RESULTS or role not in ("", "loads", "units", "buses", *PROFILES):
        return None
    if len(titles) < 2:  # what was found is a title, or nothing
        rows = ((number, sheet.row(number)) for number in np.unique(sheet.rows)[:10].tolist())
        top, titles = next(((number, cells) for number, cells in rows if len(cells) > 1), (top, titles))
    if _hours_run_across(titles) and sheet.rows[-1] > top:
        corner = titles[min(titles)]
        words |= set(title_words(as_text(corner)))
        sheet = _turned(sheet, top)
        top = int(sheet.rows[0])
        titles = sheet.row(top)
    headers = match(PROFILE, titles)
    if "hour" not in headers.found and "date" in headers.found:
        headers.found["hour"] = headers.found.pop("date")
    if "hour" not in headers.found or sheet.rows[-1] <= top:
        return None
    hour = headers.found["hour"]
    if role in ("units", "buses") and not words & _OF_DAY and hour.word not in HOURLY:
        return None
    if {"bus", "max_mw", "price"} <= match(ROLES["units"], titles).found.keys():
        return None
    times = sheet.values[(sheet.columns == hour.column) & (sheet.rows > top)]
    # The loads of one period are those of the case.
    if len(set(times.tolist())) < 2 and role not in PROFILES and not words & (_OF_DAY | RENEWABLE):
        return None
    return DaySheet(sheet, top, titles, headers, words)


def _hours_run_across(titles: dict[int, Cell]) -> bool:
    """Bare numbers might be buses, so they must follow a header that is not the hour's."""
    corner, *cells = list(titles.values()) or [None]
    found = [_HOUR_HEADER.fullmatch(as_text(spelled(cell))) for cell in cells]
    numbers = [int(hour[2]) for hour in found if hour]
    if len(numbers) < max(len(cells), 3) or numbers != list(range(numbers[0], numbers[0] + len(numbers))):
        return False
    return key_of(as_text(corner)[:40]) in ("bus", "node", "unit", "gen", "generator", "name", "plant")


def _turned(sheet: Sheet, top: int) -> Sheet:
    kept = np.flatnonzero(sheet.rows >= top)
    rows, columns, values = sheet.columns[kept] + 1, sheet.rows[kept] - 1, sheet.values[kept]
    values[0] = "hour"
    order = np.lexsort((columns, rows))
    cells = rows[order], columns[order], values[order]
    return _Turned(
        sheet.title, sheet.label, *cells, delimiter=sheet.delimiter, guessed_encoding=sheet.guessed_encoding
    )
