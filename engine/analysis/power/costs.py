"""A unit's true cost as a function of its output."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Vector
from ...clearing.market import Market
from ...errors import InputError


@dataclass(frozen=True)
class CostCurve:
    """Steps as in `Blocks`: each costs `price x + slope x^2 / 2` for x MW beyond its `origin`."""

    constant: float
    origin: Vector
    lower: Vector
    upper: Vector
    price: Vector
    slope: Vector

    @classmethod
    def offered(cls, market: Market, unit: int) -> "CostCurve":
        blocks = market.units.blocks
        mine = blocks.element == unit
        parts = (blocks.origin, blocks.lower, blocks.upper, blocks.price, blocks.slope)
        return cls(float(market.units.base_cost[unit]), *(part[mine] for part in parts))

    @classmethod
    def linear(cls, price: float, slope: float) -> "CostCurve":
        """A marginal cost of `price + slope * output`, with no fixed cost."""
        if not (np.isfinite([price, slope]).all() and slope >= 0):
            raise InputError("A true cost needs a finite price and a slope of 0 or more.")
        return cls(0.0, *np.array([[0.0], [-np.inf], [np.inf], [price], [slope]]))

    @property
    def corners(self) -> Vector:
        ends = np.concatenate([self.origin + self.lower, self.origin + self.upper])
        return np.unique(ends[np.isfinite(ends)])

    def filled(self, outputs: Vector) -> Vector:
        """(outputs, steps): the MW taken from each step."""
        return np.clip(outputs[:, None] - self.origin, self.lower, self.upper)

    def total(self, outputs: Vector) -> Vector:
        x = self.filled(outputs)
        return np.asarray(self.constant + (x * (self.price + self.slope * x / 2)).sum(axis=1))

    def marginal(self, output: float) -> float:
        """The cost of the last MW produced or, at the minimum, of the first on offer."""
        [x] = self.filled(np.array([output]))
        offers = self.price + self.slope * x
        return float(offers[x > self.lower + 1e-9].max(initial=offers.min())) if len(x) else np.nan
