"""Hourly loads and output, in MW or as shares, into the tables hours, bus_hours and unit_hours."""

from collections import defaultdict
from dataclasses import dataclass, replace
from math import isnan, nan

import numpy as np

from ...arrays import Indices, Vector
from ...case.market_rules import MOST_HOURS
from ...errors import InputError
from ...text import listed
from ..bounds import MAX_ROWS
from .clock import Clock
from .day_sheets import PROFILES, DaySheet
from .draft import Columns, Draft
from .headers import Headers
from .references import Finder, referred_rows
from .series import Series, series_of
from .sheets import letters, quoted
from .stray_units import check_stray_units
from .table import Table
from .values import numbers
from .vocabulary import PROFILE, key_of

_VALUE = {"hours": "load_scale", "bus_hours": "load_mw", "unit_hours": "max_mw"}
_NOUN = {"hours": "the total load", "bus_hours": "load", "unit_hours": "available output"}
_BASE = {"hours": "the case's load", "bus_hours": "each bus's load", "unit_hours": "each unit's maximum"}
# A day's peak is believed to lie between these multiples of the case's load.
_LOW, _HIGH = 0.2, 3.0


@dataclass(frozen=True)
class _Value:
    """In MW, except that a total may be a scale."""

    value: float
    is_scale: bool
    table: Table
    row: int
    name: str

    def problem(self, cause: str) -> None:
        self.table.problem(self.row, self.name, cause)


# By the bus's or unit's row (0 for the total) and the hour, and then by whether it is the actual value.
_Given = dict[tuple[int, int], dict[bool, _Value]]


def add_profiles(draft: Draft, sheets: list[DaySheet], clock: Clock, peers: list[Table]) -> bool:
    """Replaces the hours of the buses and units that the sheets name. False if they hold no profile."""
    given: dict[str, _Given] = {name: defaultdict(dict) for name in PROFILES}
    for found in sheets:
        if series := series_of(draft, found):
            _read(draft, found, series, clock, peers, given)
        else:
            draft.findings.ignored.append(found.sheet.label)
    draft.findings.check()
    whole = {key_of(found.sheet.title) for found in sheets}
    for name in ("unit_hours", "bus_hours", "hours"):
        if given[name]:
            _store(draft, name, given[name], key_of(name) in whole)
    return any(given.values())


def _bases(draft: Draft, name: str) -> Vector:
    """What a share is of."""
    if name == "unit_hours":
        return draft.tables["units"]["max_mw"].astype(float)
    buses = draft.tables["buses"]
    loads = buses["load_mw"].astype(float)
    return loads if name == "bus_hours" else np.array([loads[buses["in_service"].astype(bool)].sum()])


def _read(
    draft: Draft,
    found: DaySheet,
    series: list[Series],
    clock: Clock,
    peers: list[Table],
    given: dict[str, _Given],
) -> None:
    names = [f"the value in column {letters(one.header.column)}" for one in series]
    columns = {name: replace(one.column, name=name) for name, one in zip(names, series, strict=True)}
    headers = found.headers.found | {name: one.header for name, one in zip(names, series, strict=True)}
    role = replace(PROFILE, columns=PROFILE.columns | columns)
    table = Table(found.sheet, role, found.top, found.titles, Headers(headers), draft.findings)
    table.peers = [table, *peers]
    check_stray_units(table)
    if not len(table):
        return
    if len(table) * sum(len(one.rows) or 1 for one in series) > 2 * MAX_ROWS:
        raise InputError(f"{table.sheet.label} has more hourly values than the limit of {2 * MAX_ROWS:,}.")
    hours, values = clock.hours(table), {name: numbers(table, name) for name in names}
    for row in np.flatnonzero(hours > MOST_HOURS)[:1].tolist():
        table.problem(row, "hour", f"it is hour {hours[row]:,}, but the limit is {MOST_HOURS}")
    owners = {name: _owners(draft, table, one) for name, one in zip(names, series, strict=True)}
    draft.findings.check()
    for target in PROFILES:
        own = {name: one for name, one in zip(names, series, strict=True) if one.table == target}
        bases = _bases(draft, target)
        # Columns that state no unit are read alike, or a calm day would turn MW into shares.
        bare = [name for name, one in own.items() if not one.measure and table.filled(name).any()]
        sizes = np.concatenate([bases[owners[name]].ravel() for name in bare] or [np.empty(0)])
        guess = _guess(table, target, bare, values, sizes) if bare else ""
        for name, one in own.items():
            measure = one.measure or guess
            amounts = values[name] / (100 if measure == "percent" else 1)
            is_share = measure in ("share", "percent")
            _check(table, name, one, amounts, is_share, bases[owners[name]])
            for rows in owners[name]:
                mw = amounts * bases[rows] if is_share and target != "hours" else amounts
                for row in np.flatnonzero(~np.isnan(amounts)).tolist():
                    new = _Value(float(mw[row]), is_share and target == "hours", table, row, name)
                    old = given[target][int(rows[row]), int(hours[row])].setdefault(one.actual, new)
                    if old is not new:
                        new.problem(f"hour {hours[row]} is already in {old.table.place(old.row, old.name)}")
            if is_share and target != "hours":
                table.findings.note(f"In {table.sheet.label}, shares are of {_BASE[target]}.")
        shares = [values[name] for name, one in own.items() if (one.measure or guess) == "share" and one.rows]
        if target == "bus_hours" and len(shares) > 1 and np.allclose(np.sum(shares, axis=0), 1, atol=0.01):
            cause = "the buses' shares add up to the whole in every hour, so they split a total. Give MW"
            table.findings.problem(table.sheet.place(table.top), cause)
        if wide := [quoted(one.header.text) for one in own.values() if one.rows]:
            table.findings.note(f"{table.sheet.label} gives the hourly {_NOUN[target]} under {listed(wide)}.")
    for row in np.flatnonzero(np.all([np.isnan(column) for column in values.values()], axis=0)).tolist():
        table.problem(row, names[0], "the hour has no value. Write 0 if it is 0")


def _owners(draft: Draft, table: Table, series: Series) -> Indices:
    """For each bus or unit that a cell is about, its row in the case, by the table's rows."""
    if series.rows or series.table == "hours":
        return np.repeat(np.array(series.rows or [0], np.intp)[:, None], len(table), axis=1)
    key = next(key for key in ("unit", "name", "bus") if key in table)
    key = "bus" if series.table == "bus_hours" and "bus" in table else key
    rows = referred_rows(table, key, Finder(draft, "buses" if series.table == "bus_hours" else "units"))
    return rows[None, :]


def _guess(table: Table, target: str, names: list[str], values: dict[str, Vector], bases: Vector) -> str:
    """What numbers without a unit are, if only one reading fits the case."""
    peak, base = max(np.nanmax(np.abs(values[name])) for name in names), np.abs(bases).max()
    if target == "hours":
        options = {"share": peak, "percent": peak / 100, "mw": peak / base if base else 0}
        fitting = [measure for measure, scale in options.items() if _LOW <= scale <= _HIGH]
        fitting = ["mw"] if peak > 100 * _HIGH else fitting[:1] if base == 100 else fitting
    elif 0 < peak <= (most := 1 if target == "unit_hours" else _HIGH) and base:
        fitting = ["share"] if base * _LOW > most or (bases == 1).all() else []
    else:
        fitting = [] if target == "unit_hours" and base < peak <= 100 else ["mw"]
    if len(fitting) != 1:
        header = table.headers[names[0]]
        table.findings.problem(
            table.sheet.place(table.top, header.column),
            f"{quoted(header.text)} may be in MW, in per cent or a share of {_BASE[target]}. "
            "Add (MW), (%) or (p.u.) to the header",
        )
        table.findings.check()
    meaning = {"mw": "MW", "share": f"shares of {_BASE[target]}", "percent": f"per cent of {_BASE[target]}"}
    table.findings.note(
        f"In {table.sheet.label}, {_NOUN[target]} has no unit, and is read as {meaning[fitting[0]]}."
    )
    return fitting[0]


def _check(table: Table, name: str, series: Series, amounts: Vector, is_share: bool, bases: Vector) -> None:
    target, place = series.table, table.sheet.place(table.top, series.header.column)
    if target != "bus_hours":
        for row in np.flatnonzero(amounts < 0).tolist():
            table.problem(row, name, f"{_NOUN[target]} cannot be negative")
    if len(series.rows) > 1 and not is_share:
        cause = "several units have this fuel, so MW do not say what each has. Give each a column, or give %"
        table.findings.problem(place, cause)
    if not is_share or (target == "hours" and table.findings.own):
        return
    if target != "hours" and not (np.isfinite(bases) & (bases != 0))[:, amounts > 0].all():
        table.findings.problem(
            place, f"these are shares of {_BASE[target]}, but the case gives none. Give MW"
        )
    for row in np.flatnonzero(amounts > (1 + 1e-9 if target == "unit_hours" else 10))[:1].tolist():
        table.problem(row, name, f"it is {amounts[row]:g} times {_BASE[target]}. For per cent, head it (%)")
    if target == "hours" and len(amounts) >= 12 and abs(np.nansum(amounts) - 1) < 0.02:
        cause = (
            "these add up to the whole, like shares of a day's energy. Give MW, or shares of the case's load"
        )
        table.findings.problem(place, cause)


def _keys(draft: Draft, name: str) -> list[tuple[int, int]]:
    """The bus's or unit's row and the hour of each row that the draft has."""
    columns = draft.tables[name]
    if name == "bus_hours":
        row_of = {bus: row for row, bus in enumerate(draft.tables["buses"]["bus"].tolist())}
        rows = [row_of[bus] for bus in columns["bus"].tolist()]
    else:
        rows = [int(unit) - 1 for unit in columns.get("unit", np.ones(draft.count(name)))]
    return list(zip(rows, map(int, columns["hour"]), strict=True))


def _store(draft: Draft, name: str, given: _Given, replaces_all: bool) -> None:
    """Actual values on their own join the forecast that the case has."""
    value, keys, old = _VALUE[name], _keys(draft, name), draft.tables[name]
    renewed = {row for (row, _), pair in given.items() if False in pair}
    before = {key: mw for key, mw in zip(keys, old[value].tolist(), strict=True) if key[0] not in renewed}
    kept = [not (key in given or key[0] in renewed or (replaces_all and renewed)) for key in keys]
    amount = _Scales(draft).of if name == "hours" else lambda cell, hour, actual: cell.value
    forecast, actual = [], []
    for key, pair in given.items():
        forecast.append(amount(pair[False], key[1], False) if False in pair else before.get(key, nan))
        actual.append(amount(pair[True], key[1], True) if True in pair else nan)
        if isnan(forecast[-1]):
            pair[True].problem(f"hour {key[1]} has an actual value, but no forecast")
    rows, hours = np.array(list(given), np.intp).T
    firsts = [next(iter(pair.values())) for pair in given.values()]
    if name == "hours" and renewed and (gaps := sorted(set(range(1, hours.max())) - set(hours.tolist()))):
        draft.findings.problem(firsts[0].table.sheet.label, f"it has no load for hour {listed(gaps)}")
    draft.findings.check()
    columns: Columns = {"unit": rows + 1, "hour": hours.astype(float)}
    columns |= {value: np.array(forecast), f"actual_{value}": np.array(actual)}
    if name == "bus_hours":
        columns["bus"] = draft.tables["buses"]["bus"][rows]
    draft.keep(name, np.array(kept, bool))
    draft.add(name, columns, [(cell.table, cell.row) for cell in firsts])


class _Scales:
    """A total in MW as a scale of the buses that have no hourly load of their own."""

    def __init__(self, draft: Draft) -> None:
        self._findings, self._total = draft.findings, float(_bases(draft, "hours")[0])
        self._own: dict[int, Vector] = defaultdict(lambda: np.zeros(3))  # usual, forecast and actual MW
        loads, columns = _bases(draft, "bus_hours"), draft.tables["bus_hours"]
        for (bus, hour), forecast, actual in zip(
            _keys(draft, "bus_hours"), columns["load_mw"], columns["actual_load_mw"], strict=True
        ):
            if draft.tables["buses"]["in_service"][bus]:
                self._own[hour] += (loads[bus], forecast, forecast if isnan(actual) else actual)

    def of(self, cell: _Value, hour: int, actual: bool) -> float:
        if cell.is_scale:
            return cell.value
        usual, own = self._own[hour][[0, 1 + actual]]
        rest, base = cell.value - own, self._total - usual
        if base > 1e-6 and rest >= 0:
            note = f"The total in {cell.table.sheet.label} is met by scaling the case's {self._total:,.6g} MW"
            self._findings.note(note + (", except at buses with hourly loads of their own." if own else "."))
            return float(rest / base)
        if abs(rest) > 1e-3 * abs(cell.value):
            cause = f"the buses' own hourly loads come to {own:,.6g} MW, so this total cannot be met"
            cell.problem(
                cause if own else "the case has no load to scale to this total. Give the buses' loads"
            )
        return 0.0


def load_from_peak(draft: Draft) -> None:
    """Buses that have only hourly loads would leave every analysis of one hour with nothing to serve."""
    if _bases(draft, "bus_hours").any() or not draft.count("bus_hours"):
        return
    buses, hours = np.array(_keys(draft, "bus_hours"), np.intp).T
    loads = draft.tables["bus_hours"]["load_mw"].astype(float)
    totals = np.bincount(hours, loads)
    # In an hour that a bus does not list, its usual load would come back.
    if totals.max() > 0 and len(hours) == len(set(buses.tolist())) * hours.max() and not draft.count("hours"):
        peak = hours == totals.argmax()
        draft.tables["buses"]["load_mw"] = np.bincount(buses[peak], loads[peak], draft.count("buses"))
        draft.findings.note(
            f"The buses have only hourly loads, so the case has those of the peak, hour {totals.argmax()}."
        )
