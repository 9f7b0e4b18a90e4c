"""The reserve that a market cleared, and its prices."""

from functools import cached_property

import numpy as np

from ..arrays import Mask, Matrix, Vector
from ..network.limits import Kind
from .blocks import Source
from .market import Market
from .program import Point
from .reserves import PRODUCTS
from .ties import TIGHT


class ReserveAwards:
    """Arrays by unit or by zone have one column for each product. Prices are in $/MWh."""

    def __init__(self, market: Market, point: Point) -> None:
        assert market.reserves
        self.reserves = reserves = market.reserves
        blocks, self._units = market.blocks, len(market.units.live)
        self.rows = len(market.network.references) + np.flatnonzero(market.limits.kind == Kind.RESERVE)
        """The reserves' rows in the program."""
        self._value, self._multiplier = (
            part[len(blocks) :][self.rows] for part in (point.value, point.multiplier)
        )
        self.by_offer: Vector = blocks.total(Source.RESERVE, point.value[: len(blocks)], len(reserves.unit))
        short = blocks.source == Source.RESERVE_SHORT
        self.shortage_cost = float(blocks.price[short] @ point.value[: len(blocks)][short])

    @cached_property
    def held(self) -> Matrix:
        """(units, products), in MW."""
        held = np.zeros((self._units, len(PRODUCTS)))
        np.add.at(held, (self.reserves.unit, self.reserves.product), self.by_offer)
        return held

    @cached_property
    def costs(self) -> Vector:
        """The offered cost of each unit's reserve, in $/h."""
        return np.bincount(self.reserves.unit, self.by_offer * self.reserves.price, self._units).astype(float)

    @cached_property
    def added_prices(self) -> Matrix:
        """(zones, products): the cost of asking a zone for one more MW of a product."""
        reserves = self.reserves
        own = np.zeros(reserves.asked.shape)
        own[reserves.zone, reserves.grade] = self._multiplier[: len(reserves.zone)]
        return np.asarray(own[:, ::-1].cumsum(axis=1)[:, ::-1] + 0.0)

    @cached_property
    def unit_prices(self) -> Matrix:
        """(units, products): what a MW earns, from every zone that the unit is in."""
        return np.asarray(self.reserves.members.T @ self.added_prices)

    @cached_property
    def revenues(self) -> Vector:
        return np.asarray((self.held * self.unit_prices).sum(axis=1))

    @cached_property
    def short(self) -> Matrix:
        """(zones, products), in MW. A better product's shortage is not counted again for a lesser one."""
        missing = (self.reserves.asked - self.reserves.members @ self.held).cumsum(axis=1)
        so_far = np.maximum.accumulate(np.where(missing > TIGHT, missing, 0.0), axis=1)
        return np.asarray(np.diff(so_far, axis=1, prepend=0.0))

    @property
    def _room_rows(self) -> slice:
        first = len(self.reserves.zone)
        return slice(first, first + len(self.reserves.room_unit))

    @cached_property
    def opportunity_costs(self) -> Matrix:
        """(units, products): the profit on energy that a unit gives up for its last MW of a product."""
        multiplier, unit = self._multiplier[self._room_rows], self.reserves.room_unit
        above, below = (np.bincount(unit, np.maximum(sign * multiplier, 0), self._units) for sign in (-1, 1))
        return np.column_stack([above + below, above, above]).astype(float)

    @cached_property
    def out_of_room(self) -> Mask:
        """The units whose output cannot move freely, since it and their reserve fill their range."""
        rows, reserves = self._room_rows, self.reserves
        room = np.minimum(self._value - reserves.lower, reserves.upper - self._value)[rows]
        return (
            np.bincount(
                reserves.room_unit, (room <= TIGHT) & (np.abs(self._multiplier[rows]) > TIGHT), self._units
            )
            > 0
        )
