"""Walk a line in both directions from one solved level, and keep its segments compactly."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ...arrays import Indices, Vector
from ...clearing.active_set import ActiveSet
from ...clearing.outcomes import AbandonedError, Deadline, InfeasibleProgramError
from ...clearing.path import Step, follow
from ...clearing.program import FREE, LOWER, UPPER, Inputs, Point, Program
from ...clearing.security import Breaches, breaches, watching
from ...clearing.solve import solve
from ...clearing.ties import TIGHT
from ...errors import SolverError
from .lines import Line

SHORTEST = 1e-7
"""A step shorter than this, in MW, is a point and not a segment."""

BEYOND = 1.25
"""How far a walk that nothing stops is shown, as a multiple of the last level that matters."""

_FAR = 1e6
"""How far along an endless step, in MW, post-outage limits are looked for."""

_HOPS = (1e-5, 1e-4, 1e-3, 1e-2)
"""How far past a point, in MW, to solve afresh if the path cannot get beyond it."""


@dataclass(frozen=True)
class Piece:
    """The inputs between two knots of a line."""

    level: float
    inputs: Inputs
    direction: Inputs

    def at(self, level: float) -> Inputs:
        return self.inputs.moved(self.direction, level - self.level)


@dataclass(frozen=True)
class Segment:
    """A range of levels with one active set. Whatever is not kept here follows from one sparse solve.

    `x` holds the marginal blocks, and `y` the multipliers of `rows`: the active rows, and then the
    limits that stay at a bound without being active. Each is (2, count): the value at `start`, and
    the slope per MW of the level.
    """

    start: float
    end: float
    piece: Piece
    block_sides: NDArray[np.int8]
    marginal: Indices
    x: Vector
    rows: Indices
    row_sides: Indices
    active_rows: int
    y: Vector
    has_idle_block: bool
    """Whether a marginal block rests at a bound throughout."""

    def side(self, program: Program) -> Indices:
        side = np.concatenate([self.block_sides, np.full(program.grid.rows, FREE)])
        side[program.blocks + self.rows[: self.active_rows]] = self.row_sides[: self.active_rows]
        return side

    def at(self, level: float) -> Vector:
        """What turns `x` or `y` into its value at a level."""
        return np.array([1.0, level - self.start])

    def blocks_at(self, level: float) -> Vector:
        inputs, direction, count = self.piece.inputs, self.piece.direction, len(self.block_sides)
        upper = inputs.upper[:count] + (level - self.piece.level) * direction.upper[:count]
        x = np.where(self.block_sides == UPPER, upper, inputs.lower[:count])
        x[self.marginal] = self.at(level) @ self.x
        return x

    def row_prices_at(self, level: float, rows: int) -> Vector:
        prices = np.zeros(rows)
        prices[self.rows] = self.at(level) @ self.y
        return prices

    def from_level(self, level: float) -> "Segment":
        shift = np.array([self.at(level), [0.0, 1.0]])
        return replace(self, start=level, x=shift @ self.x, y=shift @ self.y)

    def may_have_price_range(self, program: Program) -> bool:
        """Whether a marginal block, or a limit that is no twin of an active one, rests at a bound."""
        if self.has_idle_block or self.active_rows == len(self.rows):
            return self.has_idle_block
        active, idle = np.split(self.rows - program.grid.islands, [self.active_rows])
        return not np.isin(program.twins[0][idle], program.twins[0][active[active >= 0]]).all()

    def has_same_set(self, other: "Segment") -> bool:
        parts = ("block_sides", "rows", "row_sides")
        held = np.flatnonzero(self.block_sides == UPPER)
        same_bounds = np.array_equal(self.piece.direction.upper[held], other.piece.direction.upper[held])
        return (
            all(np.array_equal(getattr(self, part), getattr(other, part)) for part in parts) and same_bounds
        )


@dataclass(frozen=True)
class Stop:
    """Why a walk ended. With a `ray`, the market is infeasible beyond, once `variable` meets `side`."""

    level: float
    ray: Point | None = None
    variable: int = -1
    side: int = FREE
    failure: str = ""

    def padded(self, program: Program) -> "Stop":
        return replace(self, ray=self.ray.padded(len(program.inputs.cost))) if self.ray else self


@dataclass
class Walk:
    """`segments` are contiguous and in rising order, from `bottom` to `top`.

    `program` has the line's limits, with every post-outage one that was met on the way.
    """

    line: Line
    program: Program
    anchor: float
    segments: list[Segment] = field(default_factory=list)
    bottom: Stop = field(init=False)
    top: Stop = field(init=False)
    hops: list[float] = field(default_factory=list)
    """The length of each stretch that was crossed by solving afresh."""
    is_open_ended: bool = False
    """Whether the last segment really goes on without end."""

    def watch(self, found: Breaches) -> None:
        self.line.market = watching(self.line.market, found)
        self.program = self.line.market_at(self.anchor).program().continuing(self.program)

    def close(self, at_least: float) -> None:
        """Cut an endless last segment a little beyond its start, or beyond the given level."""
        if self.top.level == np.inf:
            end = BEYOND * max(self.segments[-1].start, at_least)
            self.segments[-1], self.top = replace(self.segments[-1], end=end), Stop(end)
            self.is_open_ended = True


Progress = Callable[[float, int], object]
"""Called with the level reached and the number of segments so far."""


def walk(
    line: Line,
    active: ActiveSet,
    anchor: float,
    span: tuple[float, float],
    deadline: Deadline,
    progress: Progress | None,
) -> Walk:
    """`active` is optimal at the level `anchor`, which lies within `span`."""
    result, found, stops = Walk(line, active.program, anchor), [], []
    for sign, target in zip((-1, 1), span, strict=True):
        leg = _Leg(result, active, anchor, sign, deadline)
        for segment in leg.segments(target):
            found.append(segment)
            if progress:
                progress(leg.level, len(found))
        stops.append(leg.stop)
    result.bottom, result.top = (stop.padded(result.program) for stop in stops)
    for segment in sorted(found, key=lambda segment: segment.start):
        last = result.segments[-1] if result.segments else None
        if last and last.has_same_set(segment):
            result.segments[-1] = replace(last, end=segment.end)
        else:
            result.segments.append(segment.from_level(last.end if last else result.bottom.level))
    if result.segments:
        result.segments[-1] = replace(result.segments[-1], end=result.top.level)
    return result


class _Leg:
    def __init__(self, result: Walk, active: ActiveSet, level: float, sign: int, deadline: Deadline) -> None:
        self.result, self.active, self.level, self.sign, self.deadline = result, active, level, sign, deadline
        self.stop = Stop(level)
        self._hop_sizes, self._content = iter(_HOPS), False
        self._checked: Vector | None = None

    def segments(self, target: float) -> Iterator[Segment]:
        line, sign = self.result.line, self.sign
        try:
            while sign * self.level < sign * target and not (self.stop.ray or self._content):
                ahead = line.knots[sign * (line.knots - self.level) > SHORTEST]
                end = sign * float(np.min(sign * ahead, initial=sign * target))
                try:
                    yield from self._follow(end)
                except AbandonedError:
                    self._hop(target)
        except InfeasibleProgramError:
            self.stop = Stop(self.level, failure="No dispatch is feasible just beyond.")
        except SolverError as error:
            self.stop = Stop(self.level, failure=f"{error} The curve stops short.")
        else:
            self.stop = replace(self.stop, level=self.level)

    def _follow(self, end: float) -> Iterator[Segment]:
        origin, sign, line = self.level, self.sign, self.result.line
        inputs = line.market_at(origin).program().inputs
        piece = Piece(
            origin, inputs, line.direction(inputs.zeros(), origin + sign * min(abs(end - origin) / 2, 1.0))
        )
        if len(self.active.side) < len(inputs.cost):
            self.active = ActiveSet(self.result.program, self.result.program.padded(self.active.side))
        seen: set[int] = set()
        secure = self.active, origin
        for step in follow(
            self.active, inputs, inputs.zeros().moved(piece.direction, sign), abs(end - origin)
        ):
            self.deadline.remaining()
            if step.end - step.start > SHORTEST:
                if step.is_lost:
                    raise AbandonedError
                if found := self._breaches(step, piece):
                    # Take the last stretch again, with the limits that it ran through.
                    self.result.watch(found)
                    self.active, self.level = secure
                    return
                secure = step.active, origin + sign * step.end
                seen, self._hop_sizes = set(), iter(_HOPS)
                yield _segment(step, piece, sign)
                if self.result.line.has_gone_far_enough(step.point.prices):
                    self.level, self._content = origin + sign * step.end, True
                    return
            elif (key := hash(step.active.side.tobytes())) in seen:
                raise AbandonedError
            else:
                seen.add(key)
            self.active, self.level = step.active, origin + sign * step.end if step.changes else end
            if step.blocking_ray:
                self.stop = Stop(self.level, step.blocking_ray, *next(iter(step.changes.items())))

    def _breaches(self, step: Step, piece: Piece) -> Breaches | None:
        """Flows are linear along a step, so its ends decide. Its start is new only after a jump."""
        line, program = self.result.line, step.active.program
        if line.market.outages is None:
            return None
        start = step.point.value[: program.blocks]
        is_known = self._checked is not None and np.abs(start - self._checked).max(initial=0) < TIGHT
        for run in (0.0, min(step.end - step.start, _FAR))[int(is_known) :]:
            level, x = (
                piece.level + self.sign * (step.start + run),
                start + run * step.rate.value[: program.blocks],
            )
            state = program.grid.state(piece.at(level).injection + program.injections @ x)
            if found := breaches(
                line.market, state, x, self.deadline, ratings=line.post_outage_ratings(level)
            ):
                return found
        self._checked = x
        return None

    def _hop(self, target: float) -> None:
        """The last resort: solve again, a little further on."""
        for size in self._hop_sizes:
            level = self.level + self.sign * min(size, abs(target - self.level))
            self.result.hops.append(size)
            try:
                self.active = self._solved_at(level)
            except AbandonedError:
                continue
            self.level = level
            return
        raise SolverError("The solver could not get past this point.")

    def _solved_at(self, level: float) -> ActiveSet:
        active = self.active
        while True:
            market = self.result.line.market_at(level)
            program = market.program()
            active = solve(program, self.deadline, guess=program.padded(active.side))
            x = active.point.value[: program.blocks]
            if not (found := breaches(market, program.step(x), x, self.deadline)):
                return active
            self.result.watch(found)


def _segment(step: Step, piece: Piece, sign: int) -> Segment:
    active, blocks = step.active, step.active.program.blocks
    variables = len(active.side)
    resting = np.flatnonzero((step.margin <= TIGHT) & (step.trend == 0) & np.tile(active.side == FREE, 2))
    idle = resting[resting % variables >= blocks + active.program.grid.islands]
    rows = np.concatenate([active.rows, idle % variables - blocks])
    y = np.zeros((2, len(rows)))
    y[:, : len(active.rows)] = (
        step.point.multiplier[blocks:][active.rows],
        sign * step.rate.multiplier[blocks:][active.rows],
    )
    sides = active.side[:blocks]
    pinned = ((piece.inputs.lower == piece.inputs.upper) & (piece.direction.upper == 0))[:blocks]
    here, there = piece.level + sign * step.start, piece.level + sign * step.end
    segment = Segment(
        start=here,
        end=max(here, there),
        piece=piece,
        block_sides=np.where(pinned & (sides == UPPER), LOWER, sides).astype(np.int8),
        marginal=active.marginal,
        x=np.array([step.point.value[active.marginal], sign * step.rate.value[active.marginal]]),
        rows=rows,
        row_sides=np.concatenate(
            [active.side[blocks:][active.rows], np.where(idle < variables, LOWER, UPPER)]
        ),
        active_rows=len(active.rows),
        y=y,
        has_idle_block=bool((~pinned[resting[resting % variables < blocks] % variables]).any()),
    )
    return segment if sign > 0 else segment.from_level(there)
