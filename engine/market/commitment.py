"""Security-constrained unit commitment: which units are on in each hour of the forecast day."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Indices, Mask, Vector
from ..case import column, positions
from ..clearing.solution import Solution
from .day import Day
from .hour_model import HourModel
from .hours import Hours
from .milp import Milp
from .search import Search
from .stack import EXCESS_RAMP_WEIGHT


@dataclass(frozen=True)
class Commitment:
    """`on` is (hours, units). No commitment costs less than `bound`, which is None if there was no choice."""

    on: Mask
    bound: float | None
    is_finished: bool = True
    has_tangents: bool = False
    wanted_gap: float = 0.0


def commit(hours: Hours, seconds: float, gap: float, report: Callable[[float, float], object]) -> Commitment:
    """The best commitment found in `seconds`. `report` gets the seconds used and the gap so far."""
    day = hours.day
    can_switch = _can_switch(day, hours.rules.reserves)
    must, may = _status_bounds(day, can_switch)
    if (must == may).all():
        return Commitment(may, None)
    all_on = [hours.solution(day.forecast, hour, may[hour]) for hour in range(day.hours)]
    model = Milp()
    on = model.columns(must, may, [solution.market.units.base_cost for solution in all_on])
    parts = [
        HourModel(model, solution, on[hour], (must != may)[hour]) for hour, solution in enumerate(all_on)
    ]
    starts, was_on = _add_starts(model, day, on, can_switch)
    _add_ramps(
        model, day, parts, (on, starts, was_on), EXCESS_RAMP_WEIGHT * (hours.rules.shortage_price or 0.0)
    )

    search = Search(
        model, parts, on, (must, may), lambda wanted: _lawful(day, wanted | must, may, can_switch)
    )
    is_finished = search.run(seconds, gap, report)
    return Commitment(
        search.best,
        search.bound + _constant_cost(all_on),
        is_finished,
        any(s.market.blocks.slope.any() for s in all_on),
        gap,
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
    has_outage = day.forecast.units_out.any(axis=0)
    gains = (
        (least > 0)
        | (column(case, "units", "fixed_cost") > 0)
        | standby
        | ((day.start_cost > 0) & (has_outage | ~day.initially_on))
        | ((day.min_down > 1) & has_outage)
    )
    return np.asarray(gains & (least >= 0) & day.in_service & ~day.must_run)


def _status_bounds(day: Day, can_switch: Mask) -> tuple[Mask, Mask]:
    """Where each unit must be on, and where it may be, given outages and its state before the day."""
    hour, out = np.arange(day.hours)[:, None], day.forecast.units_out
    owes_time = hour < day.hours_owed
    may, was_on = day.in_service & ~out & (day.initially_on | ~owes_time), day.initially_on
    for now in range(day.hours):
        # An outage begins a minimum down time. For a unit with a choice, the search sees to that.
        may[now:] &= ~(was_on & ~may[now] & ~can_switch & (hour[now:] < now + day.min_down))
        was_on = may[now]
    owes_time &= day.initially_on & ~np.logical_or.accumulate(out)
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
    limits, buys = day.ramp_limits(day.forecast), column(day.case, "units", "min_mw") < 0
    for hour, (part, on, starts, was_on) in enumerate(zip(parts, *columns, strict=True)):
        before: Vector = day.initial_mw if hour == 0 else np.zeros(len(on))
        known = day.in_service & ~np.isnan(before)
        up, start, down, stop = (limit[hour] for limit in limits)

        units = np.flatnonzero(known & np.isfinite(up))
        earlier = parts[hour - 1].output(units, -1) if hour else ()
        allowed = (-up[units], was_on[units]), (-start[units], starts[units])
        excess = model.columns(0.0, np.where(buys[units], np.inf, 0.0), penalty)
        model.rows(-np.inf, before[units], *part.output(units, 1), *earlier, *allowed, (-1, excess))

        units = np.flatnonzero(known & np.isfinite(down))
        earlier, stop = parts[hour - 1].output(units, 1) if hour else (), stop[units]
        # A stop is the status before, less the status now, plus a start.
        stops = (stop - down[units], on[units]), (-stop, was_on[units]), (-stop, starts[units])
        excess = model.columns(np.zeros(len(units)), np.inf, penalty)
        model.rows(-np.inf, -before[units], *part.output(units, -1), *earlier, *stops, (-1, excess))
