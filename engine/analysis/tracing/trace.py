"""Trace against total load, or against one rating."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ...case import Case, column, find_buses, find_row, labels, with_outages
from ...clearing import Clearing, solution_of
from ...clearing.market import Market
from ...clearing.models import solve_market
from ...clearing.outcomes import Deadline, user_errors
from ...clearing.rules import Rules, require_energy_only
from ...clearing.solution import Solution
from ...errors import InfeasibleError, InputError
from ...text import listed, megawatts
from ...topics import Topic
from ..policies import ByBus
from .lines import LoadLine, RatingLine
from .load_range import furthest_load
from .patterns import growth_shares
from .result import Trace
from .walk import BEYOND, Progress, Walk, walk

_ONLY_NORMAL_RATING = (
    "Only the normal rating changes. The emergency rating, which holds after an outage, stays."
)


def trace_load(
    source: Case | Clearing,
    *,
    from_mw: float | None = None,
    to_mw: float | None = None,
    pattern: str | ByBus = "proportional",
    outages: Iterable[str] = (),
    buses: Iterable[int | str] | None = None,
    load_scale: float | None = None,
    shortage_price: float | None = None,
    n_1: bool | None = None,
    overload_price: float | None = None,
    progress: Progress | None = None,
) -> Trace:
    """Every critical level of total load between `from_mw` and `to_mw`, in either order.

    The defaults are the present load and the most that can be served. Any part of the range that
    cannot be served is left out, and the summary says what stops it. `pattern` is "proportional",
    "area:NAME", "bus:ID", or shares as "ID=W,..." or a mapping. `outages` are "unit:N" or
    "branch:N". `buses` are those of the price table. A DC clearing as the `source` supplies the
    settings and saves the first solve. `progress` is called with the MW reached and the segments so far.
    """
    deadline, outages = Deadline(), list(outages)
    case, rules, solved = settings_of(
        source, load_scale=load_scale, shortage_price=shortage_price, n_1=n_1, overload_price=overload_price
    )
    shortage_price = rules.shortage_price
    chosen = None if buses is None else find_buses(case, buses)
    if solved is None or outages:
        solved, market = None, Market(with_outages(case, outages), rules)
    else:
        market = solved.market
    shares, notes = growth_shares(market, pattern)
    present = float(market.load.sum())
    check_levels("load", from_mw, to_mw)
    first, last = present if from_mw is None else from_mw, math.inf if to_mw is None else to_mw
    with user_errors():
        if shortage_price is not None and last == math.inf:
            last = BEYOND * max(
                np.nan_to_num(furthest_load(market, shares, 1, deadline), posinf=0), first, present, 1
            )
            notes.append(
                f"With a shortage price, load can grow without end. It is traced to {megawatts(last)}."
            )
        span = min(first, last), max(first, last)
        line = LoadLine(market, shares, span if shortage_price is not None else ())
        anchor = min(max(present, span[0]), span[1])
        if not (solved and anchor == present and len(line.market_at(present).blocks) == len(market.blocks)):
            anchor, solved = _feasible_load(line, anchor, span, deadline)
        line.start_from(solved)
        found = walk(line, solved.active, anchor, span, deadline, progress)
    return Trace(found, [*notes, *_close(found, first), *_turned_negative(found, line)], chosen)


def trace_rating(
    source: Case | Clearing,
    branch: int | str,
    *,
    from_mw: float = 0.0,
    to_mw: float | None = None,
    outages: Iterable[str] = (),
    buses: Iterable[int | str] | None = None,
    load_scale: float | None = None,
    shortage_price: float | None = None,
    n_1: bool | None = None,
    overload_price: float | None = None,
    progress: Progress | None = None,
) -> Trace:
    """The same curves against the rating of the branch with this number or name.

    By default they run from the least feasible rating to past the one at which it no longer binds.
    """
    deadline = Deadline()
    case, rules, _ = settings_of(
        source, load_scale=load_scale, shortage_price=shortage_price, n_1=n_1, overload_price=overload_price
    )
    chosen = None if buses is None else find_buses(case, buses)
    case = with_outages(case, outages)
    row = find_row(case, "branches", branch)
    check_levels("rating", from_mw, to_mw)
    last = math.inf if to_mw is None else to_mw
    span = min(from_mw, last), max(from_mw, last)
    line = RatingLine(case, row, rules)
    with user_errors():
        # The loosest rating is feasible if any is, and leaves the flow that an unlimited line would carry.
        flows = solve_market(line.market_at(min(span[1], line.NEVER_REACHED)), deadline).flows
        anchor = min(max(line.needed_for(flows) + 1, span[0]), span[1])
        solved = solve_market(line.market_at(anchor), deadline)
        line.start_from(solved)
        found = walk(line, solved.active, anchor, span, deadline, progress)
    notes = [_ONLY_NORMAL_RATING] * (rules.n_1 and not line.holds_after_outages)
    return Trace(found, [*_close(found, None), *notes, *_in_parallel(line.market_at(anchor), row)], chosen)


def settings_of(source: Case | Clearing, **settings: Any) -> tuple[Case, Rules, Solution | None]:
    given = {name: value for name, value in settings.items() if value is not None}
    if isinstance(source, Case):
        return source, Rules(**given), None
    solution = solution_of(source)
    if solution.market.model != "dc":
        raise InputError("Tracing is exact only in the DC model. Give it the case, or a DC clearing.")
    require_energy_only(solution.market.rules, "Tracing")
    if given:
        raise InputError(
            "A clearing brings its own load scale and other settings. Give the case to set others."
        )
    return source.case, solution.market.rules, solution


def check_levels(subject: str, start: float | None, end: float | None) -> None:
    for level, may_be_infinite in ((start, False), (end, True)):
        if level is not None and not (level >= 0 and (may_be_infinite or level < math.inf)):
            raise InputError(
                f"A {subject} to trace from or to must be a finite number of MW, 0 or more, not {level}."
            )


def _feasible_load(
    line: LoadLine, first: float, span: tuple[float, float], deadline: Deadline
) -> tuple[float, Solution]:
    """A level in the span that can be served, `first` if it can, and its solution."""
    try:
        return first, solve_market(line.market_at(first), deadline)
    except InfeasibleError as error:
        market = line.market_at(line.present)
        least, most = (furthest_load(market, line.pattern, sign, deadline) for sign in (-1, 1))
        low, high = max(span[0], least), min(span[1], most)
        if not math.isnan(least) and low < high:
            middle = (low + min(high, 2 * low + 2)) / 2
            return middle, solve_market(line.market_at(middle), deadline)
        served = "no load" if math.isnan(least) else f"only {megawatts(least)} to {megawatts(most)}"
        message = f"Along this pattern, {served} can be served. At {megawatts(first)}: {error}"
        raise InfeasibleError(message, error.buses, error.constraints, error.remedies) from None


def _close(found: Walk, asked_from: float | None) -> Iterator[str]:
    """Give an endless last segment an end, and say where the range is not the one asked for."""
    line = found.line
    found.close(max(line.present if math.isfinite(line.present) else 0, 1.0))
    if found.is_open_ended and isinstance(line, LoadLine):
        end = megawatts(found.top.level)
        yield f"Nothing limits the load, so the last segment has no end. It is cut at {end}."
    if asked_from is not None and not found.bottom.level <= asked_from <= found.top.level:
        nearest = min(max(asked_from, found.bottom.level), found.top.level)
        note = f"{megawatts(asked_from)} cannot be served, so the trace starts at {megawatts(nearest)}."
        yield note if asked_from else Topic.FROM_LEAST_LOAD.says(note)


def _turned_negative(found: Walk, line: LoadLine) -> Iterator[str]:
    least = np.minimum(line.load_at(found.bottom.level), line.load_at(found.top.level))
    if len(buses := np.flatnonzero((least < -1e-6) & (line.load_at(line.present) >= 0))):
        names = labels(line.market_at(line.present).case).buses
        yield (
            f"Over part of this range the pattern takes the load below zero at bus "
            f"{listed([names[bus] for bus in buses])}, which then acts as an injection."
        )


def _in_parallel(market: Market, branch: int) -> Iterator[str]:
    network = market.network
    ends = np.sort([network.starts, network.ends], axis=0)
    others = (ends == ends[:, [branch]]).all(axis=0) & network.live_branches
    others &= np.isfinite(column(market.case, "branches", "rating_mw")) & (np.arange(len(others)) != branch)
    if others.any():
        names = listed([labels(market.case).branches[other] for other in np.flatnonzero(others)])
        yield f"Only this circuit's rating changes. That of {names}, in parallel, stays and may bind first."
