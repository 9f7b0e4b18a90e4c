"""Clear a market in the DC model."""

from .diagnosis import diagnose
from .market import Market
from .outcomes import Deadline, InfeasibleProgramError, user_errors
from .solution import Solution
from .solve import facing_more_load, solve


def solve_dc(market: Market, deadline: Deadline) -> Solution:
    def check_feasible() -> None:
        diagnosis = diagnose(market, deadline)
        if diagnosis.is_infeasible:
            raise diagnosis.error()

    with user_errors():
        try:
            active = solve(market.program, deadline, check_feasible)
        except InfeasibleProgramError:
            raise diagnose(market, deadline).error() from None
        return Solution.of(market, facing_more_load(active, deadline))
