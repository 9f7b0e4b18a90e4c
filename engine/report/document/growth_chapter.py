"""The report on load growth: where prices step as load changes, and what stops it."""

import math
from collections.abc import Iterator
from dataclasses import replace

from ...analysis.tracing.result import Trace
from ...case import column, find_bus
from ...clearing.rules import left_out
from ...text import HALF_CENT, counted, megawatts
from .. import trace_figures
from ..headings import TRACE
from ..key_figures import growth_totals
from ..trace_curves import MOST_CURVES, MOST_MARKS, notable_buses
from ..trace_findings import headroom_finding, next_event_finding, off_axis_finding, range_finding
from .dossier import Dossier
from .parts import MOST_ROWS, Chart, Figures, Paragraph, Part, Subheading, Table, sentences
from .studies import Growth

ABOUT = (
    "How prices move as the total load changes. At a critical level, the units that set prices or the "
    "limits that bind change."
)

_HEADINGS = {**TRACE, "at_mw": replace(TRACE["at_mw"], label="Total load", digits=1)}
_FEW_UNITS = 8
_MOST_JUMPS = 5


def _growing_bus(dossier: Dossier) -> str:
    kind, _, bus = dossier.pattern.partition(":")
    return bus if kind.strip().lower() == "bus" else ""


def finding(dossier: Dossier) -> str:
    if not isinstance(growth := dossier.growth, Growth):
        return growth.reason
    trace, reach, bus = growth.trace, growth.reach, _growing_bus(dossier)
    if reach.serves_present or trace.summary["shortage_price"] is not None:
        lead = next_event_finding(trace)
    else:
        lead = (
            f"The present {megawatts(reach.present)} cannot be served, but {megawatts(reach.least)} to "
            f"{megawatts(reach.most)} can."
        )
    model = f"Without {without}:" if (without := left_out(dossier.settings)) else ""
    if bus:
        return sentences(model, lead, headroom_finding(trace, bus))
    most = trace.summary["max_load_mw"]
    ends = math.isfinite(most) and (reach.serves_present or trace.summary["shortage_price"] is not None)
    return sentences(model, lead, f"The most load that can be served in full is {megawatts(most)}." * ends)


def warnings(dossier: Dossier) -> Iterator[str]:
    if not isinstance(growth := dossier.growth, Growth):
        return
    if without := left_out(dossier.settings):
        yield f"Load growth uses the DC model, without {without}: only there are the curves exact."
    yield from growth.bounds
    yield from growth.trace.warnings


def parts(dossier: Dossier) -> Iterator[Part]:
    if not isinstance(growth := dossier.growth, Growth):
        return
    trace = growth.trace
    yield Figures(growth_totals(trace))
    yield Paragraph(range_finding(trace))
    yield _prices(trace, _growing_bus(dossier))
    yield from _levels(trace)
    if count := trace.bands["constraint"].nunique():
        most = trace_figures.MOST_LIMITS
        yield Subheading("Limits")
        yield Paragraph(f"{counted(count, 'limit binds', 'limits bind')} somewhere in this range.")
        note = f"The chart has the {most} that bind longest." if count > most else ""
        yield Chart("The loads at which each limit binds", trace_figures.bands_figure(trace), note)
    yield _dispatch(trace)


def _prices(trace: Trace, growing_bus: str) -> Chart:
    ids = column(trace.case, "buses", "bus")
    first = [find_bus(trace.case, growing_bus)] if growing_bus else []
    rows = list(dict.fromkeys([*first, *notable_buses(trace)]))[:MOST_CURVES] or [0]
    prices = trace.prices_at(ids[rows].tolist())
    spread = ", chosen to span the prices" * (len(rows) > 1)
    note = sentences(
        f"The chart has {len(rows)} of {len(ids):,} buses{spread}." * (len(rows) < len(ids)),
        "No limit binds in this range, so the buses of an island share one price."
        * (not any(trace.segments["binding"])),
        "Of critical levels close together, only the largest jump is marked."
        * (len(trace.levels) > MOST_MARKS),
        off_axis_finding(prices),
    )
    return Chart("Prices against load", trace_figures.price_figure(trace, prices, height=420), note)


def _levels(trace: Trace) -> Iterator[Table]:
    """Mostly those ahead of the present load, and as many below it as there is room for."""
    levels = trace.levels
    below = int((levels["at_mw"] < trace.summary["present_mw"] - 1e-6).sum())
    start = max(min(below - 2, len(levels) - MOST_ROWS), 0)
    columns = "at_mw", "event", "largest_jump", "jump_at"
    order = "those around the present load"
    yield Table("Critical levels", levels.iloc[start:], columns, order, _HEADINGS, total=len(levels))
    if len(levels) > MOST_ROWS:
        sizes = levels["largest_jump"].abs()
        jumps = levels.loc[sizes[sizes >= HALF_CENT].sort_values(ascending=False, kind="stable").index]
        yield Table("Levels where prices jump", jumps, columns, "the largest jumps", _HEADINGS, _MOST_JUMPS)


def _dispatch(trace: Trace) -> Chart:
    fuels = column(trace.case, "units", "fuel")
    group = "fuel" if any(fuels) and len(fuels) > _FEW_UNITS else "unit"
    figure = trace_figures.dispatch_figure(trace, group).update_layout(height=380)
    hidden = any(band.visible == "legendonly" for band in figure.data)
    note = sentences(
        "Those that move most have a band each. Demand bids count as negative output.",
        "The others would dwarf them, so they are left out: click them in the legend to see the total."
        * hidden,
    )
    return Chart(f"Dispatch against load, by {group}", figure, note)
