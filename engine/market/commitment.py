"""Security-constrained unit commitment: which units are on in each hour of the forecast day."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Indices, Mask, Vector
from ..case import column, positions
from ..clearing.outcomes import Deadline
from ..clearing.solution import Solution
from .day import Day
from .hour_model import HourModel
from .hours import Hours
from .milp import Milp
from .stack import EXCESS_RAMP_WEIGHT


@dataclass(frozen=True)
class Commitment:
    """`on` is (hours, units). No commitment costs less than `bound`, which is None if there was no choice."""

    on: Mask
    bound: float | None
    is_finished: bool = True
    has_tangents: bool = False


def commit(hours: Hours, seconds: float, gap: float, report: Callable[[float, float], object]) -> Commitment:
    """The best commitment found in `seconds`. `report` gets the seconds used and the gap so far."""
    day = hours.day
    can_switch = _can_switch(day, hours.rules.reserves)
    must, may = _status_bounds(day, can_switch)
    if (must == may).all():
        return Commitment(may, None)
    all_on = [hours.solution(day.forecast, hour, may[hour]) for hour in range(day.hours)]
    model, started = Milp(), time.monotonic()
    on = model.columns(must, may, [solution.market.units.base_cost for solution in all_on])
    parts = [
        HourModel(model, solution, on[hour], (must != may)[hour]) for hour, solution in enumerate(all_on)
    ]
    starts, was_on = _add_starts(model, day, on, can_switch)
    _add_ramps(
        model, day, parts, (on, starts, was_on), EXCESS_RAMP_WEIGHT * (hours.rules.shortage_price or 0.0)
    )

    best, bound, is_finished, free = may, -np.inf, False, must != may
    # The relaxation finds most of the limits that matter, for far less than a search costs.
    for is_whole in (False, True):
        if is_whole:
            model.require_whole(on[free], gap)
        while (left := seconds - (time.monotonic() - started)) > 0:
            if is_whole:
                model.suggest(on[free], best[free])
            answer = model.solve(left, lambda so_far: report(time.monotonic() - started, so_far))
            bound = max(bound, answer.bound)
            if answer.values is None:
                break
            # Rounding up the relaxation gives a start that can serve the load.
            best = (
                answer.values[on] > 0.5
                if is_whole
                else _lawful(day, answer.values[on] > 1e-6, may, can_switch)
            )
            if not sum(part.add_violated(answer.values, Deadline()) for part in parts):
                is_finished = is_whole and answer.is_finished
                break
    return Commitment(
        best, bound + _constant_cost(all_on), is_finished, any(s.market.blocks.slope.any() for s in all_on)
    )


def _constant_cost(hours: list[Solution]) -> float:
    return sum(float(solution.market.dc_lines.base_cost.sum()) for solution in hours)


def _can_switch(day: Day, with_reserves: bool) -> Mask:
    """The suppliers that could gain from being off. Every other unit is on whenever it can be."""
    case = day.case
    least, standby = column(case, "units", "min_mw"), np.zeros(len(day.in_service), bool)
    standby[positions(case, "reserve_offers", "unit")] = with_reserves & (
        column(case, "reserve_offers", "offline_mw") > 0
    )
    must_start = ~day.initially_on | day.forecast.units_out.any(axis=0)
    gains = (
        (least > 0)
        | (column(case, "units", "fixed_cost") > 0)
        | standby
        | ((day.start_cost > 0) & must_start)
    )
    return np.asarray(gains & (least >= 0) & day.in_service & ~day.must_run)


def _status_bounds(day: Day, can_switch: Mask) -> tuple[Mask, Mask]:
    """Where each unit must be on, and where it may be, given outages and its state before the day."""
    hour, out = np.arange(day.hours)[:, None], day.forecast.units_out
    may = day.in_service & ~out & (day.initially_on | (hour >= day.min_down + day.initial_hours))
    owes_time = day.initially_on & (hour < day.min_up - day.initial_hours) & ~np.logical_or.accumulate(out)
    return may & (~can_switch | owes_time), may


def _lawful(day: Day, wanted: Mask, may: Mask, can_switch: Mask) -> Mask:
    """A commitment that keeps the minimum times, by running longer wherever it can."""
    on = wanted.copy()
    for unit in np.flatnonzero(can_switch & ((day.min_up > 1) | (day.min_down > 1))):
        own, was_on, stopped = on[:, unit], day.initially_on[unit], -np.inf
        for hour in range(day.hours):
            if own[hour] and not was_on and hour - stopped < day.min_down[unit]:
                gap = slice(int(stopped), hour)
                own[gap if may[gap, unit].all() else hour] = may[gap, unit].all()
            elif own[hour] and not was_on:
                run = slice(hour, hour + day.min_up[unit])
                own[run] |= np.logical_and.accumulate(may[run, unit])
            stopped, was_on = hour if was_on and not own[hour] else stopped, own[hour]
    return on


def _add_starts(model: Milp, day: Day, on: Indices, can_switch: Mask) -> tuple[Indices, Indices]:
    """The columns of the starts, and of the status an hour earlier. An outage ends a minimum up time."""
    status = np.vstack([model.columns(day.initially_on, day.initially_on), on])
    starts = model.columns(np.zeros(on.shape), 1.0, day.start_cost)
    model.rows(0, np.inf, (1, starts.ravel()), (-1, on.ravel()), (1, status[:-1].ravel()))
    hour, out = np.arange(day.hours)[:, None], day.forecast.units_out
    since_outage = hour - np.maximum.accumulate(np.where(out, hour, -1))
    up = np.minimum(day.min_up, np.maximum(since_outage, 1))
    down = np.broadcast_to(np.where(can_switch, day.min_down, 1), on.shape)
    model.rows(-np.inf, 0, (_windows(up), starts.ravel()), (-1, on.ravel()))
    earlier = np.take_along_axis(status, np.maximum(hour + 1 - down, 0), axis=0)
    model.rows(-np.inf, 1, (_windows(down), starts.ravel()), (1, earlier.ravel()))
    return starts, status[:-1]


def _windows(lengths: Indices) -> sparse.csr_array:
    """For each hour and unit, the sum over so many hours up to it, within the day."""
    hours, units = lengths.shape
    counts = np.minimum(lengths, np.arange(1, hours + 1)[:, None]).ravel()
    row = np.repeat(np.arange(lengths.size), counts)
    back = np.arange(len(row)) - (np.cumsum(counts) - counts)[row]
    return sparse.csr_array((np.ones(len(row)), (row, row - back * units)), shape=(lengths.size,) * 2)


def _add_ramps(
    model: Milp, day: Day, parts: list[HourModel], columns: tuple[Indices, ...], penalty: float
) -> None:
    may_rise, may_fall = day.free_to_move(day.forecast)
    for hour, (part, on, starts, was_on) in enumerate(zip(parts, *columns, strict=True)):
        before: Vector = day.initial_mw if hour == 0 else np.zeros(len(on))
        known = day.in_service & ~np.isnan(before)

        units = np.flatnonzero(known & np.isfinite(day.ramp_up) & ~may_rise[hour])
        earlier = parts[hour - 1].output(units, -1) if hour else ()
        allowed = (-day.ramp_up[units], was_on[units]), (-day.start_limit[units], starts[units])
        model.rows(-np.inf, before[units], *part.output(units, 1), *earlier, *allowed)

        units = np.flatnonzero(known & np.isfinite(day.ramp_down) & ~may_fall[hour])
        earlier, stop = parts[hour - 1].output(units, 1) if hour else (), day.stop_limit[units]
        # A stop is the status before, less the status now, plus a start.
        stops = (stop - day.ramp_down[units], on[units]), (-stop, was_on[units]), (-stop, starts[units])
        excess = model.columns(np.zeros(len(units)), np.inf, penalty)
        model.rows(-np.inf, -before[units], *part.output(units, -1), *earlier, *stops, (-1, excess))
