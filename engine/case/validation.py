"""The rules that span cells, rows and tables. Every broken rule is found in one pass.

A cell that is already at fault holds NaN or refers to row -1, and no rule fires on it again. Rules
apply only to the parts that take part in the market.
"""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..arrays import Indices, Mask
from ..errors import InputError, Problem
from ..text import counted, dollars, listed, megawatts
from .schema import SCHEMA

Tables = dict[str, pd.DataFrame]
Positions = dict[tuple[str, str], Indices]
BadCells = dict[tuple[str, str], Mask]

# For each table with offers: its table of steps, the column there that refers to it, and its noun.
OFFERS = {"units": ("unit_steps", "unit", "unit"), "dc_lines": ("dc_line_steps", "dc_line", "DC line")}
_BUS_COLUMNS = {"units": ("bus",), "branches": ("from_bus", "to_bus"), "dc_lines": ("from_bus", "to_bus")}
_NOUNS = {
    "buses": ("bus", "buses"),
    "units": ("unit", "units"),
    "branches": ("branch", "branches"),
    "dc_lines": ("DC line", "DC lines"),
    "interfaces": ("interface", "interfaces"),
}


def invalid_case(problems: Iterable[Problem]) -> InputError:
    """One error for all the problems, in the order of the schema's tables and of their rows."""
    rank = {table: number for number, table in enumerate(SCHEMA)}
    ordered = sorted(problems, key=lambda p: (rank.get(p.table, len(rank)), p.table, p.row or 0))
    return InputError(f"The case has {counted(len(ordered), 'problem')}.", ordered)


def resolve_references(tables: Tables, bad: BadCells) -> tuple[Positions, list[Problem]]:
    """The row (from 0, or -1) that each reference points at, and the problems with ids and references."""
    ids, bad_ids = tables["buses"]["bus"], bad["buses", "bus"]
    first = ids[~bad_ids].drop_duplicates()
    repeats = ids[~bad_ids].drop(first.index)
    problems = [
        Problem("buses", row + 1, f"bus {bus} is already in row {earlier + 1}")
        for row, bus, earlier in zip(repeats.index, repeats, _rows_of(repeats, first).tolist(), strict=True)
    ]
    positions: Positions = {}
    unknown_buses = []
    for table, columns in SCHEMA.items():
        for column in (column for column in columns if column.refers_to):
            cells, unfit = tables[table][column.name], bad[table, column.name]
            if column.kind == "bus":
                rows = _rows_of(cells, first)
            else:
                numbers = cells.to_numpy()
                rows = np.where((numbers >= 1) & (numbers <= len(tables[column.refers_to])), numbers - 1, -1)
            positions[table, column.name] = np.where(unfit, -1, rows).astype(np.intp)
            missing = np.flatnonzero((rows < 0) & ~unfit)
            for row, cell in zip(missing.tolist(), cells.to_numpy()[missing], strict=True):
                problem = Problem(table, row + 1, f"{column.name} {cell} is not in {column.refers_to}")
                if column.kind == "bus":
                    unknown_buses.append((str(cell), problem))
                else:
                    problems.append(problem)
    # References to as many ids as could not be read are most likely meant for those buses.
    if len(ids) and len({bus for bus, _ in unknown_buses}) > bad_ids.sum():
        problems += [problem for _, problem in unknown_buses]
    return positions, problems


def _rows_of(cells: "pd.Series[Any]", ids: "pd.Series[Any]") -> Indices:
    if cells.dtype != ids.dtype:
        cells, ids = cells.astype(str), ids.astype(str)
    rows = np.append(ids.index.to_numpy(), -1)
    return np.asarray(rows[pd.Index(ids).get_indexer(pd.Index(cells))], dtype=np.intp)


class _View:
    """One table as arrays. `live` marks its rows that are in service, at buses that are too."""

    def __init__(self, name: str, tables: Tables, positions: Positions) -> None:
        self.name = name
        self._frame = tables[name]
        in_service = self["in_service"] if "in_service" in self._frame else np.ones(len(self._frame), bool)
        self.live: Mask = in_service.copy()
        live_buses = np.append(tables["buses"]["in_service"].to_numpy(), True)
        for column in _BUS_COLUMNS.get(name, ()):
            self.live &= live_buses[positions[name, column]]

    def __getitem__(self, column: str) -> NDArray[Any]:
        return self._frame[column].to_numpy()

    def problems(self, broken: Mask, cause: str, *columns: str) -> Iterator[Problem]:
        """A problem for each live row that breaks a rule. The cause is formatted with the columns."""
        rows = np.flatnonzero(broken & self.live)
        for row, *values in zip(rows.tolist(), *(self[column][rows] for column in columns), strict=True):
            yield Problem(self.name, row + 1, cause.format(*values))


def find_problems(tables: Tables, positions: Positions, base_mva: float) -> list[Problem]:
    views = {name: _View(name, tables, positions) for name in SCHEMA}
    problems = []
    if not (math.isfinite(base_mva) and base_mva > 0):
        problems.append(Problem("case", None, f"base_mva must be a positive number, but is {base_mva:g}"))
    if not views["buses"].live.any():
        cause = "no bus is in service" if len(tables["buses"]) else "the case has no buses"
        problems.append(Problem("buses", None, cause))
    for name in ("units", "dc_lines", "interfaces"):
        problems += _range_problems(views[name], "min_mw", "max_mw")
    problems += _branch_problems(views["branches"], positions)
    for name, (steps, column, noun) in OFFERS.items():
        problems += _offer_problems(views[name], views[steps], positions[steps, column], noun)
    lines = views["dc_lines"]
    problems += lines.problems(
        lines["loss_share"] >= 1, "loss_share must be below 1, but is {:g}", "loss_share"
    )
    members = positions["interface_terms", "interface"]
    if (members >= 0).all():
        interfaces = views["interfaces"]
        problems += interfaces.problems(~_referred_to(interfaces, members), "the interface has no branches")
    return problems


def _referred_to(view: _View, rows: Indices) -> Mask:
    return np.bincount(rows[rows >= 0], minlength=len(view.live)) > 0


def _range_problems(view: _View, least: str, most: str) -> Iterator[Problem]:
    low, high = view[least], view[most]
    yield from view.problems(low == np.inf, f"{least} cannot be infinitely large")
    yield from view.problems(high == -np.inf, f"{most} cannot be infinitely negative")
    crossed = (low > high) & np.isfinite(low) & np.isfinite(high)
    yield from view.problems(crossed, f"{least} {{:.12g}} is above {most} {{:.12g}}", least, most)


def _branch_problems(branches: _View, positions: Positions) -> Iterator[Problem]:
    for rating in ("rating_mw", "emergency_rating_mw"):
        yield from branches.problems(
            branches[rating] < 0, f"{rating} cannot be negative, but is {{:g}}", rating
        )
    yield from branches.problems(branches["tap"] == 0, "tap cannot be 0; a line has a tap of 1")
    yield from _range_problems(branches, "min_angle_deg", "max_angle_deg")

    low, high, shift = branches["min_angle_deg"], branches["max_angle_deg"], branches["shift_deg"]
    ordered = (low <= high) & (low < np.inf) & (high > -np.inf)
    outside = ordered & ((shift < low) | (shift > high))
    looped = _looped(branches, positions)
    yield from branches.problems(
        looped & ((np.abs(shift) > 0) | outside),
        "both ends are at bus {}, so it can have neither a phase shift nor angle limits that exclude 0",
        "from_bus",
    )
    yield from branches.problems(
        ~looped & (branches["reactance_pu"] == 0) & outside,
        "with no reactance its angle is its shift, {:g} degrees, which is outside its limits of {:g} to {:g}",
        *("shift_deg", "min_angle_deg", "max_angle_deg"),
    )


def _looped(view: _View, positions: Positions) -> Mask:
    start, end = positions[view.name, "from_bus"], positions[view.name, "to_bus"]
    return np.asarray((start == end) & (start >= 0))


def _offer_problems(owners: _View, steps: _View, owner_of: Indices, noun: str) -> Iterator[Problem]:
    stepped = _referred_to(owners, owner_of)
    priced, slope = ~np.isnan(owners["price"]), owners["slope"]
    yield from owners.problems(stepped & priced, "it has both a price and steps; keep one of them")
    yield from owners.problems(
        stepped & ~priced & (slope > 0), "it has both a slope and steps; keep one of them"
    )
    yield from owners.problems(slope < 0, "slope is {:g}, but a price cannot fall as output rises", "slope")

    # An owner's steps count in the order of their rows, which need not be next to each other.
    rows = np.argsort(owner_of, kind="stable")
    rows = rows[np.append(owners.live, False)[owner_of[rows]]]
    owner, ends, prices = owner_of[rows], steps["to_mw"][rows], steps["price"][rows]
    numbers = np.arange(len(rows)) - np.searchsorted(owner, owner) + 1
    follows = numbers[1:] > 1
    disordered = follows & (ends[1:] <= ends[:-1])
    falling = follows & (prices[1:] < prices[:-1]) & ~np.isin(owner[1:], owner[1:][disordered])
    faulty = np.flatnonzero(disordered | falling) + 1
    for k, name in zip(faulty.tolist(), owners["name"][owner[faulty]] if faulty.size else (), strict=True):
        step = f"step {numbers[k]} of {noun} {owner[k] + 1}" + (f" ({name})" if name else "")
        if disordered[k - 1]:
            cause = (
                f"{step} ends at {ends[k]:g} MW, which is not above the {ends[k - 1]:g} MW of the step before"
            )
        else:
            digits = 2 if prices[k - 1] - prices[k] >= 0.01 else 6
            now, before = (dollars(float(price), digits) for price in (prices[k], prices[k - 1]))
            cause = f"{step} is offered at {now}, below the {before} of the step before; prices cannot fall"
        yield Problem(steps.name, int(rows[k]) + 1, cause)


def find_warnings(tables: Tables, positions: Positions) -> list[str]:
    """What is legal but worth knowing, in one sentence for each kind."""
    views = {name: _View(name, tables, positions) for name in _NOUNS}
    buses, units, branches, lines, interfaces = views.values()
    warnings = []

    def warn(view: _View, rows: Mask, singular: str, plural: str, rest: str) -> None:
        found = np.flatnonzero(rows)
        if found.size:
            ids = view["bus"][found] if view is buses else found + 1
            noun = _NOUNS[view.name][found.size > 1]
            verb = plural if found.size > 1 else singular
            warnings.append(f"{noun[0].upper()}{noun[1:]} {listed(ids.tolist())} {verb} {rest}.")

    dropped = ~buses.live & (buses["load_mw"] != 0)
    load = megawatts(float(buses["load_mw"][dropped].sum()))
    warn(buses, dropped, "is", "are", f"out of service, so {load} of load is left out")
    for view in (units, branches, lines):
        warn(
            view, view["in_service"] & ~view.live, "is", "are", "left out for being at an out-of-service bus"
        )

    drawing = (buses["load_mw"] != 0) | (buses["shunt_mw"] != 0)
    if not (
        (buses.live & drawing).any() or (units.live & (units["min_mw"] < 0)).any() or len(tables["bus_hours"])
    ):
        warnings.append("The case has no load and no demand bid.")

    unpriced = units.live & np.isnan(units["price"]) & ~_referred_to(units, positions["unit_steps", "unit"])
    if not units.live.any():
        warnings.append("No unit is in service.")
    elif (unpriced == units.live).all():
        warnings.append("The case has no offers, and needs them to be cleared.")
    else:
        warn(units, unpriced, "has", "have", "no offer")

    warn(buses, buses.live & (buses["voltage_pu"] <= 0), "has", "have", "a voltage of 0 p.u. or less")
    for view in (branches, lines):
        warn(view, view.live & _looped(view, positions), "has", "have", "both ends at the same bus")
    warn(branches, branches.live & (branches["tap"] < 0), "has", "have", "a negative tap ratio")
    warn(
        branches,
        branches.live & (branches["rating_mw"] == 0),
        "has",
        "have",
        "a rating of 0 MW, which allows no flow",
    )
    gaining = (lines["loss_share"] < 0) | (lines["loss_mw"] < 0)
    warn(lines, lines.live & gaining, "has", "have", "negative losses")
    members = positions["interface_terms", "interface"][branches.live[positions["interface_terms", "branch"]]]
    warn(interfaces, ~_referred_to(interfaces, members), "has", "have", "no branch in service")
    return warnings
