"""The iterations that seek an equilibrium among some firms."""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from ...arrays import Indices, Vector
from ...clearing.models import solve_market
from ...clearing.outcomes import Deadline
from ...clearing.solution import Solution
from .costs import CostCurve
from .curve import Curve, Profit, strategies
from .output_line import blocks_of, with_blocks_pinned
from .regression import price_impacts


class Game(ABC):
    """`strategy` has an entry for each of `units`, and `solution` is the market that it clears."""

    strategy: Vector
    tolerance: float
    most_rounds: int

    def __init__(
        self, competitive: Solution, firms: list[Indices], price_cap: float, deadline: Deadline
    ) -> None:
        self.solution, self.firms, self.units = competitive, firms, np.concatenate(firms)
        self._market, self._cap, self._deadline = competitive.market, price_cap, deadline

    @abstractmethod
    def play_round(self) -> float:
        """Let every firm respond once, and return how far the strategies were from their responses."""

    def profit(self, firm: Indices, shares: Vector) -> Profit:
        return Profit(Curve(self.solution, firm, shares, self._cap, self._deadline))


class SupplyFunctions(Game):
    """Each unit offers its marginal cost plus `strategy` times its output (eq. 56 and 57).

    For a firm with one unit the response is -1 / R'. With several it is -(P q)_i / q_i, from the
    firm's first-order conditions, where P is dp/dq; it is not let below 0.
    """

    tolerance, most_rounds = 1e-9, 200
    _step, _last_gap = 1.0, np.inf

    def __init__(
        self, competitive: Solution, firms: list[Indices], price_cap: float, deadline: Deadline
    ) -> None:
        super().__init__(competitive, firms, price_cap, deadline)
        self.strategy = np.zeros(len(self.units))

    def play_round(self) -> float:
        change = np.concatenate([self._response(firm) for firm in self.firms]) - self.strategy
        gap = float((np.abs(change) / np.maximum(np.abs(self.strategy), 1e-3)).max())
        self._step = max(self._step / 2, 0.25) if gap >= self._last_gap else min(self._step * 1.2, 1.0)
        self.strategy, self._last_gap = self.strategy + self._step * change, gap

        blocks, markups = self._market.blocks, np.zeros(len(self.solution.dispatch))
        markups[self.units] = self.strategy
        mine = np.flatnonzero(blocks_of(self._market, self.units))
        added = np.zeros(len(blocks))
        added[mine] = markups[blocks.element[mine]]
        offers = replace(blocks, price=blocks.price + added * blocks.origin, slope=blocks.slope + added)
        self.solution = solve_market(
            self.solution.market.changed(blocks=offers), self._deadline, self.solution.side
        )
        return gap

    def _response(self, firm: Indices) -> Vector:
        outputs, impacts = self.solution.dispatch[firm], price_impacts(self.solution, firm)
        own = -impacts.diagonal()
        markups = np.divide(
            -np.nan_to_num(impacts, neginf=0) @ outputs, outputs, out=own.copy(), where=outputs > 1e-6
        )
        for place in np.flatnonzero(np.isinf(own)).tolist():
            # On a vertical step eq. (56) has no solution, so aim the offer at the best point of the curve.
            profit = self.profit(firm, (firm == firm[place]).astype(float))
            output, price = profit.best.outputs[place], profit.best.prices[place]
            markups[place] = (price - profit.costs[place].marginal(output)) / output if output > 1e-6 else 0.0
        markups = np.nan_to_num(markups)
        return np.where(markups > 1e-9, markups, 0.0)


class Cournot(Game):
    """Each unit fixes its output. In turn, each moves to the best point of its firm's exact curve."""

    tolerance, most_rounds = 1e-6, 60

    def __init__(
        self, competitive: Solution, firms: list[Indices], price_cap: float, deadline: Deadline
    ) -> None:
        super().__init__(competitive, firms, price_cap, deadline)
        self._pinned = blocks_of(self._market, self.units)
        self._fix(firms[0], competitive.dispatch[firms[0]])

    def _fix(self, firm: Indices, outputs: Vector) -> None:
        x = self.solution.x.copy()
        for unit, output in zip(firm, outputs, strict=True):
            x[blocks_of(self._market, unit)] = CostCurve.offered(self._market, unit).filled(
                np.array([output])
            )[0]
        market = with_blocks_pinned(self.solution.market, self._pinned, x)
        self.solution = solve_market(market, self._deadline, self.solution.side)
        self.strategy = self.solution.dispatch[self.units]

    def play_round(self) -> float:
        largest = 0.0
        for firm in self.firms:
            for way in strategies(self.solution, firm, only_less=False):
                if (shares := strategies(self.solution, firm, only_less=False).get(way)) is None:
                    continue
                profit = self.profit(firm, shares)
                best = profit.best_by_output()
                if move := abs(best.level - profit.present.level):
                    self._fix(firm, best.outputs)
                    largest = max(largest, move)
        return largest
