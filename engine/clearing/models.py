"""Solve a market in its model and against its outages, or say why it has no solution."""

from contextlib import suppress

import numpy as np

from ..arrays import Indices, Vector
from ..errors import SolverError
from .diagnosis import Diagnosis, diagnose
from .losses import solve_with_losses
from .market import Market
from .outcomes import AbandonedError, Deadline, InfeasibleProgramError, user_errors
from .security import REACHED, VIOLATED, breaches, watching
from .shortfalls import PROHIBITIVE, falls_short, shortfall_error, softened, unexplained_error
from .solution import Solution, kept
from .solve import facing_more_load, solve

_FEW_BREACHES = 20
"""With more new limits than this, solving afresh is quicker than going on from the last active set."""


def solve_market(market: Market, deadline: Deadline, guess: Indices | None = None) -> Solution:
    """`guess` is the sides of the optimum of a DC market that differs little from this one.

    The solution's market has every post-outage limit that the dispatch reaches, so that ties show.
    """
    with user_errors():
        first = solution = _solve(market, deadline, guess, None)
        while found := breaches(solution.market, solution.state, solution.x, deadline, REACHED):
            guess = solution.side if np.count_nonzero(found.excess > VIOLATED) <= _FEW_BREACHES else None
            solution = _solve(watching(solution.market, found), deadline, guess, solution)
        if market.outages and (market.limits.outage < 0).all():
            solution.memo[_unsecured] = first
        return solution


def _unsecured(solution: Solution) -> Solution:
    return solve_market(solution.market.without(security=True), Deadline())


unsecured = kept(_unsecured)
"""The same market cleared without N-1 security."""


def _solve(market: Market, deadline: Deadline, guess: Indices | None, earlier: Solution | None) -> Solution:
    """With the limits that the market has. `earlier` is its solution before the last of them were added."""
    if not market.flows.linear:
        return _solve_lossy(market, deadline, earlier.state if earlier else None)
    program = market.program().continuing(earlier.program) if earlier else market.program()
    try:
        guess = None if guess is None else program.padded(guess)
        active = solve(program, deadline, lambda: _require_feasible(market, deadline), guess)
    except InfeasibleProgramError:
        raise _require_feasible(market, deadline).error() from None
    return Solution.of(market, facing_more_load(active, deadline))


def _require_feasible(market: Market, deadline: Deadline) -> Diagnosis:
    """Energy alone is tested first, and then what security and reserves add."""
    diagnosis = diagnose(market.without(security=True, reserves=True), deadline)
    # With a shortage price, only an overload that no shedding removes stands in the way.
    if (
        diagnosis.is_infeasible
        if market.shortage_price is None
        else diagnosis.constraints["overload_mw"].any()
    ):
        raise diagnosis.error()
    if falls_short(market, deadline):
        for multiple in PROHIBITIVE:
            with suppress(SolverError):
                soft = softened(market, multiple)
                if soft and (error := shortfall_error(market, solve_market(soft, deadline))):
                    raise error
        raise unexplained_error(market)
    return diagnosis


def _solve_lossy(market: Market, deadline: Deadline, state: Vector | None) -> Solution:
    """A linearisation can be infeasible when the market is not, so try again from a feasible state."""
    with suppress(AbandonedError):
        return solve_with_losses(market, deadline, state)
    with suppress(AbandonedError):
        return solve_with_losses(market, deadline, _require_feasible(market, deadline).state)
    if np.isinf(market.units.blocks.upper).any() or np.isinf(market.dc_lines.blocks.upper).any():
        # If the cost has no lower bound, this says so.
        with suppress(AbandonedError, InfeasibleProgramError):
            solve(market.program(), deadline)
    raise SolverError(
        "Clearing with losses did not converge, so there are no prices to show. The load may be more than "
        "the network can carry at these voltages. Check the voltages and impedances, or use the DC model."
    )
