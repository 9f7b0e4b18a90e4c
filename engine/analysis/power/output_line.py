"""The line along which some units' output is set by hand, and everything else responds."""

from dataclasses import replace

import numpy as np

from ...arrays import Indices, Mask, Vector
from ...case import positions
from ...clearing.blocks import Source
from ...clearing.market import Market
from ...clearing.program import Inputs
from ...clearing.solution import Solution
from ..tracing.lines import Line


def blocks_of(market: Market, units: Indices) -> Mask:
    return np.asarray((market.blocks.source == Source.UNIT) & np.isin(market.blocks.element, units))


def with_blocks_pinned(market: Market, pinned: Mask, x: Vector) -> Market:
    blocks = market.blocks
    return market.changed(
        blocks=replace(
            blocks, lower=np.where(pinned, x, blocks.lower), upper=np.where(pinned, x, blocks.upper)
        )
    )


class OutputLine(Line):
    """The level is the total output of the units that move, each taking its share of any change.

    The units' offers play no part: their blocks are pinned, and the change is an injection.
    A walk may end once one of their prices is above `enough`.
    """

    subject = "output"

    def __init__(self, solution: Solution, units: Indices, shares: Vector, enough: float = np.inf) -> None:
        market = solution.market
        self.units, self.shares, self._enough = units, shares, enough
        self.buses = positions(market.case, "units", "bus")[units]
        self.present = float(solution.dispatch[units][shares != 0].sum())
        self.pinned = blocks_of(market, units)
        self._outputs = solution.dispatch[units]
        self.market = with_blocks_pinned(market, self.pinned, solution.x)
        self._injection = np.bincount(self.buses, shares, market.network.size)

    def outputs_at(self, levels: Vector) -> Vector:
        """(levels, units)."""
        return np.asarray(self._outputs + np.outer(levels - self.present, self.shares))

    def market_at(self, level: float) -> Market:
        supply = self.market.fixed_supply + (level - self.present) * self._injection
        return self.market.changed(fixed_supply=supply)

    def direction(self, zeros: Inputs, level: float) -> Inputs:
        zeros.injection[:] = self._injection
        return zeros

    def has_gone_far_enough(self, prices: Vector) -> bool:
        return bool(prices[self.buses[self.shares != 0]].min() > self._enough)
