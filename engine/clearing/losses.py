"""Clear with losses, by sequential quadratic programming.

Each step solves the market linearised at the last state, with the flow equations' second
derivatives as curvature. Interior-point steps find the neighbourhood of the optimum. Newton's
method on an exact active set then finishes. Steps that may change the set use only the positive
part of the curvature, which keeps them convex; Newton's steps and the result use all of it.
"""

import numpy as np

from ..arrays import Vector
from ..errors import InputError
from ..network.grid import Grid
from .active_set import ActiveSet
from .interior import interior_point
from .market import Market
from .optimality import TOLERANCE, violations
from .outcomes import AbandonedError, Deadline, InfeasibleProgramError, UnboundedProgramError
from .path import margins
from .program import FREE, Point, Program
from .repair import SETTLED, guess_sides, make_regular, repair
from .solution import Solution
from .solve import facing_more_load

_MOST_STEPS = 40
_NEAR_MW = 0.5
_ARRIVED_MW = 1e-4
_LARGEST_TURN = 0.6
"""In radians. A linearisation says little about angles further away."""

_NO_SLOPE = 1e-11
"""Curvature below this, in $/MWh per MW of flow, is rounding error."""


def solve_with_losses(market: Market, deadline: Deadline, state: Vector | None = None) -> Solution:
    """Raises AbandonedError unless it reaches a point that meets the optimality conditions."""
    try:
        point, state = _approach(market, deadline, state, _NEAR_MW)
        return _finish(market, deadline, point, state)
    except (InfeasibleProgramError, UnboundedProgramError):
        raise AbandonedError from None


def least_cost_point(market: Market, deadline: Deadline) -> tuple[Point, Vector]:
    """An optimum in the middle of any ties, and its state."""
    try:
        return _approach(market, deadline, None, 1e-2)
    except InfeasibleProgramError:
        raise AbandonedError from None


def _approach(
    market: Market, deadline: Deadline, state: Vector | None, tolerance: float
) -> tuple[Point, Vector]:
    if state is None:
        # Start with the phase shifters' own flows in place, so that every angle is small.
        equations = market.first_grid.equations
        state = -market.first_grid.state(equations.balance_offset)
    prices = np.abs(market.blocks.price)
    typical = max(float(np.median(prices)) if len(prices) else 0.0, 1.0)
    point = Point(np.zeros(0), np.zeros(len(market.limits)), np.full(market.network.size, typical))
    # Damping, in $/MWh per MW of flow, picks one point where free power makes losses indifferent.
    damping, last_move = 1e-8 * typical, np.inf
    for count in range(_MOST_STEPS):
        curvature = np.maximum(_curvature(market, state, point), damping * market.network.susceptance**2)
        program = market.program(_grid_at(market, state), curvature)
        point = interior_point(program, deadline)
        state, move = _advance(market, program, point)
        if move < tolerance:
            return point, state
        if count > 2 and move > 0.7 * last_move:
            damping *= 5
        last_move = move
    raise AbandonedError


def _finish(market: Market, deadline: Deadline, point: Point, state: Vector) -> Solution:
    active: ActiveSet | None = None
    faced = False
    for _ in range(_MOST_STEPS):
        grid, curvature = _grid_at(market, state), _curvature(market, state, point)
        program = market.program(grid, curvature)
        newton = active and _still_optimal(program, active)
        if newton:
            active = newton
        else:
            convex = market.program(grid, np.maximum(curvature, 0))
            side = active.side if active else guess_sides(convex.inputs, point)
            active = repair(
                convex, make_regular(convex, side, point.value), deadline, None if active else point
            )
        point = active.point
        state, move = _advance(market, active.program, point)
        if newton and move < _ARRIVED_MW:
            solution = Solution(market, active, point, state)
            if max(violations(solution).values()) <= TOLERANCE / 2:
                if faced or (active := facing_more_load(active, deadline)) is solution.active:
                    return solution
                faced, point = True, active.point
    raise AbandonedError


def _still_optimal(program: Program, active: ActiveSet) -> ActiveSet | None:
    try:
        same = ActiveSet(program, active.side)
    except AbandonedError:
        return None
    margin = margins(same.side, program.inputs, same.point)
    signed = np.tile((program.inputs.lower < program.inputs.upper) | (same.side == FREE), 2)
    return same if (margin[signed] >= -SETTLED).all() else None


def _grid_at(market: Market, state: Vector) -> Grid:
    try:
        return market.grid_at(state)
    except InputError:
        raise AbandonedError from None


def _curvature(market: Market, state: Vector, point: Point) -> Vector:
    """The second derivative of the Lagrangian in the angle across each branch."""
    flows = market.flows
    curvature = flows.by_branch(market.measure_prices(point) * flows.of_angles(flows.angles(state), 2))
    return np.where(np.abs(curvature) > _NO_SLOPE * market.network.susceptance**2, curvature, 0.0)


def _advance(market: Market, program: Program, point: Point) -> tuple[Vector, float]:
    """The next state, and the largest change of flow, in MW, that the program asked for."""
    network, step = market.network, program.step(point.value[: program.blocks])
    turns = network.across @ step
    move = float(np.abs(turns * network.susceptance).max(initial=0))
    if not np.isfinite(move):
        raise AbandonedError
    share = _LARGEST_TURN / max(_LARGEST_TURN, np.abs(turns).max(initial=0) / network.base_mva)
    return program.grid.equations.origin + share * step, move
