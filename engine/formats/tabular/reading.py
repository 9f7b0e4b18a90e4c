"""A case from its tables, and a case with side tables added."""

import re
from graphlib import TopologicalSorter

import numpy as np

from ...arrays import Indices
from ...case import SCHEMA, Case
from ...errors import InputError
from ...text import listed
from ..bounds import MAX_BUSES, MAX_ROWS
from ..files import Files
from .clock import Clock
from .day_sheets import Day, take_day
from .draft import Draft
from .findings import Findings
from .offers import add_offers, add_owners, clear_offers
from .outages import add_outages
from .profiles import add_profiles, load_from_peak
from .recognition import recognise, sheets_of
from .references import Finder, id_of, loosely, referred_rows
from .schema_tables import add_table
from .settings import take_settings
from .sheets import objects
from .step_columns import add_step_columns, has_steps
from .table import Table
from .unit_terms import add_unit_terms, place_zones
from .values import converted, flags, numbers
from .vocabulary import ROLES, UNIT_TERMS

_NETWORK = ("buses", "units", "branches", "transformers", "loads")
SIDE_TABLES = tuple(role for role in ROLES if role not in _NETWORK)

_REFERRED = {table: {spec.refers_to for spec in specs} - {"", table} for table, specs in SCHEMA.items()}
_ORDER = tuple(TopologicalSorter(_REFERRED).static_order())
_ABOUT_NO_OFFERS = re.compile(r"without (an offer|offers)|\bno (offers?|costs?)\b|placeholder", re.IGNORECASE)


def parse_tables(files: Files, name: str) -> Case:
    """The case in any mix of workbooks and CSV files. It is called `name` unless they give it one."""
    findings = Findings()
    settings, sheets = take_settings(sheets_of(files, findings), findings)
    findings.base_mva = settings.base_mva or findings.base_mva
    day, sheets = take_day(sheets, ROLES)
    tables = recognise(sheets, ROLES, findings)
    if "buses" not in tables and "loads" not in tables and not day.profiles:
        raise _no_table(name, "buses", "bus and load_mw", tables, findings)
    if "units" not in tables:
        raise _no_table(name, "units", "bus, max_mw and price", tables, findings)
    draft = Draft(findings)
    with np.errstate(all="ignore"):
        if "buses" not in tables:
            _imply_buses(draft, tables)
        for table in _ORDER:
            for role in (table, "transformers") if table == "branches" else (table,):
                if role in tables:
                    add_table(draft, table, tables[role])
        if draft.count("buses") > 1 and not tables.keys() & {"branches", "transformers", "dc_lines"}:
            raise _no_table(name, "branches", "from_bus, to_bus and reactance_pu", tables, findings)
        if draft.count("branches") > MAX_ROWS:
            raise InputError(
                f"{name} has {draft.count('branches'):,} branches, but the limit is {MAX_ROWS:,}."
            )
        if "loads" in tables and "loads" not in SCHEMA:
            _add_loads(draft, tables["loads"])
        add_step_columns(draft, tables["units"], np.arange(len(tables["units"])))
        if "offers" in tables and (tables["units"].filled("price") | has_steps(tables["units"])).any():
            offers, units = (tables[role].sheet.label for role in ("offers", "units"))
            findings.note(f"Where a unit has an offer in both, that in {offers} replaces that in {units}.")
        _amend(draft, tables)
        _add_day(draft, day, tables)
        if not findings.own:
            load_from_peak(draft)
        _note_missing_ratings(draft, tables)
    new = [note for note in findings.notes() if note not in settings.notes]
    return draft.case(settings.name or name, [*settings.notes, *new])


def add_side_tables(case: Case, files: Files, kind: str | None = None) -> Case:
    """The case with the offers, owners, coordinates or other tables in these files.

    `kind`, one of `SIDE_TABLES`, takes only that table, whatever its file is called.
    """
    if kind is not None and kind not in SIDE_TABLES:
        raise InputError(f"There is no side table {kind!r}. There are {listed(SIDE_TABLES, 50)}.")
    findings = Findings(case.base_mva)
    _, sheets = take_settings(sheets_of(files, findings), findings)
    roles = SIDE_TABLES if kind is None else ("offers", "unit_steps") if kind == "offers" else (kind,)
    several = len(sheets) > 1
    day, sheets = take_day(sheets, roles)
    tables = recognise(sheets, roles, findings, kind or "")
    # An empty table on its own clears the case's. Among others, it is a sheet that nobody filled in.
    if several:
        tables = {role: table for role, table in tables.items() if len(table)}
    draft = Draft(findings, case)
    with np.errstate(all="ignore"):
        for table in (table for table in _ORDER if table in tables):
            _replace(draft, table, tables)
        _amend(draft, tables)
        has_day = _add_day(draft, day, tables)
    if not tables and not has_day:
        example = listed(ROLES[kind].required, 9) if kind in SCHEMA else ""
        example = example or {"owners": "unit and owner", "coordinates": "bus, x and y"}.get(kind or "", "")
        raise InputError(
            f"No table of {kind or 'offers, owners, coordinates, contingencies, reserves or hours'} is in "
            f"{listed(list(files)) or 'the upload'}. It needs headers such as {example or 'unit and price'}."
        )
    units = draft.tables["units"]
    stepped = np.isin(np.arange(draft.count("units")) + 1, draft.tables["unit_steps"]["unit"].astype(float))
    offered = (stepped | ~np.isnan(units["price"].astype(float))) & ~units["placeholder"]
    solved = bool(tables.keys() & {"offers", "unit_steps"}) and offered[units["in_service"]].all()
    kept = [note for note in case.notes if not (solved and _ABOUT_NO_OFFERS.search(note))]
    return draft.case(case.name, dict.fromkeys([*kept, *findings.notes()]))


def _note_missing_ratings(draft: Draft, tables: dict[str, Table]) -> None:
    """A header that was not understood would otherwise pass as no limit."""
    findings = draft.findings
    if findings.own and not findings.ignored:
        return
    for table in (tables[role] for role in ("branches", "transformers") if role in tables):
        if "rating_mw" not in table and table.unused:
            findings.note(f"{table.sheet.label} has no column headed rating, so its branches have no limits.")


def _no_table(name: str, table: str, headers: str, found: dict[str, Table], findings: Findings) -> InputError:
    message = (
        f"{name} has no table of {table}. Add a sheet or a file called {table}, with the headers {headers}."
    )
    if found:
        message += f" Found: {listed([f'{role} in {t.sheet.label}' for role, t in found.items()])}."
    if findings.ignored:
        message += f" Not used: {listed(findings.ignored)}."
    return InputError(message)


def _replace(draft: Draft, name: str, tables: dict[str, Table]) -> None:
    before = draft.tables[name].get("name", np.empty(0)).tolist()
    if name in UNIT_TERMS and draft.count(name) and not draft.findings.own:
        draft.findings.note(
            f"{tables[name].sheet.label} replaces all of the case's {name}: "
            "units and columns that it leaves out have the defaults."
        )
    draft.keep(name, np.zeros(draft.count(name), bool))
    add_table(draft, name, tables[name])
    if name == "unit_steps":
        draft.findings.check()
        steps, origins = draft.tables[name], draft.origins[name]
        clear_offers(draft, steps["unit"].astype(np.intp) - 1)
        draft.tables[name], draft.origins[name] = steps, origins
    if before and before == draft.tables[name]["name"].tolist():
        return
    # Rows of other tables point at the old rows by number, and would now point at the wrong ones.
    for other, referred in _REFERRED.items():
        if name in referred and other not in tables and draft.count(other):
            draft.keep(other, np.zeros(draft.count(other), bool))
            draft.findings.note(
                f"The case's {other} are dropped, because they belonged to its earlier {name}."
            )


def _amend(draft: Draft, tables: dict[str, Table]) -> None:
    terms: list[tuple[Table, Indices]] = []
    if "units" in tables:
        terms.append((tables["units"], np.arange(len(tables["units"]))))
    if "offers" in tables:
        terms.append((tables["offers"], add_offers(draft, tables["offers"])))
    for role, add in (
        ("owners", add_owners),
        ("coordinates", _add_coordinates),
        ("reserve_zones", place_zones),
    ):
        if role in tables:
            add(draft, tables[role])
    for role in (role for role in UNIT_TERMS if role in tables):
        units = np.nan_to_num(draft.tables[role]["unit"].astype(float)).astype(np.intp) - 1
        terms.append((tables[role], units))
    add_unit_terms(draft, terms)


def _add_day(draft: Draft, day: Day, tables: dict[str, Table]) -> bool:
    """Whether the sheets held anything to add."""
    if not day:
        return False
    draft.findings.check()
    clock = Clock()
    added = add_profiles(draft, day.profiles, clock, list(tables.values()))
    add_outages(draft, day.outages, clock)
    clock.check()
    return added or bool(day.outages)


def _imply_buses(draft: Draft, tables: dict[str, Table]) -> None:
    ids: dict[str, str] = {}
    for role in ("loads", "units", "branches", "transformers", "dc_lines"):
        for name in ("bus", "from_bus", "to_bus"):
            if role in tables and name in tables[role]:
                for bus in filter(None, converted(tables[role], name, id_of, "")):
                    ids.setdefault(loosely(bus), bus)
    if len(ids) > MAX_BUSES:
        raise InputError(f"The tables name {len(ids):,} buses, but the limit is {MAX_BUSES:,}.")
    buses = list(ids.values())
    if all(bus.isdecimal() for bus in buses):
        buses.sort(key=int)
    draft.add("buses", {"bus": objects(buses)}, [None] * len(buses))
    draft.findings.note(
        f"There is no table of buses, so they are those that the others name: {listed(buses)}."
    )


def _add_loads(draft: Draft, table: Table) -> None:
    """Several loads at a bus add up."""
    buses = referred_rows(table, "bus", Finder(draft, "buses"))
    loads = np.where(flags(table, "in_service"), np.nan_to_num(numbers(table, "load_mw")), 0)
    draft.findings.check()
    if "period" in table and len(set(table.column("period").tolist())) > 1:
        place = table.sheet.place(table.top, table.headers["period"].column)
        draft.findings.problem(place, "these are the loads of several periods. Keep those of one")
    own = draft.tables["buses"]["load_mw"].astype(float)
    total = np.bincount(buses, loads, len(own))
    for row in np.flatnonzero(((own != 0) & ~np.isclose(own, total))[buses]).tolist():
        cause = (
            f"the table of buses gives this bus another load, {own[buses[row]]:g} MW. Give it in one place"
        )
        table.problem(row, "load_mw", cause)
    if (own[buses] != 0).any():
        draft.findings.note(f"Loads that are in both {table.sheet.label} and the table of buses count once.")
    draft.tables["buses"]["load_mw"] = np.where(own != 0, own, total)


def _add_coordinates(draft: Draft, table: Table) -> None:
    buses = referred_rows(table, "bus", Finder(draft, "buses"))
    given: dict[int, tuple[float, float]] = {}
    columns = draft.tables["buses"]
    for row in np.flatnonzero(table.filled("x") != table.filled("y")).tolist():
        table.problem(row, "", "it needs both coordinates, or neither")
    for row, (bus, x, y) in enumerate(
        zip(buses.tolist(), numbers(table, "x"), numbers(table, "y"), strict=True)
    ):
        if bus >= 0 and not np.isnan(x + y):
            if given.setdefault(bus, (x, y)) != (x, y):
                table.problem(row, "bus", "an earlier row puts this bus somewhere else")
            columns["x"][bus], columns["y"][bus] = x, y
