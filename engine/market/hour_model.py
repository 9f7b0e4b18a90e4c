"""One hour's blocks and limits within the commitment problem."""

import numpy as np
from scipy import sparse

from ..arrays import Indices, Mask, Vector
from ..case import column, positions
from ..clearing.blocks import Source
from ..clearing.outcomes import Deadline
from ..clearing.security import breaches, watching
from ..clearing.solution import Solution
from ..network.limits import Kind
from .milp import Milp, Term

TANGENTS = 9
_VIOLATED = 1e-4
_NEARLY_FULL = 0.05
_MOST_NEW_LIMITS = 40


class HourModel:
    """`all_on` is the hour cleared with every unit that can be on. `on` has each unit's column of status.

    A unit that is on gives its base and may use its blocks. Limits are added once a solution violates them.
    """

    def __init__(self, model: Milp, all_on: Solution, on: Indices, can_switch: Mask) -> None:
        self._model, self._market, self._program, self._on = model, all_on.market, all_on.program, on
        market, blocks = all_on.market, all_on.market.blocks
        finite = np.abs(np.concatenate([blocks.lower, blocks.upper]))
        self._vast = 2 * (
            np.abs(all_on.x).sum() + market.fixed_demand.sum() + finite[finite < np.inf].max(initial=1)
        )
        self._owner = np.where(blocks.source == Source.UNIT, blocks.element, -1)
        lower, upper, offline = blocks.lower, blocks.upper.copy(), np.zeros(len(blocks), bool)
        if reserves := market.reserves:
            offers = blocks.source == Source.RESERVE
            self._owner[offers], offline[offers] = reserves.unit, reserves.offline
            upper[offers] = np.where(can_switch[reserves.unit], reserves.capability, upper[offers])
        switched = np.append(can_switch, False)[self._owner]
        bounded = switched | (blocks.slope > 0)
        lower, upper = (
            np.where(bounded, bound.clip(-self._vast, self._vast), bound) for bound in (lower, upper)
        )
        self.x = model.columns(lower, upper, blocks.price)
        self._add_switches(upper, switched & ~offline, switched & offline)
        self._sloped = sloped = np.flatnonzero(blocks.slope)
        self._is_scaled, self._squares = switched[sloped], model.columns(np.zeros(len(sloped)), np.inf, 1.0)
        for at in (*np.linspace(lower[sloped], upper[sloped], TANGENTS), all_on.x[sloped]):
            self._add_tangents(at)

        bus, count = positions(market.case, "units", "bus"), len(on)
        self._bases = sparse.csr_array(
            (market.units.base, (bus, np.arange(count))), shape=(market.network.size, count)
        )
        # Only the minimum of a unit that is on can be spilled.
        spills = np.flatnonzero(blocks.source == Source.SPILLED)
        minimums = self._bases[blocks.bus[spills]].maximum(0)
        model.rows(-np.inf, upper[spills] - minimums.sum(axis=1), (1, self.x[spills]), (-minimums, on))
        self._known = np.zeros(0, np.intp)
        inputs, rows = self._program.inputs, slice(len(blocks), None)
        value = all_on.point.value[rows]
        room = np.minimum(inputs.upper[rows] - value, value - inputs.lower[rows])
        is_reserve = np.append(np.zeros(self._program.grid.islands, bool), market.limits.kind == Kind.RESERVE)
        self._add_rows(np.flatnonzero(is_reserve | (room <= _NEARLY_FULL * np.abs(value) + _VIOLATED)))

    def output(self, units: Indices, sign: float) -> tuple[Term, Term]:
        """The terms of these units' output, times `sign`."""
        of_blocks = self._market.blocks.by_element(Source.UNIT, len(self._on))[units]
        return (sign * of_blocks, self.x), (sign * self._market.units.base[units], self._on[units])

    def _add_switches(self, upper: Vector, online: Mask, offline: Mask) -> None:
        model, on, market = self._model, self._on, self._market
        model.rows(-np.inf, 0, (1, self.x[online]), (-upper[online], on[self._owner[online]]))
        model.rows(-np.inf, upper[offline], (1, self.x[offline]), (upper[offline], on[self._owner[offline]]))
        # This row is implied for a unit that is on or off, but tightens the relaxation.
        units = np.unique(self._owner[online & (market.blocks.source == Source.RESERVE)])
        span = np.minimum(column(market.case, "units", "max_mw") - market.units.base, 2 * self._vast)[units]
        mine = np.flatnonzero(online & np.isin(self._owner, units))
        where = np.searchsorted(units, self._owner[mine]), mine
        together = sparse.csr_array((np.ones(len(mine)), where), shape=(len(units), len(self.x)))
        model.rows(-np.inf, 0, (together, self.x), (-span, on[units]))

    def _add_tangents(self, at: Vector) -> None:
        """A square term is the highest of its tangents, which never overstates it."""
        slope, scaled = self._market.blocks.slope[self._sloped], self._is_scaled
        offset = slope * at**2 / 2
        status = [(offset * scaled, self._on[self._owner[self._sloped]])] if len(self._on) else []
        self._model.rows(
            -offset * ~scaled, np.inf, (1, self._squares), (-slope * at, self.x[self._sloped]), *status
        )

    def refine(self, values: Vector, allowed: float) -> bool:
        """Add tangents at these values, if those so far miss the cost by more than `allowed`."""
        x, status = values[self.x[self._sloped]], np.append(values[self._on], 1.0)[self._owner[self._sloped]]
        at = x / np.where(self._is_scaled, np.maximum(status, 1e-3), 1.0)
        missed = self._market.blocks.slope[self._sloped] * at * x / 2 - values[self._squares]
        if missed.sum() > allowed:
            self._add_tangents(at)
        return bool(missed.sum() > allowed)

    def _add_rows(self, rows: Indices) -> None:
        program = self._program
        by_status = program.grid.shift_factors(rows) @ self._bases
        all_off = program.grid.values(program.inputs.injection)[rows] - by_status.sum(axis=1)
        lower, upper = (
            bound[program.blocks :][rows] - all_off for bound in (program.inputs.lower, program.inputs.upper)
        )
        self._model.rows(lower, upper, (program.coefficients(rows), self.x), (by_status, self._on))
        self._known = np.append(self._known, rows)

    def add_violated(self, values: Vector, deadline: Deadline) -> int:
        """Add the limits, post-outage ones included, that these values of all columns violate most."""
        x, program = values[self.x], self._program
        injection = program.inputs.injection + self._bases @ (values[self._on] - 1)
        state = program.grid.state(injection + program.injections @ x)
        if found := breaches(self._market, state, x, deadline, _VIOLATED):
            self._market = watching(self._market, found)
            self._program = program = self._market.program().continuing(program)
        worst = program.most_violated(
            program.row_values(x, injection), self._known, _MOST_NEW_LIMITS, _VIOLATED
        )[:_MOST_NEW_LIMITS]
        if len(worst):
            self._add_rows(worst)
        return len(worst)
