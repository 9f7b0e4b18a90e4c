"""A solved market, in the arrays that the tables and the analyses are made from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Indices, Mask, Vector
from ..case import positions
from .active_set import ActiveSet
from .blocks import Source
from .market import Market
from .program import FREE, Point, Program
from .ties import Binding, binding_limits, price_ranges


@dataclass(frozen=True)
class Solution:
    """`state` is the network's state, and `flows` the MW that enters each branch at its from end."""

    market: Market
    active: ActiveSet
    point: Point
    state: Vector
    flows: Vector

    @classmethod
    def of(cls, market: Market, active: ActiveSet) -> "Solution":
        program, network = active.program, market.network
        point = active.solve(program.inputs)
        injections = program.inputs.injection + program.injections @ point.value[: program.blocks]
        state = program.grid.state(injections - program.grid.equations.balance_offset)
        return cls(market, active, point, state, network.flow @ state + network.flow_offset)

    @property
    def program(self) -> Program:
        return self.active.program

    @property
    def side(self) -> Indices:
        return self.active.side

    @property
    def x(self) -> Vector:
        return self.point.value[: self.program.blocks]

    def of_source(self, source: Source) -> Vector:
        return np.compress(self.market.blocks.source == source, self.x)

    @cached_property
    def dispatch(self) -> Vector:
        return self.market.units.quantities(self.of_source(Source.UNIT))

    @cached_property
    def unit_costs(self) -> Vector:
        return self.market.units.costs(self.of_source(Source.UNIT))

    @cached_property
    def sent(self) -> Vector:
        """What leaves the from bus of each DC line."""
        return self.market.dc_lines.quantities(self.of_source(Source.DC_LINE))

    @cached_property
    def dc_line_costs(self) -> Vector:
        return self.market.dc_lines.costs(self.of_source(Source.DC_LINE))

    @cached_property
    def unserved(self) -> Vector:
        return self.market.blocks.total(Source.UNSERVED, self.x, self.market.network.size)

    @cached_property
    def spilled(self) -> Vector:
        return self.market.blocks.total(Source.SPILLED, self.x, self.market.network.size)

    @cached_property
    def demand(self) -> Vector:
        """Positive fixed load plus the bids served at each bus: the weights of an average price."""
        bus = positions(self.market.case, "units", "bus")
        bids = np.bincount(bus, np.maximum(-self.dispatch, 0), self.market.network.size)
        return np.maximum(self.market.load, 0) + bids

    @cached_property
    def marginal_units(self) -> Mask:
        free = (self.side[: self.program.blocks] == FREE).astype(float)
        return self.market.blocks.total(Source.UNIT, free, len(self.dispatch)) > 0

    @cached_property
    def binding(self) -> Binding:
        return binding_limits(self.program, self.point)

    @cached_property
    def price_range(self) -> tuple[Vector, Vector]:
        """The lowest and highest price that supports the dispatch at each bus; NaN where there is none."""
        low, high = price_ranges(self.program, self.side, self.point)
        unpriced = ~self.market.network.live_buses | (np.isinf(low) & np.isinf(high))
        return np.where(unpriced, np.nan, low), np.where(unpriced, np.nan, high)

    @cached_property
    def prices(self) -> Vector:
        return np.where(np.isnan(self.price_range[0]), np.nan, self.point.prices + 0.0)
