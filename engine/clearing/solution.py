"""A solved market, in the arrays that the tables and the analyses are made from."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, wraps
from typing import Any, TypeVar

import numpy as np

from ..arrays import Indices, Mask, Vector
from ..case import positions
from ..network.limits import Kind
from .active_set import ActiveSet
from .awards import ReserveAwards
from .blocks import Source
from .market import Market
from .program import FREE, Inputs, Point, Program
from .ties import TIGHT, Binding, binding_limits, price_ranges


class Outcome(ABC):
    """A market's dispatch and multipliers, and the quantities that follow from them alone."""

    market: Market
    point: Point
    state: Vector

    @property
    @abstractmethod
    def program(self) -> Program: ...

    @cached_property
    def measures(self) -> Vector:
        return self.market.flows.measures(self.state)

    @property
    def flows(self) -> Vector:
        """The MW that enter each branch at its from end."""
        return self.measures[: len(self.market.network.starts)]

    @cached_property
    def losses(self) -> Vector:
        return self.market.flows.losses(self.measures)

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
    def overloads(self) -> Vector:
        """The MW by which each branch exceeds its limit after its worst outage."""
        return self.market.blocks.total(Source.OVERLOAD, self.x, len(self.market.network.starts))

    @cached_property
    def reserve(self) -> ReserveAwards | None:
        return ReserveAwards(self.market, self.point) if self.market.reserves else None

    @cached_property
    def demand(self) -> Vector:
        """The weights of an average price: positive fixed load, or in an island with none, bids served."""
        network, load = self.market.network, np.maximum(self.market.load, 0)
        bids = np.bincount(
            positions(self.market.case, "units", "bus"), np.maximum(-self.dispatch, 0), network.size
        )
        return np.where(np.isin(network.island, network.island[load > 0]), load, bids)

    def average(self, prices: Vector) -> float:
        """Weighted by `demand`, over the buses that have a price. NaN if none has."""
        priced = ~np.isnan(prices)
        weights = self.demand[priced]
        return (
            float(np.average(prices[priced], weights=weights if weights.any() else None))
            if priced.any()
            else np.nan
        )

    @cached_property
    def drawn(self) -> Vector:
        """All that is drawn at each bus, other than by units and DC lines."""
        return self.market.load + self.market.shunt - self.unserved + self.spilled

    @cached_property
    def binding(self) -> Binding:
        return binding_limits(self.program, self.point, self.market.limits.kind != Kind.RESERVE)

    @cached_property
    def binding_names(self) -> list[str]:
        return self.market.limits.names(self.market.case, self.binding.limits, self.binding.sides)


@dataclass(frozen=True)
class Solution(Outcome):
    """`state` is the network's state. In the loss model, the active set's program is linearised there."""

    market: Market
    active: ActiveSet
    point: Point
    state: Vector
    memo: dict[object, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, market: Market, active: ActiveSet) -> "Solution":
        program = active.program
        point = active.point
        return cls(
            market, active, point, program.grid.equations.origin + program.step(point.value[: program.blocks])
        )

    @property
    def program(self) -> Program:
        return self.active.program

    @property
    def side(self) -> Indices:
        return self.active.side

    @cached_property
    def marginal_units(self) -> Mask:
        free = (self.side[: self.program.blocks] == FREE).astype(float)
        marginal = self.market.blocks.total(Source.UNIT, free, len(self.dispatch)) > 0
        return marginal & ~self.reserve.out_of_room if self.reserve else marginal

    @cached_property
    def shedding_blocks(self) -> Indices:
        """The blocks of unserved load that would grow with the load at their bus, and so cap its price."""
        blocks = self.market.blocks
        within = self.point.prices[blocks.bus] <= blocks.price + TIGHT
        return np.flatnonzero((blocks.source == Source.UNSERVED) & within)

    def more_load(self, bus: int) -> Inputs:
        """The direction of one more MW of load at a bus."""
        direction = self.program.inputs.zeros()
        direction.injection[bus] = -1.0
        direction.upper[self.shedding_blocks] = self.market.blocks.element[self.shedding_blocks] == bus
        return direction

    @cached_property
    def price_range(self) -> tuple[Vector, Vector]:
        """The lowest and highest price that supports the dispatch at each bus; NaN where there is none."""
        low, high = price_ranges(self.program, self.side, self.point)
        if self.market.shortage_price is not None:
            capped = self.market.blocks.element[self.shedding_blocks]
            high = high.copy()
            high[capped] = np.minimum(high, np.maximum(self.market.shortage_price, self.point.prices))[capped]
        unpriced = ~self.market.network.live_buses | (np.isinf(low) & np.isinf(high))
        return np.where(unpriced, np.nan, low), np.where(unpriced, np.nan, high)

    @cached_property
    def prices(self) -> Vector:
        return np.where(np.isnan(self.price_range[0]), np.nan, self.point.prices + 0.0)


Kept = TypeVar("Kept")


def kept(work: Callable[[Solution], Kept]) -> Callable[[Solution], Kept]:
    """Work something out once for each solution, and let it go with the solution."""

    @wraps(work)
    def remembered(solution: Solution) -> Kept:
        if work not in solution.memo:
            solution.memo[work] = work(solution)
        result: Kept = solution.memo[work]
        return result

    return remembered
