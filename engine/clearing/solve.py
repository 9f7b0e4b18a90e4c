"""Choose the method that suits a program, and finish with an exact active set."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ..arrays import Indices
from .active_set import ActiveSet
from .few_limits import few_limits_point
from .interior import interior_point
from .merit_order import merit_order_sides
from .outcomes import AbandonedError, Deadline
from .path import TIE, first_move, margins
from .program import FREE, Point, Program
from .repair import guess_sides, make_regular, repair
from .simplex import simplex_sides

# Past these, a start from the sparse form is the quicker one.
_MOST_DENSE_ENTRIES, _DENSE_ENTRIES_PER_BUS = 400_000, 25
_FEW_ROWS = 40
_MOST_STEPS = 200

_MOST_BLOCKED_POCKETS = 20
_SLIGHTLY = 1e-3


def solve(
    program: Program,
    deadline: Deadline,
    check_feasible: Callable[[], object] = lambda: None,
    guess: Indices | None = None,
) -> ActiveSet:
    """The optimal set. Raises one of the errors in `outcomes`.

    The interior-point method cannot be relied on to prove infeasibility, and the last resort is
    slow to. So `check_feasible` is called between the two, and may raise. `guess` is
    the sides of the optimum of a program that differs little from this one.
    """
    rows = 0 if guess is None else int(np.count_nonzero(guess[program.blocks :]))
    if guess is not None:
        with suppress(AbandonedError):
            # A step's cost grows with the square of the active rows, or faster.
            return repair(program, guess, deadline, most_steps=_MOST_STEPS / (1 + (rows / 200) ** 2))
    if not program.blocks:
        return repair(program, np.full(program.grid.rows, FREE), deadline)
    if rows <= _FEW_ROWS or not program.slope.any():
        with suppress(AbandonedError):
            return _on_the_blocks_alone(program, deadline)
    with suppress(AbandonedError):
        return _from(interior_point(program, deadline, rough=True), program, deadline)
    check_feasible()
    with suppress(AbandonedError):
        return repair(program, simplex_sides(program, deadline), deadline)
    return repair(program, merit_order_sides(program), deadline)


def _on_the_blocks_alone(program: Program, deadline: Deadline) -> ActiveSet:
    """Quick while few limits bind, and abandoned otherwise."""
    if not program.slope.any():
        most_entries = max(_MOST_DENSE_ENTRIES, _DENSE_ENTRIES_PER_BUS * program.grid.network.size)
        return repair(program, simplex_sides(program, deadline, most_entries), deadline)
    first = ActiveSet(program, merit_order_sides(program))
    near = few_limits_point(first, deadline)
    return repair(program, first.side, deadline) if near is first.point else _from(near, program, deadline)


def _from(near: Point, program: Program, deadline: Deadline) -> ActiveSet:
    return repair(
        program, make_regular(program, guess_sides(program.inputs, near), near.value), deadline, near
    )


def facing_more_load(active: ActiveSet, deadline: Deadline) -> ActiveSet:
    """Among the optimal sets, the one that holds when every bus takes a little more.

    Where prices are not unique, this makes them the cost of one more MW, whichever method found
    the optimum. Buses that can take no more take slightly less instead, or else are left out.
    """
    program = active.program
    free = np.tile(active.side == FREE, 2)
    if not (margins(active.side, program.inputs, active.point)[free] <= TIE).any():
        return active
    growth = program.inputs.zeros()
    growth.injection[program.grid.network.live_buses & program.supplied] = -1.0
    with suppress(AbandonedError):
        for _ in range(_MOST_BLOCKED_POCKETS):
            step = first_move(active, growth, deadline)
            if step.blocking_ray is None or not step.is_instant:
                return step.active
            blocked = step.blocking_ray.prices * growth.injection < -TIE * _SLIGHTLY
            growth.injection[blocked] = np.where(growth.injection[blocked] < 0, _SLIGHTLY, 0.0)
    return active
