"""The families of markets that can be traced, each indexed by one level in MW."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from ...arrays import Mask, Vector
from ...case import Case, column, edited, labels
from ...clearing.blocks import Source
from ...clearing.market import Market
from ...clearing.program import Inputs
from ...clearing.rules import Rules
from ...clearing.solution import Solution
from ...errors import InputError
from ...network.limits import Kind


class Line(ABC):
    """Markets that share their blocks and limits, and whose inputs are linear between `knots`.

    Under N-1 security, the limits grow as a walk finds post-outage ones.
    """

    market: Market
    """One of the markets, for its blocks and limits."""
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

    def start_from(self, solution: Solution) -> None:
        """Take on the post-outage limits that solving one of the markets has added."""
        self.market = self.market.changed(
            limits=solution.market.limits, first_grid=solution.market.first_grid
        )

    def post_outage_ratings(self, level: float) -> Vector:
        return self.market.post_outage_ratings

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
        self.market = market
        self._room = [self.load_at(level) for level in span]
        self._blocks = self.market_at(self.present).blocks
        if market.shortage_price is not None:
            # What a bus can give up is its load while that is positive, and its injection beyond.
            moving = pattern != 0
            self.knots = np.unique((self.present - market.load[moving] / pattern[moving]).round(7))

    def load_at(self, level: float) -> Vector:
        load = self.market.load + self.pattern * (level - self.present)
        return np.where(np.abs(load) > 1e-12 * np.abs(self.market.load), load, 0.0)

    def market_at(self, level: float) -> Market:
        return self.market.with_load(self.load_at(level), [self.market.load, *self._room])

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

    def __init__(self, case: Case, branch: int, rules: Rules) -> None:
        self.branch, self.present = branch, float(column(case, "branches", "rating_mw")[branch])
        # Built with a vast rating, the market keeps the row, and the angle limits that a rating would hide.
        self.market = Market(edited(case, "branches", [branch], rating_mw=self.NEVER_REACHED), rules)
        if not self.market.network.live_branches[branch]:
            raise InputError(
                f"Branch {labels(case).branches[branch]} is out of service, so its rating has no effect."
            )
        self.subject = f"the rating of {labels(case).line(branch)}"
        self.holds_after_outages = rules.n_1 and bool(
            np.isnan(column(case, "branches", "emergency_rating_mw")[branch])
        )

    def needed_for(self, flows: Vector) -> float:
        """The least rating that allows these flows."""
        needed = abs(float(flows[self.branch]))
        if self.market.outages and self.holds_after_outages:
            allowed = np.where(np.arange(len(flows)) == self.branch, needed, np.inf)
            return float(
                np.abs(self.market.outages.worst(flows, allowed).weights @ flows).max(initial=needed)
            )
        return needed

    def _own_bounds(self) -> tuple[Mask, Mask]:
        """The limits whose lower bound is the rating, and those whose upper bound is."""
        limits = self.market.limits
        kinds = [Kind.RATING, Kind.POST_OUTAGE][: 1 + self.holds_after_outages]
        own = np.isin(limits.kind, kinds) & (limits.element == self.branch)
        return own & np.isfinite(limits.lower), own & np.isfinite(limits.upper)

    def post_outage_ratings(self, level: float) -> Vector:
        ratings = self.market.post_outage_ratings.copy()
        if self.holds_after_outages:
            ratings[self.branch] = level
        return ratings

    def market_at(self, level: float) -> Market:
        limits, (below, above) = self.market.limits, self._own_bounds()
        lower, upper = np.where(below, -level, limits.lower), np.where(above, level, limits.upper)
        return self.market.changed(
            case=edited(self.market.case, "branches", [self.branch], rating_mw=level),
            limits=replace(limits, lower=lower, upper=upper),
            post_outage_ratings=self.post_outage_ratings(level),
        )

    def direction(self, zeros: Inputs, level: float) -> Inputs:
        first, (below, above) = len(zeros.lower) - len(self.market.limits), self._own_bounds()
        zeros.lower[first:][below], zeros.upper[first:][above] = -1.0, 1.0
        return zeros
