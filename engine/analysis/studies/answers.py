"""Work out the scenarios that share their outages: one clearing, and then only what each row needs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np

from ...arrays import Vector
from ...case import Case, column, labels, with_outages
from ...clearing import Clearing
from ...clearing.caveats import assumptions
from ...clearing.market import Market
from ...clearing.models import solve_market
from ...clearing.outcomes import Deadline, user_errors
from ...clearing.rules import ENERGY_IN_DC, Rules
from ...clearing.solution import Solution
from ...errors import InfeasibleError, InputError, NodalisError, SolverError
from ...network.contingencies import SPLITS
from ...network.outages import Outages
from ...text import counted, listed, megawatts
from ..tracing.events import Narrator
from ..tracing.lines import LoadLine
from ..tracing.load_range import furthest_load
from ..tracing.patterns import growth_shares
from ..tracing.result import Trace
from ..tracing.trace import trace_load
from ..tracing.walk import BEYOND, walk

CURVE_TABLES = ("segments", "levels", "prices")
_SAME_PRICE, _SAME_MW = 1e-6, 1e-6

Answer: TypeAlias = dict[str, Any]
"""The cells of a row that need no other row and, under "curves", the columns of each table. Plain JSON."""


@dataclass(frozen=True)
class Curves:
    """The arguments of `trace_load`, when whole curves are wanted."""

    from_mw: float | None
    to_mw: float | None
    buses: tuple[int, ...] | None


@dataclass(frozen=True)
class Brief:
    """All that a worker must know. `prices` are those of the base case, if it clears.

    `islands` and `untested`, the outages that N-1 security skips as they split the network, count its own.
    """

    case: Case
    rules: Rules
    curves: Curves | None
    prices: Vector | None
    islands: int
    untested: int


@dataclass
class Present:
    """A market at the present load, with its solution or else the reason that it has none."""

    market: Market
    solution: Solution | None = None
    error: NodalisError | None = field(default=None, repr=False)

    @classmethod
    def of(cls, market: Market) -> "Present":
        try:
            solution = solve_market(market, Deadline())
            Clearing(solution)  # checks the optimality conditions
        except (InfeasibleError, SolverError) as error:
            return cls(market, error=error.with_traceback(None))
        return cls(solution.market, solution)


def untested(market: Market) -> int:
    return sum(why == SPLITS for *_, why in market.outages.contingencies.skipped) if market.outages else 0


def failure(error: BaseException) -> Answer:
    if isinstance(error, NodalisError):
        statuses = {InputError: "invalid", InfeasibleError: "infeasible"}
        return {"status": statuses.get(type(error), "failed"), "reason": " ".join(str(error).split())}
    return {"status": "failed", "reason": f"It stopped on an unexpected {type(error).__name__}: {error}"}


def answers(
    brief: Brief, outages: Sequence[str], patterns: Sequence[str], known: Present | Outages | None = None
) -> Iterator[Answer]:
    """One for each pattern. `known` is the clearing itself, or the outage factors of the same branches."""
    try:
        if not isinstance(known, Present):
            known = Present.of(Market(with_outages(brief.case, outages), brief.rules, known))
        shared, notes = _at_present_load(brief, known), list(_notes(brief, known, outages))
    except Exception as error:  # whatever goes wrong, the other scenarios go on
        yield from (failure(error) for _ in patterns)
        return
    for pattern in patterns:
        answer, own_notes = dict(shared), list(notes)
        try:
            with user_errors():
                _along(brief, known, pattern, answer, own_notes)
        except Exception as error:
            answer |= failure(error)
        yield answer | {"notes": " ".join(own_notes)}


def _at_present_load(brief: Brief, now: Present) -> Answer:
    if (solution := now.solution) is None:
        assert now.error is not None
        return failure(now.error)
    answer: Answer = {"status": "ok", "unserved_mw": float(solution.unserved.sum())}
    if (priced := ~np.isnan(solution.prices)).any():
        weights = solution.demand[priced]
        average = np.average(solution.prices[priced], weights=weights if weights.any() else None)
        answer["average_lmp"] = float(average)
    if brief.prices is not None and not np.isnan(change := solution.prices - brief.prices).all():
        bus = int(np.nanargmax(np.abs(change).round(7)))
        answer["largest_lmp_change"] = 0.0
        if abs(change[bus]) > _SAME_PRICE:
            answer["largest_lmp_change"] = float(change[bus])
            answer["largest_change_bus"] = int(column(brief.case, "buses", "bus")[bus])
    return answer


def _notes(brief: Brief, now: Present, outages: Sequence[str]) -> Iterator[str]:
    market = now.market
    for outage in outages:
        kind, _, number = outage.partition(":")
        if not column(brief.case, "units" if kind == "unit" else "branches", "in_service")[int(number) - 1]:
            yield f"{kind.capitalize()} {number} is already out of service."
    if (islands := len(market.network.references)) > brief.islands:
        live, island = market.network.live_buses, market.network.island
        apart = np.flatnonzero(live & (island != np.bincount(island[live]).argmax()))
        names = listed([labels(brief.case).buses[bus] for bus in apart], 3)
        yield (
            f"The network splits into {islands} islands, each of which must balance. Apart from the largest: "
            f"{'bus' if len(apart) == 1 else 'buses'} {names}, with {megawatts(market.load[apart].sum())} "
            "of load."
        )
    if (more := untested(market) - brief.untested) > 0:
        yield (
            f"N-1 security skips {counted(more, 'more outage')} that would now split the network, which can "
            "let more load be served."
        )
    if now.solution:
        low, high = now.solution.price_range
        if loose := int(np.count_nonzero(high > low + _SAME_PRICE)):
            yield f"The price is not unique at {counted(loose, 'bus', 'buses')}."


def _along(brief: Brief, now: Present, pattern: str, answer: Answer, notes: list[str]) -> None:
    """Fills in the answer step by step, so that a later failure keeps what was found."""
    market, deadline = now.market, Deadline()
    shares, scaled = growth_shares(market, pattern)
    notes += scaled
    trace = _traced(now, pattern, brief.curves, notes) if brief.curves else None
    if trace:
        answer["curves"] = {name: getattr(trace, name).to_dict("list") for name in CURVE_TABLES}
        answer["max_load_mw"] = float(trace.summary["max_load_mw"])
        answer |= _next_level_in(trace) if now.solution else {}
    elif market.shortage_price is not None:
        answer["max_load_mw"] = furthest_load(market, shares, 1, deadline)
    try:
        if now.solution and "next_level_mw" not in answer:
            answer |= _next_level(now.solution, shares, answer.get("max_load_mw", math.inf), deadline)
    finally:
        if "max_load_mw" not in answer:
            answer["max_load_mw"] = furthest_load(market, shares, 1, deadline)
    if math.isnan(answer["max_load_mw"]):
        notes.append("Along this pattern, no load can be served in full.")
    elif math.isinf(answer["max_load_mw"]):
        notes.append("Nothing limits the load.")


def _traced(now: Present, pattern: str, curves: Curves, notes: list[str]) -> Trace | None:
    market = now.market
    settings = {name: value for name, value in vars(market.rules).items() if name not in ENERGY_IN_DC}
    try:
        if now.solution:
            trace = trace_load(Clearing(now.solution), pattern=pattern, **vars(curves))
        else:
            trace = trace_load(market.case, pattern=pattern, **vars(curves), **settings)
    except InfeasibleError:
        notes.append("It has no curve, as no load in the range can be served.")
        return None
    general = {*notes, *assumptions(market), *market.case.warnings}
    notes += [note for note in trace.warnings if note not in general]
    return trace


def _next_level_in(trace: Trace) -> Answer:
    """Nothing, if the traced range does not show it."""
    summary, levels = trace.summary, trace.levels
    present = summary["present_mw"]
    if not summary["from_mw"] <= present <= summary["to_mw"]:
        return {}
    if len(above := levels[levels["at_mw"] > present + _SAME_MW]):
        return {"next_level_mw": float(above["at_mw"].iloc[0]), "next_event": str(above["event"].iloc[0])}
    stop = summary["stop_above"]
    return {"next_level_mw": float(summary["to_mw"]), "next_event": stop} if stop else {}


class _ShortLine(LoadLine):
    """A walk along it ends after `steps` segments."""

    steps = 0

    def has_gone_far_enough(self, prices: Vector) -> bool:
        self.steps -= 1
        return self.steps <= 0


def _next_level(solution: Solution, shares: Vector, most: float, deadline: Deadline) -> Answer:
    """The end of the first segment. What happens there is told by the start of the second."""
    market = solution.market
    present, may_shed = float(market.load.sum()), market.shortage_price is not None
    span = present, BEYOND * max(np.nan_to_num(most, posinf=0), present, 1) if may_shed else math.inf
    line = _ShortLine(market, shares, span if may_shed else ())
    if len((wider := line.market_at(present)).blocks) != len(market.blocks):
        solution = solve_market(wider, deadline)
    steps = 2
    while True:
        line.start_from(solution)
        line.steps = steps
        found = walk(line, solution.active, present, span, deadline, None)
        ahead = [segment for segment in found.segments if segment.end > present + _SAME_MW]
        # Steps with the same active set are one segment, so now and then two are not enough.
        if len(ahead) > 1 or line.steps > 0:
            break
        steps *= 4
    narrator = Narrator(line.market_at(present))
    if len(ahead) > 1:
        event = listed(narrator.event(*ahead[:2]).phrases, 4)
        return {"next_level_mw": float(ahead[0].end), "next_event": event}
    if found.top.ray:
        end = {"next_level_mw": float(found.top.level), "next_event": narrator.stop(found.top)}
        return end if may_shed else end | {"max_load_mw": float(found.top.level)}
    if found.top.failure:
        raise SolverError(f"At {megawatts(found.top.level)}: {found.top.failure}")
    return {}
