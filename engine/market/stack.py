"""Consecutive hours as one market: each hour is a set of islands, and ramps are limits on their blocks."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..arrays import Indices, Matrix, Sparse, Vector
from ..case import Case, column
from ..clearing.blocks import Source, idle_blocks, join
from ..clearing.market import Market
from ..clearing.optimality import verify
from ..clearing.outcomes import Deadline, user_errors
from ..clearing.program import FREE, LOWER, Point
from ..clearing.security import REACHED, breaches, watching
from ..clearing.solution import Solution
from ..clearing.solve import facing_more_load, solve
from ..clearing.ties import price_ranges
from ..network.flows import Flows
from ..network.limits import Kind, Limits
from ..network.network import Network
from .hours import Hour

EXCESS_RAMP_WEIGHT = 2.0
"""Output or a bid may fall faster than its limit at this multiple of the shortage price, so days clear."""


@dataclass(frozen=True)
class Ramps:
    """The most that output may rise and fall into each hour, as (hours, units), and the output before."""

    up: Matrix
    down: Matrix
    before: Vector


def clear_together(alone: list[Solution], ramps: Ramps) -> list[Hour]:
    """`alone` are the same hours, each cleared by itself."""
    markets, deadline, sides = [solution.market for solution in alone], Deadline(), None
    while True:
        stack = _Stack(markets, ramps)
        program = stack.market.program()
        sides = sides or ([solution.side for solution in alone], None)
        with user_errors():
            active = facing_more_load(solve(program, deadline, guess=stack.joined_sides(*sides)), deadline)
        solution = Solution.of(stack.market, active)
        hours = stack.hours(solution)
        found = [breaches(hour.market, hour.state, hour.x, deadline, REACHED) for hour in hours]
        if not any(found):
            verify(solution)
            low, high = price_ranges(program, solution.side, solution.point)
            is_ranged = np.split((high > low) & program.supplied, len(hours))
            return [
                replace(hour, prices_are_unique=not ranged.any())
                for hour, ranged in zip(hours, is_ranged, strict=True)
            ]
        markets = [
            watching(market, more) if more else market for market, more in zip(markets, found, strict=True)
        ]
        sides = [solution.side[own] for own in stack.variables], solution.side[stack.of_ramps]


class _Stack:
    """`variables` has, for each hour, the places of its own program's variables in the stack's."""

    def __init__(self, markets: list[Market], ramps: Ramps) -> None:
        self._markets, first = markets, markets[0]
        self._change, lower, upper, self._ramp_rows = _ramp_limits(markets, ramps)
        count, size = len(lower), first.network.size
        case = _side_by_side(markets)
        flows = Flows(Network(case))
        penalty = EXCESS_RAMP_WEIGHT * (first.shortage_price or 0.0)
        buys = np.tile(column(first.case, "units", "min_mw") < 0, len(markets))[self._ramp_rows]
        # Any row may be exceeded downwards, and a bid's upwards too, as there may be nothing to buy.
        self._eased = np.append(np.arange(count), np.flatnonzero(buys))
        eased = np.arange(len(self._eased))
        excess = sparse.csr_array(
            (np.where(eased < count, 1.0, -1.0), (self._eased, eased)), shape=(count, len(eased))
        )
        blocks = join(
            [
                *(
                    replace(m.blocks, bus=m.blocks.bus + k * size, far_bus=m.blocks.far_bus + k * size)
                    for k, m in enumerate(markets)
                ),
                idle_blocks(Source.OVERLOAD, eased, np.inf, penalty),
            ]
        )
        directs = [
            sparse.csr_array((len(m.limits), len(m.blocks))) if (own := m.direct) is None else own
            for m in markets
        ]
        outputs = sparse.block_diag(
            [m.blocks.by_element(Source.UNIT, len(first.units.live)) for m in markets]
        )
        limits = _joined_limits([market.limits for market in markets])
        no_weights = sparse.csr_array((count, limits.weights.shape[1]))
        self.market = first.changed(
            case=case,
            network=flows.network,
            flows=flows,
            blocks=blocks,
            limits=limits.extended(Kind.RESERVE, np.arange(count), no_weights, (lower, upper)),
            own_direct=sparse.block_array(
                [[sparse.block_diag(directs), None], [self._change @ outputs, excess]],
                format="csr",
            ),
            **{
                name: np.concatenate([getattr(market, name) for market in markets])
                for name in ("fixed_supply", "fixed_demand")
            },
        )
        self.market.first_grid = self.market.grid_at(np.zeros(len(flows.network.state_buses)))

        sizes = [
            *(len(market.blocks) for market in markets),
            len(eased),
            *(len(market.network.references) for market in markets),
            *(len(market.limits) for market in markets),
            count,
        ]
        parts, hours = [np.arange(*ends) for ends in pairwise(np.cumsum([0, *sizes]))], len(markets)
        self.variables = [
            np.concatenate([parts[k], parts[hours + 1 + k], parts[2 * hours + 1 + k]]) for k in range(hours)
        ]
        self._excess, self._rows = parts[hours], parts[-1]
        self.of_ramps = np.append(self._excess, self._rows)

    def joined_sides(self, of_hours: list[Indices], of_ramps: Indices | None) -> Indices:
        """Limits that an hour has gained since are slack, and so by default are the ramps."""
        side = np.full(sum(map(len, self.variables)) + len(self.of_ramps), FREE)
        for places, own in zip(self.variables, of_hours, strict=True):
            side[places[: len(own)]] = own
        side[self._excess] = LOWER
        if of_ramps is not None:
            side[self.of_ramps] = of_ramps
        return side

    def hours(self, solution: Solution) -> list[Hour]:
        point, count = solution.point, len(self._markets)
        ramp_prices = -(self._change.T @ point.multiplier[self._rows]).reshape(count, -1)
        hour = self._ramp_rows[self._eased] // ramp_prices.shape[1]
        excess = np.bincount(hour, point.value[self._excess], count)
        states = np.split(
            solution.state, np.cumsum([len(market.network.state_buses) for market in self._markets[:-1]])
        )
        return [
            Hour(
                market,
                Point(point.value[own], point.multiplier[own], prices),
                states[k],
                True,
                ramp_prices[k],
                float(excess[k]),
            )
            for k, (market, own, prices) in enumerate(
                zip(self._markets, self.variables, point.prices.reshape(count, -1), strict=True)
            )
        ]


def _ramp_limits(markets: list[Market], ramps: Ramps) -> tuple[Sparse, Vector, Vector, Indices]:
    """Rows for the changes of output, their bounds, and their places among the (hours, units)."""
    base = np.vstack([ramps.before, *(market.units.base for market in markets)])
    moves = np.vstack([np.zeros(len(ramps.before), bool), *(market.units.live for market in markets)])
    step, size = np.diff(base, axis=0).ravel(), ramps.up.size
    limited = (np.isfinite(ramps.up) | np.isfinite(ramps.down)) & (moves[1:] | moves[:-1])
    rows = np.flatnonzero(limited.ravel() & ~np.isnan(step))
    change = sparse.csr_array(sparse.eye_array(size) - sparse.eye_array(size, k=-len(ramps.before)))[rows]
    return change, (-ramps.down.ravel() - step)[rows], (ramps.up.ravel() - step)[rows], rows


def _side_by_side(markets: list[Market]) -> Case:
    """The hours' networks, with nothing on them."""
    size = markets[0].network.size
    buses = pd.concat([market.case.buses[["reference", "in_service"]] for market in markets])
    branches = [
        market.case.branches.assign(
            from_bus=market.network.starts + k * size, to_bus=market.network.ends + k * size
        )
        for k, market in enumerate(markets)
    ]
    return Case(
        base_mva=markets[0].case.base_mva,
        buses=buses.assign(bus=np.arange(len(buses))),
        branches=pd.concat(branches),
    )


def _joined_limits(parts: list[Limits]) -> Limits:
    names = "kind", "element", "lower", "upper", "outage"
    arrays: dict[str, Any] = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    return replace(parts[0], weights=sparse.block_diag([part.weights for part in parts], "csr"), **arrays)
