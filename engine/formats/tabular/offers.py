"""Tables of offers and owners, which change some of a case's units."""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from ...arrays import Indices, Vector
from ...case import Case
from ...case.schema import Column
from ...text import counted, listed
from ..matpower_costs import read_offers
from .draft import Draft
from .headers import Header
from .references import Finder, id_of, loosely, referred_rows
from .sheets import as_text, quoted
from .step_columns import add_step_columns, ends_of_rows, has_steps
from .table import Table
from .values import BadCell, converted, flags, numbers, texts

_KEYS = ("unit", "name", "bus")
_MOST_COST_VALUES = 200


def offers_table(case: Case) -> pd.DataFrame:
    """A row for each unit, or for each of its steps, to complete and read back as a side table.

    A placeholder offer is left blank, so that it stays marked unless it is replaced.
    """
    units, steps = case.units, case.table("unit_steps")
    units.insert(0, "unit", np.arange(1, len(units) + 1))
    steps = steps[~units["placeholder"].to_numpy()[steps["unit"].to_numpy() - 1]]
    unpriced = units["placeholder"] | units["price"].isna()
    units.loc[unpriced, ["price", "slope"]] = np.nan
    units.loc[unpriced & ~units["unit"].isin(steps["unit"]), "fixed_cost"] = np.nan
    table = units[["unit", "name", "bus", "fuel", "min_mw", "max_mw", "price", "slope", "fixed_cost"]]
    if steps.empty:
        return table
    table = table.merge(steps.rename(columns={"price": "step_price"}), on="unit", how="left")
    table["price"] = table["price"].fillna(table.pop("step_price"))
    table.loc[table["unit"].duplicated(), "fixed_cost"] = np.nan
    return table


def add_owners(draft: Draft, table: Table) -> None:
    _set_owners(draft, table, _units(draft, table))


def add_offers(draft: Draft, table: Table) -> Indices:
    """Each row with a price replaces its unit's offer. Several rows for one unit are its steps.

    Returns the unit of each row.
    """
    count = draft.count("units")
    if table.is_gencost and len(table) == 2 * count and not any(key in table for key in _KEYS):
        table.keep(np.arange(len(table)) < count)  # the rest price reactive power
    units = _units(draft, table)
    _set_owners(draft, table, units)
    _note_changes(draft, table, units)
    if table.is_gencost and not _has_named_terms(table):
        _add_gencost(draft, table, units)
        return units
    price, slope, fixed, end = (numbers(table, name) for name in ("price", "slope", "fixed_cost", "to_mw"))
    stepped = has_steps(table)
    repeated = pd.Series(np.where(np.isnan(price), -1, units)).duplicated(keep=False).to_numpy()
    several = repeated & ~np.isnan(price) & (units >= 0)
    sizes = [quoted(table.headers[name].text) for name in ("step_mw", "step_width") if name in table]
    if sizes and several.any() and "to_mw" not in table:
        end = ends_of_rows(draft, table, units, several)
    else:
        draft.findings.ignore("column", sizes, table.sheet.label)
    blank = ~table.filled("price") & ~stepped
    for row in np.flatnonzero(blank & ((np.abs(slope) > 0) | (np.abs(fixed) > 0) | ~np.isnan(end))).tolist():
        table.problem(row, "price", "the price is missing. Write 0 if it is 0")
    for row in np.flatnonzero(slope < 0).tolist():
        table.problem(row, "slope", "it is negative, but a price cannot fall as output rises")
    rows_of = defaultdict(list)
    for row in np.flatnonzero((~np.isnan(price) | stepped) & (units >= 0)).tolist():
        rows_of[units[row]].append(row)
    if len(table) and not rows_of:
        draft.findings.note(f"{table.sheet.label} has no prices, so it changes no offer.")
    clear_offers(draft, np.array(list(rows_of), np.intp))
    columns, steps = draft.tables["units"], []
    columns["placeholder"][units[flags(table, "placeholder") & ~blank & (units >= 0)]] = True
    for unit, rows in rows_of.items():
        costs = [fixed[row] for row in rows if abs(fixed[row]) > 0]
        columns["fixed_cost"][unit] = costs[0] if costs else 0
        if len(set(costs)) > 1:
            table.problem(rows[-1], "fixed_cost", f"unit {unit + 1} has several fixed costs. Give one")
        if stepped[rows].any():
            columns["slope"][unit] = np.nan_to_num(slope[rows[0]])  # so that a slope beside steps is refused
            if len(rows) > 1:
                table.problem(rows[1], "", f"unit {unit + 1} is already in an earlier row")
            continue
        if len(rows) == 1 and (np.isnan(end[rows[0]]) or slope[rows[0]] > 0):
            columns["price"][unit], columns["slope"][unit] = price[rows[0]], np.nan_to_num(slope[rows[0]])
            continue
        steps += rows
        for row in rows:
            if slope[row] > 0:
                table.problem(row, "slope", "an offer has either a slope or steps")
            if np.isnan(end[row]) and row != rows[-1]:
                cause = f"unit {unit + 1} has several rows, so each needs to_mw, where its step ends"
                table.problem(row, "to_mw", cause)
    _add_steps(draft, table, units, steps, np.where(np.isnan(end), np.inf, end)[steps], price[steps])
    add_step_columns(draft, table, units)
    return units


def clear_offers(draft: Draft, units: Indices) -> None:
    columns = draft.tables["units"]
    for name, value in (("price", np.nan), ("slope", 0), ("placeholder", False)):
        columns[name][units] = value
    draft.keep("unit_steps", ~np.isin(draft.tables["unit_steps"]["unit"].astype(float), units + 1))


def _add_steps(
    draft: Draft, table: Table, units: Indices, rows: list[int], ends: Vector, prices: Vector
) -> None:
    columns = {"unit": units[rows] + 1, "to_mw": ends, "price": prices}
    draft.add("unit_steps", columns, [(table, row) for row in rows])


def _units(draft: Draft, table: Table) -> Indices:
    """The unit (from 0, or -1) of each row. Its number, name and bus must agree where several are given."""
    count, columns = draft.count("units"), draft.tables["units"]
    if not any(key in table for key in _KEYS):
        if len(table) == count:
            return np.arange(count)
        cause = f"it has {counted(len(table), 'row')} for {counted(count, 'unit')}, and no column headed unit"
        draft.findings.problem(table.sheet.label, cause)
        return np.full(len(table), -1)
    finder = Finder(draft, "units")
    units = np.array(converted(table, "unit", lambda cell: finder.find(cell, "name" in table), -1), np.intp)
    names, buses = texts(table, "name"), referred_rows(table, "bus", finder.buses)
    ids, units_at = draft.tables["buses"]["bus"], Counter(columns["bus"].tolist())
    unit_at = {bus: unit for unit, bus in enumerate(columns["bus"].tolist())}
    has_unit, has_name, has_bus = (table.filled(key) for key in _KEYS)
    for row, name in enumerate(names):
        bus = ids[buses[row]] if buses[row] >= 0 else None
        try:
            if has_unit[row]:
                own = columns["name"][units[row]] if units[row] >= 0 else ""
                if own and name and loosely(id_of(name)) != loosely(id_of(own[:200].strip())):
                    raise BadCell(f"unit {units[row] + 1} is called {quoted(own)}, not {quoted(name)}")
            elif name:
                units[row] = finder.named(name)
            elif bus is not None and units_at[bus] == 1:
                units[row] = unit_at[bus]
            elif bus is not None:
                raise BadCell(
                    f"bus {bus} has {counted(units_at[bus], 'unit')}. Give the unit's number or name"
                )
            elif not (has_name[row] or has_bus[row]):
                raise BadCell("the unit is missing")
            if units[row] >= 0 and bus not in (None, columns["bus"][units[row]]):
                table.problem(row, "bus", f"unit {units[row] + 1} is at bus {columns['bus'][units[row]]}")
        except BadCell as fault:
            table.problem(row, "name" if name else "bus" if has_bus[row] else "unit", str(fault))
    return units


def _set_owners(draft: Draft, table: Table, units: Indices) -> None:
    given: dict[int, str] = {}
    for row, (unit, owner) in enumerate(zip(units.tolist(), texts(table, "owner"), strict=True)):
        if owner and unit >= 0:
            if given.setdefault(unit, owner) != owner:
                table.problem(row, "owner", f"an earlier row gives unit {unit + 1} to {quoted(given[unit])}")
            draft.tables["units"]["owner"][unit] = owner


def _note_changes(draft: Draft, table: Table, units: Indices) -> None:
    """The limits are there to be read, but someone may have changed them and expect an effect."""
    for name in ("min_mw", "max_mw"):
        given, own = numbers(table, name), np.append(draft.tables["units"][name].astype(float), np.nan)[units]
        if (~np.isnan(given) & ~np.isclose(given, own, atol=0.5)).any():
            draft.findings.note(f"{name} in {table.sheet.label} differs from the units' own, which is kept.")


def _has_named_terms(table: Table) -> bool:
    """Whether a gencost table is all polynomials with headers such as c1, which then say what each is."""
    if "price" not in table or not (numbers(table, "model") == 2).all():
        return False
    named = sum(name in table for name in ("price", "slope", "fixed_cost"))
    terms = numbers(table, "ncost")
    for row in np.flatnonzero(terms != named).tolist():
        cause = f"it counts {terms[row]:g} terms, but the headers name {named}, so their places are in doubt"
        table.problem(row, "ncost", f"{cause}. Give every row {named}, with zeros where needed")
    return True


def _add_gencost(draft: Draft, table: Table, units: Indices) -> None:
    """MATPOWER's rows: the values follow NCOST in order, whatever their headers."""
    model, terms = numbers(table, "model"), numbers(table, "ncost")
    needed, first = np.where(model == 1, 2 * terms, terms), table.headers["ncost"].column + 1
    width = int(
        min(np.nan_to_num(needed).max(initial=0), table.sheet.columns.max() + 1 - first, _MOST_COST_VALUES)
    )
    if width * len(table) > 4 * len(table.sheet.values) + 100_000:
        draft.findings.problem(table.sheet.label, "NCOST asks for far more values than the table holds")
        return
    names = [f"value {k + 1}" for k in range(width)]
    extra = {name: Column(name, "number", "", np.nan, "") for name in names}
    table.role = replace(table.role, columns=table.role.columns | extra)
    for k, name in enumerate(names):
        title = as_text(table.titles.get(first + k))
        if any(unit in title.casefold() for unit in ("kw", "gw", "cent", "k$")):
            draft.findings.problem(table.sheet.place(table.top, first + k), "gencost must be in MW and $")
        table.headers[name] = Header(first + k, title, "", "")
        table.cells[name] = np.where(k < needed, table.sheet.column(first + k, table.rows), np.array(None))
    table.decimal_marks = None
    unused = np.zeros(len(table))
    costs = np.column_stack([model, unused, unused, terms, *(numbers(table, name) for name in names)])
    draft.findings.check()
    offers = read_offers(costs, len(table))
    columns = draft.tables["units"]
    for row, fault in offers.faults.items():
        if columns["in_service"][units[row]]:
            table.problem(row, "", fault)
    for row in np.flatnonzero(pd.Series(units).duplicated()).tolist():
        table.problem(row, "", f"unit {units[row] + 1} is already in an earlier row")
    if higher := (units[offers.above_square] + 1).tolist():
        draft.findings.note(
            "Costs with terms above the square are not supported, which leaves "
            f"{'unit' if len(higher) == 1 else 'units'} {listed(higher)} without an offer."
        )
    clear_offers(draft, units)
    for name in ("price", "slope", "fixed_cost"):
        columns[name][units] = getattr(offers, name)
    _add_steps(
        draft, table, units, offers.step_rows, np.array(offers.step_ends), np.array(offers.step_prices)
    )
