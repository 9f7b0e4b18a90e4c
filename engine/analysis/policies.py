"""Read a reference, such as "load", "bus:4" or "weights:1=0.4,2=0.6", into weights on the buses."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from ..arrays import Mask, Vector
from ..case import Case, column, find_bus, labels, positions
from ..clearing.solution import Solution
from ..errors import InputError
from ..text import listed
from .reference import island_sums, load_weights

ByBus: TypeAlias = Mapping[Any, float]
"""Numbers by bus id or name."""

NAMED_REFERENCES = ("load", "generation", "capacity", "marginal")


def reference_weights(solution: Solution, reference: str | ByBus) -> tuple[Vector, list[str]]:
    """Weights that sum to 1 in each island, and notes on what had to be assumed to get them."""
    notes = []
    own = not (isinstance(reference, str) and reference.strip().lower() in NAMED_REFERENCES)
    raw = (
        _own_weights(solution, reference) if own else _named_weights(solution, str(reference).strip().lower())
    )
    total, size = island_sums(solution, raw), island_sums(solution, np.abs(raw))
    live, several = solution.market.network.live_buses, len(solution.market.network.references) > 1
    given = size > 0
    if (cancel := given & (np.abs(total) <= 1e-9 * size)).any() or (own and not given.any()):
        place = f" in the island of {_islands(solution, cancel)}" if several and cancel.any() else ""
        raise InputError(f"The weights sum to zero{place}, so they cannot be scaled to sum to 1.")
    if own and (np.abs(total[given] - 1) > 1e-9).any():
        sums = "in each island" if several else f"(they summed to {total[given][0]:g})"
        notes.append(f"The weights were scaled to sum to 1 {sums}.")
    if str(reference).strip().lower() == "load" and (solution.market.load < 0).any():
        notes.append("Negative loads are injections, so they carry no weight in the load reference.")
    if (left := live & ~given & ~np.isnan(solution.prices)).any():
        notes.append(
            f"The reference has no weight in the island of {_islands(solution, left)}, so load weights "
            "are used there, or equal ones where there is no load."
        )
    return np.divide(raw, total, out=load_weights(solution).copy(), where=given), notes


def _islands(solution: Solution, buses: Mask) -> str:
    network, names = solution.market.network, labels(solution.market.case).buses
    return listed([f"bus {names[bus]}" for bus in network.references[np.unique(network.island[buses])]], 3)


def _named_weights(solution: Solution, name: str) -> Vector:
    if name == "load":
        return solution.demand
    market = solution.market
    per_unit = {
        "generation": np.maximum(solution.dispatch, 0),
        "capacity": np.where(market.units.live, np.maximum(column(market.case, "units", "max_mw"), 0), 0),
        "marginal": solution.marginal_units.astype(float),
    }[name]
    if len(unlimited := np.flatnonzero(np.isinf(per_unit))):
        names = listed([labels(market.case).units[unit] for unit in unlimited], 3)
        raise InputError(
            f"Capacity cannot be a weight, as there is no maximum for {names}. Choose another reference."
        )
    return np.bincount(positions(market.case, "units", "bus"), per_unit, market.network.size).astype(float)


def _own_weights(solution: Solution, reference: str | ByBus) -> Vector:
    case = solution.market.case
    if not isinstance(reference, str):
        return by_bus(case, reference, "weight")
    kind, _, rest = reference.partition(":")
    if kind.strip().lower() == "bus" and rest.strip():
        return by_bus(case, {rest: 1.0}, "weight")
    if kind.strip().lower() == "weights":
        return by_bus(case, rest, "weight")
    raise InputError(
        f"There is no reference {reference!r}. Use {', '.join(NAMED_REFERENCES)}, bus:ID or "
        "weights:ID=W,ID=W."
    )


def by_bus(case: Case, numbers: str | ByBus, noun: str) -> Vector:
    """A number for every bus, from a mapping or from text such as "1=0.4,2=0.6". The rest get 0."""
    values, seen = np.zeros(len(labels(case).buses)), set()
    for bus, number in _pairs(numbers, noun) if isinstance(numbers, str) else numbers.items():
        row = find_bus(case, bus)
        try:
            values[row] = float(number)
        except (TypeError, ValueError):
            values[row] = math.nan
        if not math.isfinite(values[row]):
            raise InputError(f"The {noun} of bus {bus} must be a finite number, but is {number!r}.")
        if row in seen:
            raise InputError(f"Bus {bus} is given more than one {noun}.")
        if values[row] and not column(case, "buses", "in_service")[row]:
            raise InputError(f"Bus {bus} is out of service, so it cannot have a {noun}.")
        seen.add(row)
    return values


def _pairs(text: str, noun: str) -> Iterable[tuple[str, Any]]:
    for entry in filter(str.strip, text.split(",")):
        bus, equals, number = entry.rpartition("=")
        if not equals:
            raise InputError(
                f"Write each {noun} as ID=NUMBER, with commas between them, not as {entry.strip()!r}."
            )
        yield bus.strip(), number.strip()
