"""The analyses that build on a clearing, each taken as far as a report needs."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeVar

from ...analysis.comparison import Comparison
from ...analysis.decomposition import Decomposition, decompose
from ...analysis.power.detail import Detail
from ...analysis.power.result import CURVES, ResidualDemand, residual_demand
from ...analysis.tracing.result import Trace
from ...analysis.tracing.trace import trace_load
from ...case import Case, column, labels
from ...clearing import Clearing, solution_of
from ...clearing.market import Market
from ...clearing.rules import ENERGY_IN_DC, Rules
from ...errors import InputError, NodalisError
from ...text import counted, listed
from ..findings import extreme_buses
from ..reach import LARGE_FROM, NEAR, Reach, reach_along
from ..trace_findings import range_finding

T = TypeVar("T")

HUGE_FROM = 15_000
"""From this many buses, fewer curves and critical levels are traced, and the network is not drawn."""

MOST_SEGMENTS = 400
"""On each side of the load that a trace starts from."""

_HUGE_SHARE = 4


@dataclass(frozen=True)
class Omitted:
    """Stands in for a result that does not apply or could not be found."""

    reason: str


def attempt(find: Callable[[], T]) -> T | Omitted:
    try:
        return find()
    except NodalisError as error:
        return Omitted(str(error))


def bus_count(case: Case) -> int:
    return len(column(case, "buses", "bus"))


def _bounded(most: int, case: Case) -> int:
    return most // _HUGE_SHARE if bus_count(case) >= HUGE_FROM else most


@dataclass(frozen=True)
class Split:
    """The prices under the chosen policy, which `comparison` holds first."""

    decomposition: Decomposition
    comparison: Comparison


def split_prices(clearing: Clearing, chosen: Decomposition) -> Split:
    """The chosen policy is compared with those that the Decomposition page starts with."""
    case, cheapest = clearing.case, extreme_buses(solution_of(clearing))[0]
    usual = {
        "load": "Load weights",
        "generation": "Generation weights",
        f"bus:{column(case, 'buses', 'bus')[cheapest]}": f"Bus {labels(case).buses[cheapest]}",
        "independent": "Independent, load weights",
    }
    others = {}
    for policy, label in usual.items():
        with suppress(NodalisError):
            others[label] = decompose(clearing, policy)
    spelled = chosen.summary["policy"]
    same = (label for label, other in others.items() if other.summary["policy"] == spelled)
    first = next(same, spelled[0].upper() + spelled[1:])
    return Split(chosen, Comparison(clearing, {first: chosen} | others))


@dataclass(frozen=True)
class Power:
    """`unit` is the detail of the unit that gains most by withholding."""

    clearing: Clearing
    result: ResidualDemand
    screen: Detail
    unit: Detail | Omitted


def find_power(clearing: Clearing, price_cap: float) -> Power:
    """For a DC clearing."""
    result = residual_demand(clearing, price_cap=price_cap)
    if not result.summary["suppliers"]:
        raise InputError("This case has no supplier in service, so nobody has market power.")
    screen = result.screen(_bounded(CURVES, clearing.case))
    # Tables are built when first read, and one that fails must do so here.
    _ = result.tables
    units = screen.tables["units"].dropna(subset="lmp")
    if units.empty:
        return Power(clearing, result, screen, Omitted("No supplier has a price, so none has a curve."))
    return Power(clearing, result, screen, attempt(lambda: result.unit(int(units["unit"].iloc[0]))))


@dataclass(frozen=True)
class Growth:
    """`bounds` say why less than the whole range was traced."""

    trace: Trace
    reach: Reach
    bounds: tuple[str, ...]


def trace_growth(source: Case | Clearing, settings: Mapping[str, Any], pattern: str) -> Growth:
    """From a DC clearing or, if there is none, from the case and the `settings`."""
    if isinstance(source, Clearing):
        market, options = solution_of(source).market, {}
    else:
        options = {name: value for name, value in settings.items() if name not in ENERGY_IN_DC}
        market = Market(source, Rules(**options))
    if pattern == "proportional" and not market.load.sum() > 0:
        raise InputError("The case has no fixed load that could grow in proportion.")
    reach, bounds = reach_along(market, pattern), []
    span: list[Any] = [reach.floor, None]
    if bus_count(market.case) >= LARGE_FROM:
        span = list(reach.near(may_shed=market.shortage_price is not None))
        near = "the present load" if span[0] <= reach.present <= span[1] else "a load that can be served"
        bounds.append(f"The case is large, so load is traced only within {NEAR:.0%} of {near}.")

    most, cut = _bounded(MOST_SEGMENTS, market.case), set[int]()
    while True:
        try:
            budget = _Budget(most, cut)
            trace = trace_load(
                source, from_mw=span[0], to_mw=span[1], pattern=pattern, progress=budget, **options
            )
            break
        except _SpentError as spent:
            span[spent.side] = spent.level
            cut.add(spent.side)
    if cut:
        ways = listed([("down", "up")[side] for side in sorted(cut)])
        bounds.append(f"Going {ways}, the trace is cut short after about {counted(most, 'critical level')}.")
    if trace.segments.empty:
        raise InputError(f"The range of load that can be served has no width. {range_finding(trace)}")
    _ = trace.tables, trace.warnings
    return Growth(trace, reach, tuple(bounds))


class _SpentError(Exception):
    def __init__(self, side: int, level: float) -> None:
        self.side, self.level = side, level


class _Budget:
    """Stops a trace after `most` segments going down (side 0) or up (1), unless that side is `cut` already.

    Segments are counted, and not seconds, so that a report is the same on every machine.
    """

    def __init__(self, most: int, cut: set[int]) -> None:
        self._most, self._cut, self._counts = most, cut, [0, 0]
        self._start: float | None = None

    def __call__(self, level: float, segments: int) -> None:
        if self._start is None:
            self._start = level
        side = int(level > self._start)
        self._counts[side] += level != self._start
        if self._counts[side] >= self._most and side not in self._cut:
            raise _SpentError(side, level)
