"""How far load can move along a pattern, which decides the range that is worth tracing."""

import math
from dataclasses import dataclass

import numpy as np

from ..analysis.tracing.load_range import furthest_load
from ..analysis.tracing.patterns import growth_shares
from ..clearing.market import Market
from ..clearing.outcomes import Deadline, user_errors

LARGE_FROM = 500
"""From this many buses, the range traced at first is that near the present load."""

NEAR = 0.05


@dataclass(frozen=True)
class Reach:
    """Total loads along a pattern, in MW. `least` to `most` can be served in full; they are NaN if none can.

    Below `emptied`, the pattern would turn some bus's load negative.
    """

    present: float
    least: float
    most: float
    emptied: float

    @property
    def serves_present(self) -> bool:
        return self.least - 1e-5 <= self.present <= self.most + 1e-5

    @property
    def floor(self) -> float:
        return 0.0 if self.emptied >= self.most else self.emptied

    def near(self, may_shed: bool) -> tuple[float, float]:
        """A modest range, short of the last MW that can be served, which hold most of the segments."""
        centre = self.present
        if not (self.serves_present or may_shed or math.isnan(self.most)):
            centre = max(0.93 * self.most, self.least) if centre > self.most else self.least
        width = max(NEAR * abs(centre), 1.0)
        room = 0.8 * (self.most - centre) if self.most > centre + 1e-5 else width
        return max(centre - width, min(self.floor, centre), 0.0), max(centre + min(width, room), 0.0)


def reach_along(market: Market, pattern: str) -> Reach:
    """For a market in the DC model."""
    shares, present = growth_shares(market, pattern)[0], float(market.load.sum())
    with user_errors():
        least, most = (furthest_load(market, shares, sign, Deadline()) for sign in (-1, 1))
    falling = (shares > 0) & (market.load >= 0)
    spare = np.min(market.load[falling] / shares[falling], initial=present)
    return Reach(present, least, most, max(round(present - float(spare), 9), 0.0))
