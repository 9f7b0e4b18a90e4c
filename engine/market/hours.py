"""Single hours of a day, each cleared once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Mask, Vector
from ..clearing.market import Market
from ..clearing.models import solve_market
from ..clearing.optimality import verify
from ..clearing.outcomes import Deadline
from ..clearing.program import Point, Program
from ..clearing.rules import Rules
from ..clearing.solution import Outcome, Solution
from ..errors import InfeasibleError
from ..network.outages import Outages
from .day import Conditions, Day


@dataclass(frozen=True)
class Hour(Outcome):
    """An hour's share of a dispatch. `ramp_prices` is what ramp limits add to each unit's offer, in $/MWh.

    `ramp_excess` is the MW by which units had to fall faster than their limits.
    """

    market: Market
    point: Point
    state: Vector
    prices_are_unique: bool
    ramp_prices: Vector
    ramp_excess: float = 0.0

    @classmethod
    def alone(cls, solution: Solution) -> "Hour":
        low, high = solution.price_range
        no_ramps = np.zeros(len(solution.dispatch))
        return cls(solution.market, solution.point, solution.state, not (high > low).any(), no_ramps)

    @cached_property
    def program(self) -> Program:
        return self.market.program()

    @cached_property
    def prices(self) -> Vector:
        """NaN in an island where nothing is on offer."""
        return np.where(self.program.supplied, self.point.prices + 0.0, np.nan)

    @cached_property
    def settled_prices(self) -> Vector:
        """A unit that is cut off buys back its schedule at the average price, as its bus has none."""
        return np.nan_to_num(np.where(np.isnan(self.prices), self.average(self.prices), self.prices))


class Hours:
    """Clears hours without regard to ramps. Hours that are alike share a solution."""

    def __init__(self, day: Day, rules: Rules) -> None:
        self.day, self.rules = day, rules
        self._solved: dict[bytes, tuple[Solution, Hour]] = {}
        self._outages: dict[bytes, Outages | None] = {}

    def solution(self, conditions: Conditions, hour: int, on: Mask) -> Solution:
        return self._cleared(conditions, hour, on)[0]

    def hour(self, conditions: Conditions, hour: int, on: Mask) -> Hour:
        return self._cleared(conditions, hour, on)[1]

    def _cleared(self, conditions: Conditions, hour: int, on: Mask) -> tuple[Solution, Hour]:
        if (key := conditions.key(hour) + on.tobytes()) not in self._solved:
            network = conditions.branches_out[hour].tobytes()
            market = Market(self.day.case_at(conditions, hour, on), self.rules, self._outages.get(network))
            self._outages[network] = market.outages
            try:
                solution = solve_market(market, Deadline())
            except InfeasibleError as error:
                raise InfeasibleError(f"Hour {hour + 1}: {error}", error.buses, error.constraints) from None
            verify(solution)
            self._solved[key] = solution, Hour.alone(solution)
        return self._solved[key]
