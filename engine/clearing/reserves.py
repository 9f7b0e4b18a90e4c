"""Reserve as blocks, and its requirements and the units' room as limits on those blocks."""

import numpy as np
from scipy import sparse

from ..arrays import Indices, Mask, Sparse, Vector
from ..case import Case, column, positions
from .blocks import Blocks, Offers, Source, idle_blocks, join

PRODUCTS = ("regulating", "spinning", "supplemental")
"""From best to least. Each counts towards its own requirement and those after it."""

REGULATING, SUPPLEMENTAL = 0, 2
_CAPABILITIES = ("regulating_mw", "spinning_mw", "supplemental_mw", "offline_mw")


def has_requirements(case: Case) -> bool:
    return any(column(case, "reserve_zones", f"{product}_mw").any() for product in PRODUCTS)


def zone_members(case: Case) -> Mask:
    """(zones, units)."""
    areas = column(case, "reserve_zones", "area")
    of_unit = column(case, "buses", "area")[positions(case, "units", "bus")]
    listed = np.zeros((len(areas), len(of_unit)), bool)
    listed[
        positions(case, "reserve_zone_units", "reserve_zone"), positions(case, "reserve_zone_units", "unit")
    ] = True
    named = (areas != "")[:, None]
    return np.asarray(listed | np.where(named, areas[:, None] == of_unit, ~listed.any(axis=1, keepdims=True)))


class Reserves:
    """The offers and the rows of a case's reserves.

    Offer k is `product[k]` from `unit[k]`, given while the unit is on or, if `offline[k]`, off.
    Requirement j is that `zone[j]` holds `required[j]` MW of `grade[j]` or better, which is the sum
    of what the zone asks for down to that grade. After the requirements come the rows that fit each
    unit's reserve below its maximum, its regulation above its minimum, and all into its total.
    """

    def __init__(self, case: Case, units: Offers, shortage_price: float) -> None:
        self.members = zone_members(case)
        self.asked: Vector = np.column_stack([column(case, "reserve_zones", f"{p}_mw") for p in PRODUCTS])
        self.zone, self.grade = np.nonzero(self.asked)
        self.required: Vector = self.asked.cumsum(axis=1)[self.zone, self.grade]
        own = column(case, "reserve_zones", "shortage_price")
        self.shortage_prices: Vector = np.where(np.isnan(own), shortage_price, own)
        self._find_offers(case, units.live)
        self._find_rows(case, units)

    def _find_offers(self, case: Case, live: Mask) -> None:
        rows = positions(case, "reserve_offers", "unit")
        kind, unit = np.repeat(np.arange(4), len(rows)), np.tile(rows, 4)
        product, offline = np.minimum(kind, SUPPLEMENTAL), kind == 3
        most = np.concatenate([column(case, "reserve_offers", name) for name in _CAPABILITIES])
        most = np.where(offline, np.minimum(most, column(case, "units", "max_mw")[unit]), most)
        price = np.concatenate([column(case, "reserve_offers", f"{PRODUCTS[k]}_price") for k in (0, 1, 2, 2)])
        counts = self.members[self.zone][:, unit] & (product <= self.grade[:, None])
        connected = column(case, "buses", "in_service")[positions(case, "units", "bus")][unit]
        kept = (most > 0) & counts.any(axis=0) & connected & (offline | live[unit])
        self.unit: Indices = unit[kept]
        self.product: Indices = product[kept]
        self.offline: Mask = offline[kept]
        self.capability: Vector = most[kept]
        self.price: Vector = price[kept]
        self.counts: Mask = counts[:, kept]
        """(requirements, offers)."""
        # A unit that is on keeps its offer for when it is off, at no size, for a commitment to open up.
        self._sizes = np.where(self.offline & live[self.unit], 0.0, self.capability)

    def _find_rows(self, case: Case, units: Offers) -> None:
        count, online = len(units.live), np.flatnonzero(~self.offline)

        def by_unit(offers: Indices) -> Sparse:
            shape = count, len(self.unit)
            return sparse.csr_array((np.ones(len(offers)), (self.unit[offers], offers)), shape=shape)

        held, regulating = by_unit(online), by_unit(online[self.product[online] == REGULATING])
        above, below = (column(case, "units", bound) - units.base for bound in ("max_mw", "min_mw"))
        total = np.full(count, np.inf)
        total[positions(case, "reserve_offers", "unit")] = column(case, "reserve_offers", "total_mw")
        top = np.flatnonzero((held.sum(axis=1) > 0) & np.isfinite(above))
        bottom = np.flatnonzero((regulating.sum(axis=1) > 0) & np.isfinite(below))
        joint = np.flatnonzero(held @ self.capability > total)

        self.room_unit: Indices = np.append(top, bottom)
        """The unit of each row that ties reserve to output. These rows follow the requirements."""
        self.of_offers: Sparse = sparse.vstack(
            [sparse.csr_array(self.counts.astype(float)), held[top], -regulating[bottom], held[joint]], "csr"
        )
        rows, first = self.of_offers.shape[0], len(self.required)
        where = first + np.arange(len(self.room_unit)), self.room_unit
        self.of_outputs: Sparse = sparse.csr_array((np.ones(len(self.room_unit)), where), shape=(rows, count))
        # Going short of one product is like buying it, so it counts towards the lesser ones too.
        covers = (self.zone[:, None] == self.zone) & (self.grade[:, None] >= self.grade)
        self.of_shortages: Sparse = sparse.csr_array(np.vstack([covers, np.zeros((rows - first, first))]))
        no_bound = np.full(rows, np.inf)
        self.lower: Vector = np.concatenate(
            [self.required, -no_bound[: len(top)], below[bottom], -no_bound[: len(joint)]]
        )
        self.upper: Vector = np.concatenate(
            [no_bound[:first], above[top], no_bound[: len(bottom)], total[joint]]
        )

    def blocks(self) -> Blocks:
        prices = self.shortage_prices[self.zone]
        soft = np.flatnonzero(~np.isnan(prices))
        return join(
            [
                idle_blocks(Source.RESERVE, np.arange(len(self.unit)), self._sizes, self.price),
                idle_blocks(Source.RESERVE_SHORT, soft, np.inf, prices[soft]),
            ]
        )
