"""Residual demand curves, and the most profitable point along one."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Indices, Matrix, Vector
from ...case import column, positions
from ...clearing.outcomes import Deadline
from ...clearing.solution import Solution
from ...errors import SolverError
from ..tracing import curves
from ..tracing.walk import walk
from .costs import CostCurve
from .output_line import OutputLine

_SAME = 1e-7
_OFF_THE_STEP = 4e-6


@dataclass(frozen=True)
class Choice:
    """A level of output, with each unit's output and price there, and the profit of them all."""

    level: float
    outputs: Vector
    prices: Vector
    profit: float


class Curve:
    """The prices at some units' buses as their output moves along a line, and all else responds.

    `levels` and `prices` (vertices, units) are a polyline in rising order of output. Two vertices at
    one level are a vertical step, anywhere on which the units can set the price by their offers.
    Where the market cannot do with less, a last step runs up to the price cap.
    """

    def __init__(
        self,
        solution: Solution,
        units: Indices,
        shares: Vector,
        price_cap: float,
        deadline: Deadline,
        *,
        only_less: bool = False,
        whole: bool = False,
    ) -> None:
        """`shares` are 0 for units that are held. Unless `whole`, the curve may end above the cap."""
        case = solution.market.case
        self.solution, outputs = solution, solution.dispatch[units]
        self.present_prices: Vector = solution.point.prices[positions(case, "units", "bus")[units]]
        self.caps: Vector = np.maximum(price_cap, self.present_prices)
        self.line = line = OutputLine(solution, units, shares, np.inf if whole else float(self.caps.max()))
        moving = shares > 0
        least, most = (
            ((column(case, "units", bound)[units] - outputs)[moving] / shares[moving])
            for bound in ("min_mw", "max_mw")
        )
        # Withholding stops at zero, and so does a search that no minimum would stop.
        to_zero = (np.minimum(outputs, 0) - outputs)[moving] / shares[moving]
        floor = np.where(only_less | np.isinf(least), np.maximum(least, to_zero), least)
        span = line.present + min(floor.max(), 0), line.present + (0 if only_less else max(most.min(), 0))
        self.walk = walk(line, solution.active, line.present, span, deadline, None)
        self.walk.close(max(line.present, 1.0, self._worthless_output()))
        if failure := self.walk.bottom.failure or self.walk.top.failure:
            raise SolverError(f"A residual demand curve could not be traced. {failure}")
        self.reaches_minimum = self.walk.bottom.level <= span[0] + _SAME
        self.levels, self.prices = self._vertices()

    def _worthless_output(self) -> float:
        """On an endless last segment whose prices fall, the level at which they are below minus the cap."""
        if self.walk.top.level < np.inf:
            return 0.0
        last, grid = self.walk.segments[-1], self.walk.program.grid
        start, later = (
            grid.prices(last.row_prices_at(last.start + run, grid.rows))[self.line.buses] @ self.line.shares
            for run in (0, 1)
        )
        return (
            float(last.start + (start + self.caps.max()) / (start - later)) if start - later > 1e-9 else 0.0
        )

    @property
    def is_pivotal(self) -> bool:
        """Whether the market turns infeasible before the units reach their minimum."""
        return self.walk.bottom.ray is not None

    def _vertices(self) -> tuple[Vector, Matrix]:
        line, count = self.line, len(self.line.units)
        levels = curves.ends(self.walk).T.ravel()
        prices = np.nan_to_num(curves.prices(self.walk, line.buses).transpose(1, 0, 2).reshape(-1, count))
        # The clearing itself may lie on a step, or beyond the first or last segment's end.
        levels = np.where(np.abs(levels - line.present) < _SAME, line.present, levels)
        place = int(np.count_nonzero(levels < line.present) + (levels[1::2] == line.present).any())
        levels, prices = (
            np.insert(levels, place, line.present),
            np.insert(prices, place, self.present_prices, axis=0),
        )
        if ray := self.walk.bottom.ray:
            rise = ray.prices[line.buses]
            if (lifted := (rise > 1e-9) & (prices[0] < self.caps)).any():
                top = prices[0] + rise * ((self.caps - prices[0])[lifted] / rise[lifted]).min()
                levels, prices = np.insert(levels, 0, levels[0]), np.vstack([top, prices])
        distinct = np.r_[True, (np.diff(levels) > 0) | (np.abs(np.diff(prices, axis=0)) > _SAME).any(axis=1)]
        return levels[distinct], prices[distinct]

    def prices_at(self, level: float) -> Vector:
        """The capped prices at a level within the curve: on a step, those at its top."""
        after = min(int(np.searchsorted(self.levels, level - _SAME)), len(self.levels) - 1)
        before = max(after - 1, 0)
        width = self.levels[after] - self.levels[before]
        share = np.clip((level - self.levels[before]) / width, 0, 1) if width else 1.0
        return np.asarray(
            np.minimum(self.prices[before] * (1 - share) + self.prices[after] * share, self.caps)
        )


class Profit:
    """The units' profit along a curve, in $/h: capped prices times output, less true cost.

    `contract_mw` has been sold forward at the first unit's present price, so it is not exposed.
    """

    def __init__(
        self, curve: Curve, costs: Sequence[CostCurve] | None = None, contract_mw: float = 0.0
    ) -> None:
        market = curve.solution.market
        self.curve, self.contract_mw = curve, contract_mw
        self.costs = costs or [CostCurve.offered(market, unit) for unit in curve.line.units]

    def at(self, levels: Vector, prices: Matrix) -> Vector:
        outputs, prices = self.curve.line.outputs_at(levels), np.minimum(prices, self.curve.caps)
        cost = sum(cost.total(output) for cost, output in zip(self.costs, outputs.T, strict=True))
        hedge = self.contract_mw * (self.curve.present_prices[0] - prices[:, 0])
        return np.asarray((prices * outputs).sum(axis=1) + hedge - cost)

    def choice(self, level: float, prices: Vector) -> Choice:
        levels, capped = np.array([level]), np.minimum(prices, self.curve.caps)
        return Choice(
            level, self.curve.line.outputs_at(levels)[0], capped, float(self.at(levels, capped[None])[0])
        )

    @cached_property
    def present(self) -> Choice:
        return self.choice(self.curve.line.present, self.curve.present_prices)

    @cached_property
    def best(self) -> Choice:
        """The global maximum. Profit is not concave, but it is a parabola between the `pieces`."""
        spots = self.pieces
        start, middle, end = (
            self.at(*self.along(part)) for part in (spots[:-1], (spots[:-1] + spots[1:]) / 2, spots[1:])
        )
        bend = start - 2 * middle + end
        share = 0.5 + np.divide(start - end, 4 * bend, out=np.zeros(len(bend)), where=bend < 0).clip(
            -0.5, 0.5
        )
        levels, prices = self.along(np.concatenate([spots, spots[:-1] + share * np.diff(spots)]))
        top = int(np.argmax(self.at(levels, prices)))
        best, now = self.choice(float(levels[top]), prices[top]), self.present
        # A tie far away is no reason to move, whereas a step too small to show in the profit is kept.
        is_tie = (
            best.profit <= now.profit + 1e-10 * (1 + abs(now.profit)) and abs(best.level - now.level) > 1e-2
        )
        return now if is_tie else best

    def best_by_output(self) -> Choice:
        """The best choice without an offer. On a step the price is not unique, so stop just short of it."""
        best, levels = self.best, self.curve.levels
        if np.count_nonzero(np.abs(levels - best.level) < _SAME) < 2:
            return best
        if best.profit < self.present.profit + 0.005:
            return self.present
        return self.choice(max(best.level - _OFF_THE_STEP, float(levels[0])), best.prices)

    @cached_property
    def pieces(self) -> Vector:
        """Positions along the polyline, counted in vertices, at which the profit has a kink."""
        curve = self.curve
        tracks = [(prices, np.array([cap])) for prices, cap in zip(curve.prices.T, curve.caps, strict=True)]
        tracks += [
            (outputs, cost.corners)
            for outputs, cost in zip(curve.line.outputs_at(curve.levels).T, self.costs, strict=True)
        ]
        spots = [np.arange(len(curve.levels), dtype=float)]
        for values, marks in tracks:
            gaps = values[:, None] - marks
            edge, mark = np.nonzero(gaps[:-1] * gaps[1:] < 0)
            spots.append(edge + gaps[edge, mark] / (gaps[edge, mark] - gaps[edge + 1, mark]))
        return np.unique(np.concatenate(spots))

    def along(self, spots: Vector) -> tuple[Vector, Matrix]:
        """The levels and the uncapped prices at positions along the polyline."""
        curve, vertices = self.curve, np.arange(len(self.curve.levels))
        prices = np.array([np.interp(spots, vertices, track) for track in curve.prices.T]).T
        return np.interp(spots, vertices, curve.levels), prices


def strategies(solution: Solution, units: Indices, only_less: bool) -> dict[int, Vector]:
    """The ways of moving a firm's output that are searched: each unit alone, and (-1) all pro rata."""
    case, outputs = solution.market.case, solution.dispatch[units]
    above = outputs - np.maximum(column(case, "units", "min_mw")[units], 0)
    above[above < 1e-6] = 0.0
    room = (
        above > 0
        if only_less
        else column(case, "units", "max_mw")[units] > column(case, "units", "min_mw")[units]
    )
    room &= ~np.isnan(solution.prices[positions(case, "units", "bus")[units]])
    found = {int(unit): (units == unit).astype(float) for unit in units[room]}
    return found | ({-1: above * room / (above * room).sum()} if np.count_nonzero(above * room) > 1 else {})
