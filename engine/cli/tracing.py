"""The `trace` command."""

import sys
import time
from argparse import Namespace
from typing import Any, cast

from ..analysis.tracing.trace import trace_load, trace_rating
from ..analysis.tracing.walk import Progress
from ..case import Case
from ..report.export import Results
from ..report.overview import case_summary
from ..report.trace_findings import (
    forecast_finding,
    headroom_finding,
    next_event_finding,
    range_finding,
    rating_finding,
    why_finding,
)
from ..text import megawatts
from .cases import case_of, traced_settings
from .printing import report, section


def trace(options: Namespace) -> tuple[Results, str]:
    case = case_of(options)
    common: dict[str, Any] = {
        "to_mw": options.to_mw,
        "outages": options.outage,
        "buses": None if options.buses is None else filter(str.strip, options.buses.split(",")),
        **traced_settings(options),
        "progress": _progress(),
    }
    if options.rating is None:
        result = trace_load(case, from_mw=_start(options, case), pattern=options.pattern, **common)
        lead = next_event_finding(result)
        kind, _, bus = options.pattern.partition(":")
        if kind.strip().lower() == "bus":
            lead = f"{headroom_finding(result, bus)} {lead}"
    else:
        result = trace_rating(case, options.rating, from_mw=options.from_mw or 0.0, **common)
        lead = rating_finding(result)

    summary, warnings, tables = dict(result.summary), list(result.warnings), result.tables
    paragraphs = [
        f"{lead} {range_finding(result)}",
        section("Segments", result.segments, "segment", "from_mw", "to_mw", "marginal_units", "binding"),
        section("Critical levels", result.levels, "at_mw", "event", "largest_jump", "jump_at"),
    ]
    if options.why is not None:
        why = result.why(options.why)
        summary, tables = (
            summary | {f"why_{key}": value for key, value in why.summary.items()},
            tables | why.tables,
        )
        paragraphs += [
            why_finding(why),
            section("Growth allowed", why.allowed, "name", "value_mw", "bound_mw", "slope", "allows_mw"),
            section(
                "Candidates to enter", why.candidates, "name", "rate", "reduced_cost", "incremental_cost"
            ),
        ]
    if options.forecast:
        forecast = result.forecast(*options.forecast)
        summary, tables = summary | forecast.summary, tables | forecast.tables
        warnings += forecast.warnings
        paragraphs += [
            forecast_finding(forecast),
            section("Chance of binding", forecast.constraints, *forecast.constraints.columns),
            section("Prices ($/MWh)", forecast.buses, *forecast.buses.columns),
        ]
    return Results(summary, warnings, tables), report(*paragraphs, warnings=warnings)


def _start(options: Namespace, case: Case) -> float | None:
    """Unless told where, a trace for a forecast starts low enough to cover it."""
    if options.from_mw is not None or not options.forecast or not options.forecast[1] > 0:
        return cast(float | None, options.from_mw)
    mean, deviation = options.forecast
    return float(min(case_summary(case)["load_mw"] * options.load_scale, max(mean - 6 * deviation, 0.0)))


def _progress() -> Progress:
    """A line on standard error every two seconds."""
    last = time.monotonic()

    def show(level: float, segments: int) -> None:
        nonlocal last
        if time.monotonic() - last > 2:
            last = time.monotonic()
            print(f"Traced {segments:,} segments, now at {megawatts(level)}", file=sys.stderr, flush=True)

    return show
