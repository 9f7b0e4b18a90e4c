"""Offers as blocks: quantities between two bounds, each with a cost and a column of injections."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from enum import IntEnum

import numpy as np
from scipy import sparse

from ..arrays import Indices, Mask, Sparse, Vector
from ..case import Case, column, positions
from ..case.placeholders import unpriced_units


class Source(IntEnum):
    UNIT = 0
    DC_LINE = 1
    UNSERVED = 2
    SPILLED = 3
    OVERLOAD = 4
    RESERVE = 5
    RESERVE_SHORT = 6


@dataclass(frozen=True)
class Blocks:
    """Block j lies between `lower` and `upper`, and costs `price x + slope x^2 / 2` in $/h.

    It belongs to row `element` (from 0) of its source, and x = 0 stands for `origin` MW of that
    element. It injects `gain` x at `bus` and `far_gain` x at `far_bus`.
    """

    source: Indices
    element: Indices
    origin: Vector
    lower: Vector
    upper: Vector
    price: Vector
    slope: Vector
    bus: Indices
    gain: Vector
    far_bus: Indices
    far_gain: Vector

    def __len__(self) -> int:
        return len(self.source)

    @property
    def at_one_bus(self) -> Mask:
        return np.asarray((self.gain != 0) & (self.source != Source.DC_LINE))

    def injections(self, buses: int) -> Sparse:
        """(buses, blocks): MW injected per MW of each block."""
        near, far = np.flatnonzero(self.gain), np.flatnonzero(self.far_gain)
        where = np.concatenate([self.bus[near], self.far_bus[far]]), np.concatenate([near, far])
        gains = np.concatenate([self.gain[near], self.far_gain[far]])
        return sparse.csr_array((gains, where), shape=(buses, len(self)))

    def by_element(self, source: Source, elements: int) -> Sparse:
        """(elements, blocks): 1 where a block of this source belongs to the element."""
        mine = np.flatnonzero(self.source == source)
        return sparse.csr_array((np.ones(len(mine)), (self.element[mine], mine)), shape=(elements, len(self)))

    def only(self, kept: Mask) -> "Blocks":
        return Blocks(*(getattr(self, part.name)[kept] for part in fields(Blocks)))

    def kinds(self, blocks: Indices) -> list[str]:
        """The source of each block in lower case, or "bid" for a unit's block of negative output."""
        is_bid = (self.source == Source.UNIT) & (self.origin + self.upper <= 0)
        return ["bid" if is_bid[block] else Source(self.source[block]).name.lower() for block in blocks]

    def total(self, source: Source, values: Vector, elements: int) -> Vector:
        """A value per block, summed for each element of one source."""
        mine = self.source == source
        return np.bincount(self.element[mine], values[mine], elements).astype(float)


def join(parts: Sequence[Blocks]) -> Blocks:
    return Blocks(*(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(Blocks)))


def idle_blocks(source: Source, elements: Indices, sizes: Vector | float, price: Vector | float) -> Blocks:
    """Blocks that inject nothing, and act only on limits."""
    zeros, bus = np.zeros(len(elements)), np.zeros(len(elements), np.intp)
    sources = np.full(len(elements), source)
    return Blocks(
        sources, elements, zeros, zeros, zeros + sizes, zeros + price, zeros, bus, zeros, bus, zeros
    )


def penalty_blocks(source: Source, buses: Indices, sizes: Vector, price: float) -> Blocks:
    """Unserved load or spilled supply at these buses."""
    gain = np.full(len(buses), 1.0 if source == Source.UNSERVED else -1.0)
    return replace(idle_blocks(source, buses, sizes, price), bus=buses, gain=gain)


@dataclass(frozen=True)
class Offers:
    """The units or the DC lines of a case.

    An element's quantity is its `base` plus its blocks, and its cost is `base_cost` plus theirs.
    The base is the feasible quantity nearest to zero, so every block can be zero.
    """

    live: Mask
    base: Vector
    base_cost: Vector
    blocks: Blocks

    def quantities(self, x: Vector) -> Vector:
        return self.base + np.bincount(self.blocks.element, x, len(self.base))

    def costs(self, x: Vector) -> Vector:
        costs = x * (self.blocks.price + self.blocks.slope * x / 2)
        return self.base_cost + np.bincount(self.blocks.element, costs, len(self.base))


_NO_OFFERS = Offers(
    np.zeros(0, bool), np.zeros(0), np.zeros(0), idle_blocks(Source.DC_LINE, np.zeros(0, np.intp), 0.0, 0.0)
)


def units_in_service(case: Case) -> Mask:
    live: Mask = column(case, "buses", "in_service")[positions(case, "units", "bus")]
    live &= column(case, "units", "in_service")
    return live


def missing_offers(case: Case) -> Mask:
    """The units in service that can produce or take power, but have neither a price nor steps."""
    missing: Mask = units_in_service(case) & unpriced_units(case)
    missing &= (column(case, "units", "min_mw") != 0) | (column(case, "units", "max_mw") != 0)
    return missing


def unit_offers(case: Case) -> Offers:
    bus, live = positions(case, "units", "bus"), units_in_service(case)
    bounds = column(case, "units", "min_mw"), column(case, "units", "max_mw")
    return _offers(case, Source.UNIT, live, bounds, (bus, np.ones(len(bus)), bus, np.zeros(len(bus))))


def dc_line_offers(case: Case) -> Offers:
    """The quantity is the flow f that leaves the from bus; (1 - loss_share) f - loss_mw arrives.

    As in MATPOWER, a negative bound applies to what arrives.
    """
    start, end = positions(case, "dc_lines", "from_bus"), positions(case, "dc_lines", "to_bus")
    if not len(start):
        return _NO_OFFERS
    live_buses = column(case, "buses", "in_service")
    live = column(case, "dc_lines", "in_service") & live_buses[start] & live_buses[end]
    kept, lost = 1 - column(case, "dc_lines", "loss_share"), column(case, "dc_lines", "loss_mw")
    least, most = (
        np.divide(bound + lost, kept, out=bound.copy(), where=live & (bound < 0))
        for bound in (column(case, "dc_lines", "min_mw"), column(case, "dc_lines", "max_mw"))
    )
    bounds = np.minimum(least, most), most
    return _offers(case, Source.DC_LINE, live, bounds, (start, -np.ones(len(start)), end, kept))


def _offers(
    case: Case,
    source: Source,
    live: Mask,
    bounds: tuple[Vector, Vector],
    injections: tuple[Indices, Vector, Indices, Vector],
) -> Offers:
    table = "units" if source == Source.UNIT else "dc_lines"
    least, most = (np.where(live, bound, 0.0) for bound in bounds)
    element, start, end, price = _steps(case, source, live, np.isinf(least) & np.isinf(most))
    slope = column(case, table, "slope")[element]

    base = np.clip(0.0, least, most)
    before, after = np.clip(0.0, start, end), np.clip(base[element], start, end)
    to_base = (after - before) * (price + slope * (after + before) / 2)
    base_cost = np.where(live, column(case, table, "fixed_cost"), 0) + np.bincount(
        element, to_base, len(live)
    )

    start, end = np.maximum(start, least[element]), np.minimum(end, most[element])
    keep = start < end
    element, start, end, price, slope = element[keep], start[keep], end[keep], price[keep], slope[keep]
    origin = np.clip(base[element], start, end)
    bus, gain, far_bus, far_gain = injections
    blocks = Blocks(
        source=np.full(len(element), source),
        element=element,
        origin=origin,
        lower=start - origin,
        upper=end - origin,
        price=price + slope * origin,
        slope=slope,
        bus=bus[element],
        gain=gain[element],
        far_bus=far_bus[element],
        far_gain=far_gain[element],
    )
    return Offers(live, base, base_cost.astype(float), blocks)


def _steps(case: Case, source: Source, live: Mask, unbounded: Mask) -> tuple[Indices, Vector, Vector, Vector]:
    """Every live offer as steps (element, from MW, to MW, price) that cover the whole line."""
    key = "unit" if source == Source.UNIT else "dc_line"
    stepped = positions(case, f"{key}_steps", key)
    plain = np.flatnonzero(np.bincount(stepped, minlength=len(live)) == 0)
    element = np.concatenate([stepped, plain])
    end = np.concatenate([column(case, f"{key}_steps", "to_mw"), np.full(len(plain), np.inf)])
    price = np.concatenate(
        [column(case, f"{key}_steps", "price"), np.nan_to_num(column(case, f"{key}s", "price")[plain])]
    )
    order = np.flatnonzero(live[element])
    order = order[np.argsort(element[order], kind="stable")]
    element, end, price = element[order], end[order], price[order]

    last = np.diff(element, append=-1) != 0
    distinct = last | (np.diff(price, append=np.nan) != 0)
    element, end, price = element[distinct], np.where(last, np.inf, end)[distinct], price[distinct]

    # A flat block with no bound at all could never be left out of the active set: cut it at zero.
    flat = column(case, f"{key}s", "slope")[element] == 0
    whole = np.flatnonzero(unbounded[element] & flat & (np.bincount(element)[element] == 1))
    if len(whole):
        element, end = np.insert(element, whole, element[whole]), np.insert(end, whole, 0.0)
        price = np.insert(price, whole, price[whole])
    start = np.where(np.diff(element, prepend=-1) != 0, -np.inf, np.roll(end, 1))
    return element, start, end, price
