"""Turn a guess into an exactly optimal active set."""

import numpy as np
from scipy.linalg import qr

from ..arrays import Indices, Matrix, Vector
from .active_set import ActiveSet
from .outcomes import AbandonedError, Deadline, InfeasibleProgramError, SingularError, UnboundedProgramError
from .path import TIE, follow, margins
from .program import FREE, LOWER, UPPER, Inputs, Point, Program

SETTLED = 10 * TIE
"""The largest violation of a margin, in MW or $/MWh, that a repair leaves."""

_ROUNDS = 6
_RANK_TOLERANCE = 1e-7


def repair(
    program: Program, side: Indices, deadline: Deadline, near: Point | None = None, most_steps: float = np.inf
) -> ActiveSet:
    """The optimal set, from any regular one.

    Any set is optimal once the bounds that it violates are widened and the costs that it
    contradicts are shifted. The path from those inputs back to the true ones ends at the optimum.
    `near` is an approximate optimum, which makes the path shorter.
    """
    target, steps = program.inputs, 0
    active = ActiveSet(program, side)
    for _ in range(_ROUNDS):
        away = _excuse(active)
        if away is None:
            return active
        if near is not None:
            anchor = _anchor(active, near)
            away, near = _excuse(active, anchor) or anchor, None
        length = max(float(np.abs(part).max()) for part in (away.cost, away.lower, away.upper))
        if length == 0:
            continue
        back = target.zeros().moved(away, -1 / length)
        for step in follow(active, target.moved(away, 1.0), back, length):
            if step.is_lost:
                break
            active, steps = step.active, steps + 1
            deadline.remaining()
            if steps > most_steps:
                raise AbandonedError
            # A block within rounding of the end is no proof; the next round decides.
            if step.blocking_ray and length - step.end > TIE:
                raise UnboundedProgramError if FREE in step.changes.values() else InfeasibleProgramError
    raise AbandonedError


def _excuse(active: ActiveSet, away: Inputs | None = None) -> Inputs | None:
    """`away` plus what makes the set optimal for the inputs moved by it, or None if it already is."""
    target, side = active.program.inputs, active.side
    inputs = target.moved(away, 1.0) if away else target
    below, above = margins(side, inputs, active.solve(inputs) if away else active.point).reshape(2, -1)
    away = away or target.zeros()
    if not (np.isfinite(below) | (below > 0)).all():
        raise SingularError
    free = side == FREE
    too_low, too_high = free & (below < -SETTLED), free & (above < -SETTLED)
    wrong_sign = ~free & (below < -SETTLED) & (target.lower < target.upper)
    if not (too_low | too_high | wrong_sign).any():
        return None
    # All violations get about the same allowance, so the worst is dealt with first, and many of
    # the others vanish before their turn comes.
    spread = np.random.default_rng(0).uniform(1.0, 1.01, len(side))
    widening = -spread * min(below[too_low].min(initial=0), above[too_high].min(initial=0))
    discount = -spread * below[wrong_sign].min(initial=0)
    return Inputs(
        away.injection,
        away.cost - side * discount * wrong_sign,
        away.lower - widening * too_low,
        away.upper + widening * too_high,
    )


def _anchor(active: ActiveSet, near: Point) -> Inputs:
    """The change of inputs that holds the variables which `make_regular` moved where `near` has them."""
    target, side, blocks = active.program.inputs, active.side, active.program.blocks
    away = target.zeros()
    moved = guess_sides(target, near) != side
    for bound, wanted, change in ((LOWER, target.lower, away.lower), (UPPER, target.upper, away.upper)):
        held = moved & (side == bound)
        change[held] = near.value[held] - wanted[held]
    released = moved & (side == FREE)
    away.cost[blocks:] = -(near.multiplier * released)[blocks:]
    return away


def guess_sides(inputs: Inputs, near: Point) -> Indices:
    """A bound is taken as active where the multiplier exceeds the distance from it."""
    at_lower = (near.multiplier > near.value - inputs.lower) | (inputs.lower == inputs.upper)
    at_upper = -near.multiplier > inputs.upper - near.value
    return np.where(at_lower & ~(at_upper & (near.multiplier < 0)), LOWER, np.where(at_upper, UPPER, FREE))


def make_regular(program: Program, side: Indices, value: Vector) -> Indices:
    """Release the active rows that depend on others, and hold the flat blocks that do at a bound."""
    side, blocks, inputs = side.copy(), program.blocks, program.inputs
    rows, marginal = np.flatnonzero(side[blocks:] != FREE), np.flatnonzero(side[:blocks] == FREE)
    matrix = program.coefficients(rows, marginal)
    # Balances are scaled up so that they are the last to be released.
    kept = independent_columns(matrix.T * np.where(rows < program.grid.islands, 10.0, 1.0))
    side[blocks + np.delete(rows, kept)] = FREE
    flat = program.slope[marginal] == 0
    effects = matrix[kept][:, flat]
    if program.curvature is not None and flat.any():
        effects = np.vstack([effects, _curved_effects(program, marginal[flat])])
    held = np.delete(marginal[flat], independent_columns(effects))
    side[held] = np.where(value[held] - inputs.lower[held] <= inputs.upper[held] - value[held], LOWER, UPPER)
    return side


def _curved_effects(program: Program, blocks: Indices) -> Matrix:
    """How each block moves the curved branches, folded into a few more rows than there are blocks."""
    rng, rows = np.random.default_rng(0), 2 * len(blocks) + 20
    curved = len(program.curved_moves(np.zeros(program.blocks))[0])
    places, weights = rng.permutation(curved) % rows, rng.uniform(0.5, 1, curved)
    effects = np.zeros((rows, len(blocks)))
    for column, block in enumerate(blocks):
        moves, _ = program.curved_moves((np.arange(program.blocks) == block).astype(float))
        effects[:, column] = np.bincount(places, weights * moves, rows)
    return effects


def independent_columns(matrix: Matrix) -> Indices:
    if not matrix.size:
        return np.zeros(0, np.intp)
    triangle, order = qr(matrix, mode="r", pivoting=True, check_finite=False)
    return np.asarray(order[: np.count_nonzero(np.abs(triangle.diagonal()) > _RANK_TOLERANCE)], np.intp)
