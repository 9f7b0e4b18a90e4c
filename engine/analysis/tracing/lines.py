"""The families of markets that can be traced, each indexed by one level in MW."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from ...arrays import Vector
from ...case import Case, column, edited, labels
from ...clearing.blocks import Source
from ...clearing.market import Market
from ...clearing.program import Inputs
from ...errors import InputError
from ...network.limits import Kind


class Line(ABC):
    """Markets that share their blocks and limits, and whose inputs are linear between `knots`."""

    present: float
    """The level of the case as it stands."""
    subject: str
    """What the level measures, as a sentence would name it."""
    knots: Vector = np.zeros(0)

    @abstractmethod
    def market_at(self, level: float) -> Market: ...

    @abstractmethod
    def direction(self, zeros: Inputs, level: float) -> Inputs:
        """The change of inputs per MW, near a level that is not a knot, filled into `zeros`."""

    def has_gone_far_enough(self, prices: Vector) -> bool:
        """Whether a walk may end with the segment that starts at these bus prices."""
        return False


class LoadLine(Line):
    """The level is the total load. Each bus takes the share `pattern` of any change (Li and Bo, IV).

    With a shortage price, `span` gives the levels between which loads may be shed or spilled.
    """

    subject = "load"

    def __init__(self, market: Market, pattern: Vector, span: tuple[float, ...] = ()) -> None:
        self.pattern, self.present = pattern, float(market.load.sum())
        self._market = market
        self._room = [self.load_at(level) for level in span]
        self._blocks = self.market_at(self.present).blocks
        if market.shortage_price is not None:
            # What a bus can give up is its load while that is positive, and its injection beyond.
            moving = pattern != 0
            self.knots = np.unique((self.present - market.load[moving] / pattern[moving]).round(7))

    def load_at(self, level: float) -> Vector:
        load = self._market.load + self.pattern * (level - self.present)
        return np.where(np.abs(load) > 1e-12 * np.abs(self._market.load), load, 0.0)

    def market_at(self, level: float) -> Market:
        return self._market.with_load(self.load_at(level), [self._market.load, *self._room])

    def direction(self, zeros: Inputs, level: float) -> Inputs:
        blocks, load = self._blocks, self.load_at(level)
        zeros.injection[:] = -self.pattern
        for source, sign in ((Source.UNSERVED, 1), (Source.SPILLED, -1)):
            mine = np.flatnonzero(blocks.source == source)
            zeros.upper[mine] = (sign * self.pattern * (sign * load > 0))[blocks.element[mine]]
        return zeros


class RatingLine(Line):
    """The level is the rating of one branch."""

    NEVER_REACHED = 1e12

    def __init__(self, case: Case, branch: int, load_scale: float, shortage_price: float | None) -> None:
        self.branch, self.present = branch, float(column(case, "branches", "rating_mw")[branch])
        # Built with a vast rating, the market keeps the row, and the angle limits that a rating would hide.
        vast = edited(case, "branches", [branch], rating_mw=self.NEVER_REACHED)
        self._market = Market(vast, "dc", load_scale, shortage_price)
        if not self._market.network.live_branches[branch]:
            raise InputError(
                f"Branch {labels(case).branches[branch]} is out of service, so its rating has no effect."
            )
        noun = "transformer" if labels(case).transformers[branch] else "line"
        self.subject = f"the rating of {noun} {labels(case).branches[branch]}"
        limits = self._market.limits
        self._own = (limits.kind == Kind.RATING) & (limits.element == branch)

    def market_at(self, level: float) -> Market:
        market, limits = self._market, self._market.limits
        lower, upper = np.where(self._own, -level, limits.lower), np.where(self._own, level, limits.upper)
        case = edited(market.case, "branches", [self.branch], rating_mw=level)
        return market.changed(case=case, limits=replace(limits, lower=lower, upper=upper))

    def direction(self, zeros: Inputs, level: float) -> Inputs:
        variable = len(zeros.lower) - len(self._own) + np.flatnonzero(self._own)
        zeros.lower[variable], zeros.upper[variable] = -1.0, 1.0
        return zeros
