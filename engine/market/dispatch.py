"""Dispatch a commitment over the day, ahead of it and in real time."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ..arrays import Mask, Matrix, Vector
from ..clearing.ties import TIGHT
from .day import Conditions
from .hours import Hour, Hours
from .stack import Ramps, clear_together


class Dispatcher:
    """`committed` is (hours, units). A unit is on where it is committed and not out."""

    def __init__(self, hours: Hours, committed: Mask) -> None:
        self._hours, self._day, self._committed = hours, hours.day, committed
        self._together: dict[bytes, list[Hour]] = {}

    def day_ahead(self, tick: Callable[[int], object]) -> list[Hour]:
        return self._from(0, self._day.forecast, self._day.initial_mw, tick)

    def real_time(self, day_ahead: list[Hour], tick: Callable[[int], object]) -> list[Hour]:
        """Each hour in turn, from the output of the hour before, with the rest of the day as forecast.

        The plan made earlier stands for as long as nothing unforeseen happens.
        """
        day, done = self._day, list[Hour]()
        plan, assumed = day_ahead, day.forecast
        for hour in range(day.hours):
            tick(hour)
            seen = day.seen_at(hour)
            if seen.key(hour) != assumed.key(hour):
                plan, assumed = self._from(hour, seen, done[-1].dispatch if done else day.initial_mw), seen
            done.append(plan[0])
            plan = plan[1:]
        return done

    def _from(
        self,
        first: int,
        conditions: Conditions,
        before: Vector,
        tick: Callable[[int], object] = lambda _: None,
    ) -> list[Hour]:
        """The optimum from one hour to the last. Only hours that a ramp limit ties are solved together."""
        up, down = (limit[first:] for limit in self._ramp_limits(conditions))
        result = []
        for hour in range(first, len(conditions)):
            tick(hour)
            result.append(self._hours.hour(conditions, hour, self._committed[hour]))
        tied = np.zeros(len(result), bool)
        while True:
            change = np.diff(np.vstack([before, *(hour.dispatch for hour in result)]), axis=0)
            # A limit that is just reached can matter to prices, so it ties its hours too.
            moving = np.abs(change) > TIGHT
            new = (moving & ((change > up - TIGHT) | (change < TIGHT - down))).any(axis=1) & ~tied
            if not new.any():
                return result
            tied |= new
            starts = [0, *(np.flatnonzero(~tied[1:]) + 1).tolist(), len(result)]
            for start, end in pairwise(starts):
                if new[start:end].any():
                    known = before if start == 0 else np.full(len(before), np.nan)
                    result[start:end] = self._clear(
                        conditions, first + start, Ramps(up[start:end], down[start:end], known)
                    )

    def _clear(self, conditions: Conditions, first: int, ramps: Ramps) -> list[Hour]:
        hours = range(first, first + len(ramps.up))
        parts = [conditions.key(hour) + self._committed[hour].tobytes() for hour in hours]
        if (
            key := b"".join([*parts, *(part.tobytes() for part in vars(ramps).values())])
        ) not in self._together:
            alone = [self._hours.solution(conditions, hour, self._committed[hour]) for hour in hours]
            self._together[key] = clear_together(alone, ramps)
        return self._together[key]

    def _ramp_limits(self, conditions: Conditions) -> tuple[Matrix, Matrix]:
        day, on = self._day, self._committed & ~conditions.units_out
        up, start, down, stop = day.ramp_limits(conditions)
        return np.where(np.vstack([day.initially_on, on[:-1]]), up, start), np.where(on, down, stop)
