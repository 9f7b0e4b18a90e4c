"""Solve a market in its model, or say why it has no solution."""

from contextlib import suppress

import numpy as np

from ..arrays import Indices
from ..errors import SolverError
from .diagnosis import Diagnosis, diagnose
from .losses import solve_with_losses
from .market import Market
from .outcomes import AbandonedError, Deadline, InfeasibleProgramError, user_errors
from .solution import Solution
from .solve import facing_more_load, solve


def solve_market(market: Market, deadline: Deadline, guess: Indices | None = None) -> Solution:
    """`guess` is the sides of the optimum of a DC market that differs little from this one."""
    with user_errors():
        return _solve_dc(market, deadline, guess) if market.flows.linear else _solve_lossy(market, deadline)


def _require_feasible(market: Market, deadline: Deadline) -> Diagnosis:
    diagnosis = diagnose(market, deadline)
    # With a shortage price, only an overload that no shedding removes stands in the way.
    if (
        diagnosis.is_infeasible
        if market.shortage_price is None
        else diagnosis.constraints["overload_mw"].any()
    ):
        raise diagnosis.error()
    return diagnosis


def _solve_dc(market: Market, deadline: Deadline, guess: Indices | None) -> Solution:
    try:
        active = solve(market.program(), deadline, lambda: _require_feasible(market, deadline), guess)
    except InfeasibleProgramError:
        raise diagnose(market, deadline).error() from None
    return Solution.of(market, facing_more_load(active, deadline))


def _solve_lossy(market: Market, deadline: Deadline) -> Solution:
    """A linearisation can be infeasible when the market is not, so try again from a feasible state."""
    with suppress(AbandonedError):
        return solve_with_losses(market, deadline)
    with suppress(AbandonedError):
        return solve_with_losses(market, deadline, _require_feasible(market, deadline).state)
    if np.isinf(market.blocks.upper).any():
        # If the cost has no lower bound, this says so.
        with suppress(AbandonedError, InfeasibleProgramError):
            solve(market.program(), deadline)
    raise SolverError(
        "Clearing with losses did not converge, so there are no prices to show. The load may be more than "
        "the network can carry at these voltages. Check the voltages and impedances, or use the DC model."
    )
