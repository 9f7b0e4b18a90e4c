"""Follow the optimum while the inputs move along a line.

Within one active set the optimum is linear in the distance. A step ends when a free variable meets
a bound, or when a multiplier reaches zero. That variable then changes side. If the new set would
be singular, a ratio test finds a second variable to change with it; if there is none, no optimum
lies beyond.

Ties are broken as if the bounds and costs were shifted by an infinitesimal amount in a fixed,
generic direction. The shifted problem has no ties and its path only moves forward, so no set is
visited twice, and the answer is the same on every run.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Indices, Vector
from .active_set import ActiveSet
from .outcomes import AbandonedError, Deadline
from .program import FREE, LOWER, UPPER, Inputs, Point

TIE = 1e-8
"""Margins, in MW or $/MWh, that differ by less than this are tied."""

NOISE = 1e-9
"""A rate this small, relative to the largest of its kind, is rounding error."""

_PLAINLY_REGULAR = 1e-3
_DRIFT = 1e-5
"""A margin this far below zero, in MW or per $100/MWh of the top price, means the path has been lost."""


@dataclass(frozen=True)
class Step:
    """A stretch of the path, possibly of zero length, on which the optimum is `point + t * rate`.

    `changes` maps variables to the sides they take at its end, starting with the one that ends it.
    It is empty at the end of the line. A `blocking_ray` proves that no optimum lies beyond. If the
    variable met a bound, the problem turns infeasible and the ray holds the multipliers that would
    grow without end; if it left one, the problem turns unbounded along the ray's values.
    """

    start: float
    end: float
    active: ActiveSet
    point: Point
    rate: Point
    changes: dict[int, int]
    margin: Vector
    """The margins at its start."""
    trend: Vector
    """Their rates of change, with rounding error set to 0."""
    blocking_ray: Point | None = None

    @property
    def is_lost(self) -> bool:
        """Whether rounding error has made the set wrong for more than the next 1e-4 of the distance.

        Close to the greatest load, rates reach 1e5 and magnify rounding error in the inputs as much.
        """
        if self.margin.min() >= -_DRIFT:
            return False
        of_values = _DRIFT + 10 * TIE * np.abs(self.rate.value).max()
        of_prices = (
            _DRIFT * max(1.0, np.abs(self.point.prices).max() / 100)
            + 10 * TIE * np.abs(self.rate.prices).max()
        )
        allowed = np.where(np.tile(self.active.side == FREE, 2), of_values, of_prices)
        return not (self.margin + 1e-4 * np.maximum(self.trend, 0) >= -allowed).all()

    @property
    def is_instant(self) -> bool:
        """Whether nothing moves by more than rounding error."""
        fastest = max(np.abs(self.rate.value).max(), np.abs(self.rate.multiplier).max(), 1.0)
        return bool((self.end - self.start) * fastest <= 10 * TIE)


def follow(active: ActiveSet, start: Inputs, direction: Inputs, length: float) -> Iterator[Step]:
    """The steps from `start`, where `active` is optimal, to `start + length * direction`."""
    return _Path(active, start, direction).steps(length)


def first_move(active: ActiveSet, direction: Inputs, deadline: Deadline, start: Inputs | None = None) -> Step:
    """The first step of some length from `start` or the program's inputs, or the one that blocks it."""
    seen = set()
    for step in follow(active, start or active.program.inputs, direction, np.inf):
        deadline.remaining()
        if not step.is_instant:
            break
        # Only negative curvature, which the loss model can have, brings a set back.
        if (key := hash(step.active.side.tobytes())) in seen:
            raise AbandonedError
        seen.add(key)
    return step


def margins(side: Indices, inputs: Inputs, point: Point) -> Vector:
    """What must stay >= 0 for the set to stay optimal, as (2 * variables,); linear in the point.

    The first half is a free variable's room above its lower bound, or else the multiplier with its
    proper sign. The second half is a free variable's room below its upper bound, or else 0.
    """
    free = side == FREE
    below = np.where(free, point.value - inputs.lower, -side * point.multiplier)
    return np.concatenate([below, np.where(free, inputs.upper - point.value, 0.0)])


def pushing(inputs: Inputs, side: Indices, variable: int, new_side: int) -> Inputs:
    """The direction that gives a variable a multiplier as it meets a bound, or a MW as it leaves one."""
    push = inputs.zeros()
    if new_side == FREE:
        push.lower[variable] = push.upper[variable] = -side[variable]
    else:
        push.cost[variable] = new_side
    return push


class _Path:
    def __init__(self, active: ActiveSet, start: Inputs, direction: Inputs) -> None:
        self.start, self.direction = start, direction
        self._size = len(active.side)
        # An equality may have a multiplier of either sign, so once active it stays. One whose
        # bounds are about to part must start on the side that its multiplier calls for.
        self._equality = (start.lower == start.upper) & (direction.lower == direction.upper)
        opening = np.flatnonzero((start.lower == start.upper) & ~self._equality & (active.side != FREE))
        if len(opening):
            sides = np.where(active.solve(start).multiplier[opening] >= 0, LOWER, UPPER)
            active = active.changed(dict(zip(opening.tolist(), sides.tolist(), strict=True)))
        self.active, self._first_side = active, active.side

    @cached_property
    def _shift(self) -> Inputs:
        """The infinitesimal change of inputs, chosen to make every margin of the first set positive."""
        side = self._first_side
        cost, lower, upper = np.random.default_rng(0).uniform(1, 2, (3, self._size))
        return Inputs(
            np.zeros_like(self.start.injection),
            -side * cost,
            -lower * (side != LOWER),
            upper * (side != UPPER),
        )

    def steps(self, length: float) -> Iterator[Step]:
        distance = 0.0
        while True:
            step = self._step(distance, length)
            yield step
            if step.blocking_ray or not step.changes:
                return
            distance, self.active = step.end, self.active.changed(step.changes)

    def _step(self, distance: float, length: float) -> Step:
        active, side = self.active, self.active.side
        here = self.start.moved(self.direction, distance)
        point, rate = active.solve(here), active.solve(self.direction)
        margin = margins(side, here, point)
        margin[: self._size][self._equality & (side != FREE)] = np.inf
        trend = self._without_noise(margins(side, self.direction, rate), rate)

        shifted: list[Vector] = []

        def shifted_margin() -> Vector:
            if not shifted:
                shifted.append(margins(side, self._shift, active.solve(self._shift)))
            return shifted[0]

        first, run = _ratio_test(margin, trend, shifted_margin, length - distance)
        if first is None:
            return Step(distance, length, active, point, rate, {}, margin, trend)

        def shifted_at_end() -> Vector:
            return shifted_margin() - trend * float(shifted_margin()[first] / trend[first])

        changes, ray = self._pivot(
            first, margin + run * trend, shifted_at_end, here.moved(self.direction, run)
        )
        return Step(distance, distance + run, active, point, rate, changes, margin, trend, ray)

    def _pivot(
        self, first: int, margin: Vector, shifted_margin: Callable[[], Vector], here: Inputs
    ) -> tuple[dict[int, int], Point | None]:
        """The changes of side that the margin `first` calls for, and the ray if the path is blocked."""
        side, size = self.active.side, self._size
        variable, new_side = self._event(first)
        program = self.active.program
        if variable < program.blocks and self._is_plainly_regular(variable, new_side):
            return {variable: new_side}, None
        push = pushing(self.start, side, variable, new_side)
        ray = self.active.solve(push)
        # If curved costs take up the push, the new set is regular.
        moves, slopes = program.curved_moves(ray.value[: program.blocks])
        if new_side == FREE:
            taken_up, scale = np.abs(moves).max(initial=0), np.abs(ray.value).max()
        else:
            taken_up, scale = np.abs(moves * slopes).max(initial=0), np.abs(ray.multiplier).max()
        if taken_up > _PLAINLY_REGULAR * max(scale, 1.0):
            return {variable: new_side}, None

        trend = self._without_noise(margins(side, push, ray), ray)
        trend[np.tile(side == FREE, 2) != (new_side == FREE)] = 0.0
        opposite = variable + size
        if new_side == FREE:
            # The variable may also run all the way to its other bound.
            margin[opposite], trend[opposite] = here.upper[variable] - here.lower[variable], -1.0

        def shifted() -> Vector:
            values = shifted_margin()
            values[opposite] = self._shift.upper[variable] - self._shift.lower[variable]
            return values

        second, run = _ratio_test(margin, trend, shifted, np.inf)
        # A nearly singular set lasts for a step too short to compute, so pass straight through it.
        if taken_up > NOISE * max(scale, 1.0) and run * float(moves @ (moves * slopes)) > 10 * TIE:
            return {variable: new_side}, None
        if second is None:
            return {variable: new_side}, ray
        if second == opposite:
            return {variable: -int(side[variable])}, None
        return dict([(variable, new_side), self._event(second)]), None

    def _is_plainly_regular(self, block: int, new_side: int) -> bool:
        """Whether a block can change side alone, as far as the small system tells without the network."""
        active = self.active
        if new_side == FREE:
            return bool(active.program.slope[block] > 0)
        if active.program.curvature is not None or len(active.marginal) == len(active.rows):
            return False
        moves, prices = active.system.solve(
            np.zeros(len(active.rows)), (active.marginal == block).astype(float)
        )
        taken_up = np.abs(moves * active.program.slope[active.marginal]).max()
        return bool(taken_up > _PLAINLY_REGULAR * np.abs(prices).max(initial=1.0))

    def _event(self, margin: int) -> tuple[int, int]:
        """The variable whose margin this is, and the side that it takes when the margin runs out."""
        variable = margin % self._size
        if self.active.side[variable] != FREE:
            return variable, FREE
        return variable, LOWER if margin < self._size else UPPER

    def _without_noise(self, trend: Vector, rate: Point) -> Vector:
        free = self.active.side == FREE
        of_values, of_multipliers = (max(np.abs(part).max(), 1.0) for part in (rate.value, rate.multiplier))
        noise = NOISE * np.where(free, of_values, np.where(self._equality, np.inf, of_multipliers))
        return np.where(np.abs(trend) > np.tile(noise, 2), trend, 0.0)


def _ratio_test(
    margin: Vector, trend: Vector, shifted_margin: Callable[[], Vector], reach: float
) -> tuple[int | None, float]:
    """The margin that runs out first and after what distance, or None if none does within reach."""
    falling = np.flatnonzero(trend < 0)
    room, speed = np.maximum(margin[falling], 0.0), -trend[falling]
    latest = ((room + TIE) / speed).min(initial=np.inf)
    if latest >= reach:
        return None, reach
    runs = room / speed
    tied = np.flatnonzero(runs <= latest)
    winner = tied[0] if len(tied) == 1 else tied[np.argmin(shifted_margin()[falling[tied]] / speed[tied])]
    return int(falling[winner]), float(runs[winner])
