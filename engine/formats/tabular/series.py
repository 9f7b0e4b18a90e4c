"""What each column of a profile holds: whose values, forecast or actual, in MW or as shares."""

import re
from dataclasses import dataclass
from math import nan

import numpy as np

from ...case.schema import Column
from .day_sheets import OF_LOAD, OF_UNITS, RENEWABLE, DaySheet
from .draft import Draft
from .headers import Header, fits, unit_fault
from .measures import measure_of
from .references import Finder, loosely
from .sheets import Cell, Percent, as_text, quoted
from .values import BadCell

_FORECAST = frozenset({"forecast", "forecasts", "forecasted", "fcst", "da", "dayahead", "expected"})
_ACTUAL = frozenset({"actual", "actuals", "rt", "realtime", "realised", "realized", "observed", "metered"})
_SHARE = frozenset(["scale", "scaling", "factor", "multiplier", "share", "shares", "fraction", "cf", "pu"])
_PLAIN = frozenset(
    ["total", "system", "sum", "value", "power", "of", "peak", "profile", "shape", "hourly", "in", "p", "pd"]
)
_ASIDE = re.compile(r"(?i)\b(price|lmp|temp|temperature|notes?|comments?|remarks?|day|month|year|weekday)\b")
_UNIT = re.compile(r"(?i)(.*?)(?:[(\[]([^()\[\]]*)[)\]]|(?<![a-z])([kmg]wh?|percent|pct|p\.u\.)|(%))\s*")
_MW, _RATIO = Column("", "number", "MW", nan, ""), Column("", "number", "MW per MW", nan, "")


@dataclass
class Series:
    """One column of values. `rows` are its buses or units, unless each row names its own or it is the total.

    `table` is where it goes. `measure` is "mw", "share", or "" if nothing says.
    """

    header: Header
    table: str
    rows: list[int]
    actual: bool
    measure: str

    @property
    def column(self) -> Column:
        return _RATIO if self.measure == "share" else _MW


class _Unknown(BadCell):
    """The header names nothing in the case."""


def series_of(draft: Draft, found: DaySheet) -> list[Series]:
    """A header that names nothing is a fault beside others that do, as it is likely misspelled."""
    sheet, reader = found.sheet, _Reader(draft, found)
    taken = {header.column for header in found.headers.found.values()}
    filled = set(np.unique(sheet.columns[sheet.rows > found.top]).tolist())
    series, unknown = [], []
    for column, title in found.titles.items():
        try:
            if column in filled - taken:
                series.append(reader.series(column, title))
        except _Unknown as fault:
            if not _ASIDE.search(as_text(title)[:200].replace("_", " ")):
                unknown.append((column, str(fault)))
        except BadCell as fault:
            draft.findings.problem(sheet.place(found.top, column), str(fault))
    if any(one.rows for one in series) or (found.is_named and not series):
        for column, cause in unknown:
            draft.findings.problem(sheet.place(found.top, column), cause)
    draft.findings.check()
    return series


class _Reader:
    def __init__(self, draft: Draft, found: DaySheet) -> None:
        self._found, self._keys = found, found.headers.found
        self._finders = {"bus_hours": Finder(draft, "buses"), "unit_hours": Finder(draft, "units")}
        self._fuels = np.array([loosely(fuel) for fuel in draft.tables["units"]["fuel"]], dtype=object)

    def series(self, column: int, title: Cell) -> Series:
        text = name = as_text(title)[:200]
        unit = ""
        if (parts := _UNIT.fullmatch(text)) and measure_of(stated := parts[2] or parts[3] or parts[4] or ""):
            name, unit = parts[1].strip(" _,"), re.sub("(?i)(?<=w)h$", "", stated)  # MWh in an hour are MW
        spaced = re.sub(r"(?i)(day|real)[-_ ](ahead|time)", r"\1\2", name)
        tokens = re.findall(r"[^\s_,:()\[\]]+", spaced)
        words = {token.casefold() for token in tokens}
        keyed = self._keys.keys() & {"bus", "unit", "name"}
        table, rows = ("", []) if keyed or words <= _FORECAST | _ACTUAL else self._named(name, set())
        if rows:
            words = set()  # all of them are its name
        else:
            table, rows = self._described(text, tokens, words)
        if words & _ACTUAL and words & _FORECAST:
            raise BadCell(f"{quoted(text)} may be the forecast or the actual value. Say one of them")
        said = words if words & (_ACTUAL | _FORECAST) else self._found.words
        measure = self._measure(column, unit, words)
        header = Header(column, text, "", unit)
        return Series(header, table, rows, bool(said & _ACTUAL and not said & _FORECAST), measure)

    def _described(self, text: str, tokens: list[str], words: set[str]) -> tuple[str, list[int]]:
        """For a header with more than a name, or with none."""
        keys, title = self._keys, self._found.words
        known = _FORECAST | _ACTUAL | _SHARE | _PLAIN | OF_LOAD | OF_UNITS
        rest = " ".join(token for token in tokens if token.casefold() not in known).strip(" -")
        if keys.keys() & {"bus", "unit", "name"}:
            if not text or (rest and rest.casefold() not in RENEWABLE):
                raise _Unknown(f"{quoted(text)} is not understood. Head it forecast (MW) or actual (MW)")
            kind = "unit_hours" if rest else _kind(words) or _kind(title)
            if "unit" in keys or "name" in keys:
                return "bus_hours" if kind == "bus_hours" and "unit" not in keys else "unit_hours", []
            if kind == "unit_hours":
                raise BadCell("output belongs to a unit, not to a bus. Name the unit in a column headed unit")
            return "bus_hours", []
        if rest or not text:
            timeless = " ".join(t for t in tokens if t.casefold() not in _FORECAST | _ACTUAL).strip(" -")
            for name in (timeless, rest):
                if (named := self._named(name, words))[1]:
                    return named
            raise _Unknown(f"there is no bus or unit {quoted(rest)}. Correct the name, or remove the column")
        if (_kind(words) or _kind(title)) != "unit_hours":
            return "hours", []
        for name in (self._found.sheet.title.replace("_", " "), *sorted(title & RENEWABLE)):
            if (named := self._named(name, {"unit"}))[1]:
                return named
        raise BadCell(
            "it does not say which unit this is. Head it with the unit's name, or add a column unit"
        )

    def _named(self, name: str, words: set[str]) -> tuple[str, list[int]]:
        """The bus or the unit of this name, or else the units of this fuel."""
        kind = _kind(words) or _kind(self._found.words)
        found = {table: rows for table, finder in self._finders.items() if (rows := finder.rows(name))}
        # A sheet of loads may hold a wind farm too, but the numbers in it are buses.
        if kind == "unit_hours" or _kind(words) or (kind and (len(found) > 1 or name.isdecimal())):
            found = {table: rows for table, rows in found.items() if table == kind}
        if len(found) > 1:
            raise BadCell(f'{quoted(name)} is both a bus and a unit. Head it "bus {name}" or "unit {name}"')
        for table in found:
            return table, [self._finders[table].find(name)]
        if name and _kind(words) != "bus_hours":
            return "unit_hours", np.flatnonzero(self._fuels == loosely(name)).tolist()
        return "", []

    def _measure(self, column: int, unit: str, words: set[str]) -> str:
        if unit:
            if not fits(unit, _MW) and not fits(unit, _RATIO):
                raise BadCell(unit_fault(unit, Column("a profile", "number", "MW or %", nan, "")))
            return "mw" if fits(unit, _MW) else "share"
        sheet = self._found.sheet
        cells = sheet.values[(sheet.columns == column) & (sheet.rows > self._found.top)].tolist()
        ends = {cell.rstrip(")] ")[-1:].casefold() for cell in cells if isinstance(cell, str)}
        if words & _SHARE or "%" in ends or any(isinstance(cell, Percent) for cell in cells):
            return "share"
        return "mw" if "w" in ends else ""


def _kind(words: frozenset[str] | set[str]) -> str:
    """The table that these words point to, if they point to one."""
    load, units = bool(words & OF_LOAD), bool(words & (OF_UNITS | RENEWABLE))
    # The most that a bus draws is still a load.
    if load and not words & RENEWABLE and not words & {"unit", "units", "generation", "renewables"}:
        return "bus_hours"
    return "unit_hours" if units and not load else ""
