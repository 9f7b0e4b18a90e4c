"""The result of tracing."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Indices
from ...case import Case, column, find_buses, find_row, labels
from ...clearing import Clearing
from ...clearing.caveats import assumptions
from ...clearing.models import solve_market
from ...clearing.outcomes import Deadline, user_errors
from ...errors import InputError
from ...network.limits import Kind
from ...text import counted, dollars, megawatts
from ...topics import Topic
from . import curves, tables
from .events import Narrator
from .forecast import Forecast, forecast
from .lines import LoadLine
from .load_range import furthest_load
from .walk import SHORTEST, Segment, Stop, Walk
from .why import LevelExplanation, explain_level

_MOST_ROWS = 100_000
"""The default tables of prices and flows list every bus and branch only up to this many rows."""

_FEW = 20


class Trace:
    """The DC optimum over a range of total load, or of one rating. See docs/results.md.

    Made by `trace_load` and `trace_rating`. Segments are in rising order. Each table is built when
    it is first read.
    """

    def __init__(self, walk: Walk, notes: list[str], buses: Indices | None) -> None:
        self._walk, self._notes = walk, notes
        self._market = walk.line.market_at(walk.line.present)
        self._narrator = Narrator(self._market)
        self._chosen = buses
        self._known_max_load: float | None = None

    def __repr__(self) -> str:
        return f"<Trace of {self.case.name!r}: {counted(len(self._walk.segments), 'segment')}>"

    @property
    def case(self) -> Case:
        return self._market.case

    @cached_property
    def summary(self) -> dict[str, Any]:
        walk = self._walk
        return {
            "case": self.case.name,
            "parameter": walk.line.subject,
            **{
                name: getattr(self._market.rules, name)
                for name in ("shortage_price", "n_1", "overload_price")
            },
            "present_mw": walk.line.present,
            "from_mw": walk.bottom.level,
            "to_mw": walk.top.level,
            **({"max_load_mw": self._max_load(walk.line)} if isinstance(walk.line, LoadLine) else {}),
            "stop_below": self._narrator.stop(walk.bottom) if walk.bottom.ray else None,
            "stop_above": self._narrator.stop(walk.top) if walk.top.ray else None,
            "segments": len(walk.segments),
            "resolves": len(walk.hops),
        }

    def _max_load(self, line: LoadLine) -> float:
        if self._walk.top.ray and self._market.shortage_price is None:
            return self._walk.top.level
        if self._known_max_load is not None:
            return self._known_max_load
        with user_errors():
            return furthest_load(self._market, line.pattern, 1, Deadline())

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return (*self._notes, *self._caveats(), *assumptions(self._market), *self.case.warnings)

    def _caveats(self) -> Iterator[str]:
        walk, grid = self._walk, self._walk.program.grid
        stops: tuple[Stop, Stop] = walk.bottom, walk.top
        yield from (f"At {megawatts(stop.level)}: {stop.failure}" for stop in stops if stop.failure)
        if walk.hops:
            yield (
                "The path was lost to rounding error, and picked up by "
                f"{counted(len(walk.hops), 're-solve')}. "
                f"Any segment shorter than {max(walk.hops):g} MW at such a point is missing."
            )
        if loose := sum(segment.may_have_price_range(walk.program) for segment in walk.segments):
            yield (
                f"In {counted(loose, 'segment')}, more limits are reached than the prices need, so "
                "some prices "
                "may not be unique. A clearing at such a level gives their range."
            )
        extreme = next((s for s in walk.segments if np.abs(s.y[0]).max(initial=0) > 1e5), None)
        if extreme and not self._market.shortage_price:
            yield (
                f"Shadow prices pass {dollars(1e5, 0)}/MWh at {megawatts(extreme.start)}, as the last "
                "MW need "
                "vast redispatch. A shortage price would cap them."
            )
        lines = self._market.dc_lines.blocks
        if ((lines.origin + lines.lower < 0) & (lines.far_gain < 1)).any():
            yield "A DC line with losses may run in reverse. As in MATPOWER, its losses then turn negative."
        if self._chosen is None and len(self._default_buses) < grid.network.size:
            count = len(self._default_buses)
            yield Topic.FEW_BUSES.says(f"The price table lists only {count} buses, from cheap to dear ones.")

    @cached_property
    def _survey(self) -> tables.Survey:
        return tables.survey(self._walk)

    @cached_property
    def segments(self) -> pd.DataFrame:
        table = tables.segment_table(self._walk, self._narrator, self._survey)
        if isinstance(self._walk.line, LoadLine):
            return table
        rules, now = self._market.rules, self._present_cost
        return table.assign(
            **{
                f"saving_{end}": now
                - table[f"cost_{end}"]
                - (rules.shortage_price or 0.0) * table[f"given_up_{end}"]
                - (rules.overload_price or 0.0) * table.get(f"overload_{end}", 0.0)
                for end in ("start", "end")
            }
        )

    @cached_property
    def levels(self) -> pd.DataFrame:
        """The critical levels: level n lies between segments n and n + 1."""
        return tables.level_table(self._walk, self._narrator, self.jumps)

    @cached_property
    def jumps(self) -> pd.DataFrame:
        return tables.jump_table(self._walk, self._market, self._survey)

    @cached_property
    def constraints(self) -> pd.DataFrame:
        return tables.constraint_table(self._walk, self._narrator)

    @cached_property
    def bands(self) -> pd.DataFrame:
        return tables.band_table(self.constraints)

    @cached_property
    def dispatch(self) -> pd.DataFrame:
        return tables.dispatch_table(self._walk, self._market)

    @cached_property
    def prices(self) -> pd.DataFrame:
        """The prices at the buses asked for: by default all of them, or a few if that is too many."""
        return tables.price_table(self._walk, self._market, self._default_buses)

    @cached_property
    def flows(self) -> pd.DataFrame:
        """The flows on every branch or, if that is too many, on the first to bind."""
        walk, limits = self._walk, self._market.limits
        branches = np.arange(len(self._market.network.starts))
        if len(branches) * len(walk.segments) > _MOST_ROWS:
            rows = np.concatenate([segment.rows for segment in walk.segments]) - walk.program.grid.islands
            rows = pd.unique(rows[rows >= 0])
            branches = pd.unique(limits.element[rows[limits.kind[rows] != Kind.INTERFACE]])[:_FEW]
        return tables.flow_table(walk, self._market, branches)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        names = "segments", "levels", "jumps", "prices", "constraints", "bands", "dispatch", "flows"
        return {name: getattr(self, name) for name in names}

    def prices_at(self, buses: Iterable[int | str]) -> pd.DataFrame:
        """The `prices` table for these bus ids or names."""
        return tables.price_table(self._walk, self._market, find_buses(self.case, buses))

    def flows_on(self, branches: Iterable[int | str]) -> pd.DataFrame:
        """The `flows` table for these branch numbers or names."""
        rows = np.array([find_row(self.case, "branches", branch) for branch in branches], np.intp)
        return tables.flow_table(self._walk, self._market, rows)

    def dispatch_by(self, group: str = "unit") -> pd.DataFrame:
        """The output of each "unit", "fuel" or "owner" (columns) at each end of a segment (the index)."""
        if group not in ("unit", "fuel", "owner"):
            raise InputError(f"Dispatch is grouped by unit, fuel or owner, not by {group!r}.")
        keys = labels(self.case).units if group == "unit" else column(self.case, "units", group)
        numbers, names = pd.factorize(pd.Series(keys, dtype=str).where(self._market.units.live))
        output, ends = curves.dispatch(self._walk, self._market, numbers), curves.ends(self._walk)
        levels = pd.Index(np.concatenate([ends[0], ends[1, -1:]]), name="at_mw")
        return pd.DataFrame(np.concatenate([output[0], output[1, -1:]]), levels, names)

    def clearing_at(self, mw: float) -> Clearing:
        """The whole clearing at any traced level, from its segment's active set."""
        market = self._walk.line.market_at(mw := self._within(mw))
        return Clearing(solve_market(market, Deadline(), self._segment_at(mw).side(self._walk.program)))

    def why(self, mw: float) -> LevelExplanation:
        """What ends the segment that holds this level or, at a critical level, the one below it."""
        with user_errors():
            return explain_level(self._walk, self._narrator, self._segment_at(mw := self._within(mw)), mw)

    def saving(self, mw: float) -> float:
        """The cost at the present level less that at this one, in $/h, with any shortage counted in."""
        return self._present_cost - self._total_cost(self._within(mw))

    def forecast(
        self,
        mean_mw: float,
        deviation_mw: float,
        *,
        band: float = 0.9,
        buses: Iterable[int | str] | None = None,
    ) -> Forecast:
        """For a normally distributed total load. The price band holds the central probability `band`."""
        if not isinstance(self._walk.line, LoadLine):
            raise InputError("A load forecast needs a trace against load.")
        rows = self._default_buses if buses is None else find_buses(self.case, buses)
        return forecast(self._walk, self._market, self.constraints, rows, mean_mw, deviation_mw, band)

    @cached_property
    def _present_cost(self) -> float:
        walk = self._walk
        inside = walk.segments and walk.bottom.level <= walk.line.present
        # A rating beyond the traced range is one that no longer binds.
        known = inside and (walk.line.present <= walk.top.level or walk.is_open_ended)
        return self._total_cost(min(walk.line.present, walk.top.level)) if known else np.nan

    def _total_cost(self, level: float) -> float:
        cost, _, given_up, overload = curves.cost_at(self._market, self._segment_at(level), level)
        rules = self._market.rules
        return cost + given_up * (rules.shortage_price or 0.0) + overload * (rules.overload_price or 0.0)

    def _within(self, level: float) -> float:
        low, high = self._walk.bottom.level, self._walk.top.level
        if not (self._walk.segments and low - 1e-6 <= level <= high + 1e-6):
            raise InputError(
                f"{megawatts(level)} is outside the traced range of {low:,.4f} to {high:,.4f} MW."
            )
        return min(max(level, low), high)

    def _segment_at(self, level: float) -> Segment:
        segments = self._walk.segments
        return segments[
            bisect_left(segments, level - SHORTEST / 2, hi=len(segments) - 1, key=lambda s: s.end)
        ]

    @cached_property
    def _default_buses(self) -> Indices:
        walk, grid = self._walk, self._walk.program.grid
        if self._chosen is not None:
            return self._chosen
        if grid.network.size <= _FEW or grid.network.size * len(walk.segments) <= _MOST_ROWS:
            return np.arange(grid.network.size)
        segment = self._segment_at((walk.bottom.level + walk.top.level) / 2)
        priced = np.flatnonzero(~curves.unpriced(walk))
        order = priced[
            np.argsort(grid.prices(segment.row_prices_at(segment.start, grid.rows))[priced], kind="stable")
        ]
        return np.unique(order[np.linspace(0, len(order) - 1, _FEW).astype(int)])


def with_max_load(trace: Trace, max_load_mw: float) -> Trace:
    """For a caller that has already solved for the most load along the trace's pattern."""
    trace._known_max_load = max_load_mw
    return trace
