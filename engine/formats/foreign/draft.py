"""A case under construction, to which a reader adds one element at a time."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf, nan
from typing import Any, TypeAlias

import numpy as np

from ...case import Case
from ...case.schema import SCHEMA
from ...case.validation import invalid_case
from ...errors import InputError, Problem
from ...text import listed
from ..bounds import MAX_NAME
from ..decoding import Decoded
from ..matpower_costs import read_offers
from .formats import Format
from .records import Record, check_count, printable

Bus: TypeAlias = int | str
Row: TypeAlias = dict[str, Any]

_BUS_COLUMNS = ("bus", "from_bus", "to_bus")


@dataclass(frozen=True)
class Winding:
    """One leg of a transformer. `ratio` is its turns in per unit of its bus's voltage."""

    bus: Bus
    ratio: float
    shift_deg: float
    rating_mw: float
    emergency_rating_mw: float
    in_service: bool


class Draft:
    """Rows in the schema's columns. A unit or DC line holds its steps as `steps`: (to_mw, price) pairs.

    A unit holds its row of `unit_commitment` as `commitment`.
    """

    def __init__(self, source: Format) -> None:
        self.format = source
        self.base_mva = 100.0
        self.buses: dict[Bus, Row] = {}
        self.units: list[Row] = []
        self.branches: list[Row] = []
        self.dc_lines: list[Row] = []
        self.interfaces: list[Row] = []
        self.interface_terms: list[Row] = []
        self.contingencies: list[Row] = []
        self._notes: dict[str, list[object]] = defaultdict(list)
        self._next_bus = 1

    def note(self, sentence: str, *subjects: object) -> None:
        """Say something once. The subjects of all calls with the same sentence are listed at its {}."""
        self._notes[sentence] += [printable(str(subject)[:MAX_NAME]) for subject in subjects]

    def leave_out(self, subject: str) -> None:
        self.note("These parts are left out, which can change flows and prices: {}.", subject)

    def decoded(self, decoded: Decoded) -> str:
        if decoded.guessed:
            self.note("The file is not Unicode, so its names were read as Windows-1252 text.")
        return decoded.text

    def add_bus(self, bus: Bus, **columns: Any) -> None:
        if bus in self.buses:
            raise InputError(f"Bus {bus} is listed twice.")
        self.buses[bus] = {"bus": bus, "load_mw": 0.0, "shunt_mw": 0.0, "in_service": True, **columns}
        check_count("buses", len(self.buses))
        if isinstance(bus, int):
            self._next_bus = max(self._next_bus, bus + 1)

    def bus(self, bus: Bus, user: Record) -> Row:
        """The row of a bus that an element refers to."""
        if bus not in self.buses:
            raise user.error(f"there is no bus {str(bus)[:MAX_NAME]}")
        return self.buses[bus]

    def unit_name(self, bus: Bus, own_id: str) -> str:
        """Power-flow formats know a unit by its bus and an id there."""
        return f"{self.buses[bus].get('name') or f'Bus {bus}'} {own_id}".strip()

    def main_owner(self, unit: str, shares: Mapping[int, float], names: Mapping[int, str]) -> str:
        """The name of the owner with the largest share. Owner 0 is nobody."""
        owners = {owner: share for owner, share in shares.items() if owner and share > 0}
        if not owners:
            return ""
        if len(owners) > 1:
            self.note("A unit with several owners is given to the one with the largest share: {}.", unit)
        largest = max(owners, key=owners.__getitem__)
        return names.get(largest) or str(largest)

    def add_star_bus(self, name: str, beside: Row) -> int:
        """A new bus for the middle of a three-winding transformer."""
        bus = self._next_bus
        place = {key: beside[key] for key in ("area", "x", "y") if key in beside}
        self.add_bus(bus, name=f"{name} star point", **place)
        self.note("Each three-winding transformer became three branches that meet at a new bus: {}.", bus)
        return bus

    def add_windings(
        self, name: str, star: int, windings: Sequence[Winding], between: Sequence[complex]
    ) -> None:
        """`between` holds the impedances 1-2, 2-3 and 3-1, in per unit of the system base."""
        for k, winding in enumerate(windings):
            own = sum(between) / 2 - between[(k + 1) % 3]
            self.branches.append(
                {
                    "name": f"{name} winding {k + 1}",
                    "from_bus": winding.bus,
                    "to_bus": star,
                    **impedance(own),
                    "tap": winding.ratio,
                    "shift_deg": winding.shift_deg,
                    "rating_mw": winding.rating_mw,
                    "emergency_rating_mw": winding.emergency_rating_mw,
                    "in_service": winding.in_service,
                }
            )
        if not any(winding.in_service for winding in windings):
            self.buses[star]["in_service"] = False

    def polynomial(self, label: object, terms: Sequence[float]) -> Row:
        """The offer for a cost whose terms rise from the constant."""
        constant, linear, square, *higher = (*terms, 0.0, 0.0, 0.0)
        if any(higher):
            self.note(
                "Costs with terms above the square are not supported, which leaves no offer for {}.", label
            )
            return {}
        return {"fixed_cost": constant, "price": linear, "slope": 2 * square}

    def piecewise(self, label: object, points: Sequence[Sequence[float]]) -> Row:
        """The offer for a cost through points (MW, $/h)."""
        if len(points) == 1:
            return {"fixed_cost": points[0][1], "price": 0.0}
        with np.errstate(all="ignore"):
            offers = read_offers(np.array([[1, 0, 0, len(points), *np.ravel(points)]], dtype=float), 1)
        if offers.faults:
            raise InputError(f"The cost of {label} is not valid: {offers.faults[0]}.")
        steps = list(zip(offers.step_ends, offers.step_prices, strict=True))
        return self.stepped(label, steps, float(offers.fixed_cost[0]))

    def stepped(self, label: object, steps: list[tuple[float, float]], fixed_cost: float = 0.0) -> Row:
        prices = [price for _, price in steps]
        if prices != sorted(prices):
            self.note("A price cannot fall as output rises, which leaves no offer for {}.", label)
            return {}
        return {"fixed_cost": fixed_cost, "steps": steps}

    def case(self, name: str) -> Case:
        if not any(_charges(unit) for unit in self.units):
            # Tools write a cost of zero where none was given.
            for unit in self.units:
                unit |= {"price": nan, "steps": []}
        self._number_unfit_buses()
        tables = {
            "buses": list(self.buses.values()),
            "units": self.units,
            "unit_steps": _take_steps(self.units, "unit"),
            "unit_commitment": [
                {"unit": number, **terms}
                for number, unit in enumerate(self.units, 1)
                if (terms := unit.pop("commitment", None))
            ],
            "branches": self.branches,
            "dc_lines": self.dc_lines,
            "dc_line_steps": _take_steps(self.dc_lines, "dc_line"),
            "interfaces": self.interfaces,
            "interface_terms": self.interface_terms,
            "contingencies": self.contingencies,
        }
        for table, rows in tables.items():
            check_count(table, len(rows))
        columns: dict[str, Any] = {table: self._columns(table, rows) for table, rows in tables.items()}
        notes = [
            sentence.replace("{}", listed(list(dict.fromkeys(subjects)))) if subjects else sentence
            for sentence, subjects in self._notes.items()
        ]
        return Case(name, base_mva=self.base_mva, notes=notes, **columns)

    def _number_unfit_buses(self) -> None:
        """A case reads an id such as 01 or 1.5 as a number, so those become names."""
        if not any(isinstance(bus, str) and _reads_differently(bus) for bus in self.buses):
            return
        numbers = {bus: number for number, bus in enumerate(self.buses, 1)}
        for bus, row in self.buses.items():
            row["name"] = row.get("name") or str(bus)
        for row in (*self.buses.values(), *self.units, *self.branches, *self.dc_lines):
            row |= {column: numbers[row[column]] for column in _BUS_COLUMNS if column in row}
        self.note("The buses are numbered in the file's order, and keep their ids as names.")

    def _columns(self, table: str, rows: list[Row]) -> dict[str, list[Any]]:
        columns = {key: [row.get(key) for row in rows] for key in {key for row in rows for key in row}}
        for column in SCHEMA[table]:
            # A case takes NaN for a blank, so the result of infinity less infinity would become the default.
            if column.default == column.default:
                for number, value in enumerate(columns.get(column.name, ()), 1):
                    if value != value:
                        raise invalid_case([Problem(table, number, f"{column.name} cannot be computed")])
        for key in columns.keys() & {"name", "area", "owner", "fuel"}:
            if any(text and len(text) > MAX_NAME for text in columns[key]):
                columns[key] = [text and text[:MAX_NAME] for text in columns[key]]
                self.note(f"Names are cut to {MAX_NAME} characters.")
        return columns


def impedance(value: complex) -> Row:
    return {"resistance_pu": value.real, "reactance_pu": value.imag}


def ratings(normal: float, *emergency: float) -> Row:
    """Zero means no rating. The first emergency rating that is given counts."""
    return {"rating_mw": normal or inf, "emergency_rating_mw": next(filter(None, emergency), nan)}


def dc_limits(least: float, most: float, loss_share: float = 0.0, loss_mw: float = 0.0) -> Row:
    """The columns of a DC line whose bounds both hold at the from end."""
    low, high = ((1 - loss_share) * flow - loss_mw if flow < 0 else flow for flow in (least, most))
    return {"min_mw": low, "max_mw": high, "loss_share": loss_share, "loss_mw": loss_mw}


def _charges(unit: Row) -> bool:
    return bool(unit.get("price") or unit.get("slope") or any(price for _, price in unit.get("steps", ())))


def _take_steps(owners: list[Row], column: str) -> list[Row]:
    return [
        {column: number, "to_mw": end, "price": price}
        for number, owner in enumerate(owners, 1)
        for end, price in owner.pop("steps", ())
    ]


def _reads_differently(bus: str) -> bool:
    try:
        float(bus)
    except ValueError:
        return not 0 < len(bus) <= MAX_NAME
    return not (bus.isascii() and bus.isdecimal() and len(bus) < 16 and bus == str(int(bus)))
