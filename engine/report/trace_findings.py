"""The findings of a trace, as plain text."""

import math

import pandas as pd

from ..analysis.tracing.forecast import Forecast
from ..analysis.tracing.result import Trace
from ..analysis.tracing.why import LevelExplanation
from ..text import counted, dollars, listed, megawatts
from .theme import amount
from .trace_curves import value_axis

_SAME_MW = 1e-6


def next_event_finding(trace: Trace) -> str:
    """Such as "At 963.9 MW, 63.9 MW above now, line A-B fills and Solitude becomes marginal"."""
    summary, levels = trace.summary, trace.levels
    now = summary["present_mw"]

    def at(level: float) -> str:
        if abs(level - now) <= _SAME_MW:
            return f"At the present {megawatts(level)},"
        return (
            f"At {megawatts(level)}, {megawatts(abs(level - now))} {'above' if level > now else 'below'} now,"
        )

    ahead = levels[levels["at_mw"] >= now - _SAME_MW]
    if len(ahead):
        return f"{at(ahead['at_mw'].iloc[0])} {ahead['event'].iloc[0]}."
    if summary["stop_above"]:
        return f"{at(summary['to_mw'])} {summary['stop_above']}."
    if summary["to_mw"] <= now + _SAME_MW and len(levels):
        return f"{at(levels['at_mw'].iloc[-1])} {levels['event'].iloc[-1]} as load rises."
    start = now if len(levels) else summary["from_mw"]
    return f"No unit or limit changes between {megawatts(start)} and {megawatts(summary['to_mw'])}."


def next_level(trace: Trace) -> float:
    """The first critical level from the present one up, or where the market ends. NaN if not traced."""
    summary, at = trace.summary, trace.levels["at_mw"]
    now = summary["present_mw"]
    if not summary["from_mw"] - _SAME_MW <= now <= summary["to_mw"] + _SAME_MW:
        return math.nan
    ahead = at[at >= now - _SAME_MW]
    return float(ahead.iloc[0] if len(ahead) else summary["to_mw"] if summary["stop_above"] else math.nan)


def headroom_finding(trace: Trace, bus: int | str) -> str:
    """For growth at the bus with this id alone: how much it can take, and what its price does."""
    summary, prices = trace.summary, trace.prices_at([bus])
    now, name = summary["present_mw"], prices["name"].iloc[0]
    room = summary["max_load_mw"] - now
    if not room > _SAME_MW:
        return f"Bus {name} can take no new load that would be served in full."
    lead = f"Bus {name} can take {megawatts(room) if math.isfinite(room) else 'any amount'} of new load."
    if summary["shortage_price"] is not None and math.isfinite(room):
        lead += " Beyond that, some load goes unserved."
    ahead = prices[prices["to_mw"] > now + _SAME_MW].dropna()
    if ahead.empty or summary["from_mw"] > now + _SAME_MW:
        return lead
    first, last = ahead.iloc[0], ahead.iloc[-1]
    along = (now - first["from_mw"]) / (first["to_mw"] - first["from_mw"])
    price = first["lmp_start"] + along * (first["lmp_end"] - first["lmp_start"])
    growth = megawatts(last["to_mw"] - now)
    moved = ahead[(ahead["lmp_end"] - price).abs() >= 0.005]
    if moved.empty:
        return f"{lead} Its price stays at {dollars(price)}/MWh for {growth} more."
    steady = moved["from_mw"].iloc[0] - now
    course = f"stays at {dollars(price)}/MWh for the first {megawatts(steady)}"
    course = course if steady > _SAME_MW else f"is {dollars(price)}/MWh now"
    return f"{lead} Its price {course}, and reaches {dollars(last['lmp_end'])}/MWh with {growth} more."


def off_axis_finding(table: pd.DataFrame, value: str = "lmp", unit: str = "$/MWh") -> str:
    """What a chart of this value leaves out at first. Empty if nothing."""
    axis = value_axis(table, value)
    ways = [
        *([f"up to {amount(axis.most, unit, 0)}"] if axis.most > axis.high else []),
        *([f"down to {amount(axis.least, unit, 0)}"] if axis.least < axis.low else []),
    ]
    return f"The curves run off the chart, {listed(ways)}. Double-click it to see all." if ways else ""


def upgrade_finding(trace: Trace, extra_mw: float) -> str:
    """For a trace against a rating that runs past the point where it binds."""
    summary = trace.summary
    rating = summary["present_mw"] + extra_mw
    saving = dollars(trace.saving(min(rating, summary["to_mw"])))
    return f"An upgrade of {megawatts(extra_mw)}, to {megawatts(rating)}, saves {saving}/h at this load."


def range_finding(trace: Trace) -> str:
    """How many critical levels there are, and what ends the range."""
    summary = trace.summary
    levels = counted(max(summary["segments"] - 1, 0), "critical level")
    sentences = [
        f"From {megawatts(summary['from_mw'])} to {megawatts(summary['to_mw'])} the trace passes {levels}."
    ]
    of_load = "max_load_mw" in summary
    if summary["stop_below"]:
        what = "Less load cannot be served" if of_load else "A lower rating is infeasible"
        sentences.append(f"{what}: {summary['stop_below']}.")
    if summary["stop_above"]:
        sentences.append(f"More load cannot be served: {summary['stop_above']}.")
    elif of_load and math.isfinite(summary["max_load_mw"]):
        sentences.append(f"The most that can be served in full is {megawatts(summary['max_load_mw'])}.")
    return " ".join(sentences)


def rating_finding(trace: Trace) -> str:
    """What an upgrade is worth, and how far it pays."""
    summary, segments = trace.summary, trace.segments
    subject, now = summary["parameter"], summary["present_mw"]
    if segments.empty or segments["saving_end"].isna().all():
        return "The present rating is infeasible or outside this range, so there is no cost to compare with."
    best = segments["saving_end"].max()
    if best < 0.005:
        return f"Raising {subject} saves nothing in this range."
    enough = float(segments["to_mw"][segments["saving_end"] >= best - 1e-6].iloc[0])
    more = "" if enough >= summary["to_mw"] else " A higher rating saves no more."
    return f"Raising {subject} from {megawatts(now)} to {megawatts(enough)} saves {dollars(best)}/h.{more}"


def why_finding(why: LevelExplanation) -> str:
    count, jump = why.summary["coinciding"], why.summary["slope_jump"]
    if count == 1:
        return _main_change(why)
    together = f", which together add {dollars(jump)}/MWh" if 0.005 <= jump < math.inf else ""
    return f"{_main_change(why)} It is one of {count:,} changes that coincide here{together}."


def _main_change(why: LevelExplanation) -> str:
    summary, candidates = why.summary, why.candidates
    if summary["outcome"] == "nothing changes":
        return "Nothing ends this segment: no unit or limit is heading for a bound."
    growth = summary["at_mw"] - summary["from_mw"]
    lead = f"At {megawatts(summary['at_mw'])}" + (
        f", after {megawatts(growth)} more," if growth > _SAME_MW else ""
    )
    if summary["outcome"] == "load changes sign":
        return f"{lead} the load at a bus passes through zero, which changes what can be given up there."
    if summary["outcome"] == "price":
        return (
            f"{lead} prices have moved far enough to free {summary['cause']} from its bound, without a jump."
        )
    if summary["outcome"] == "absorbed":
        return f"{lead} {summary['cause']}. The sloped offers take up the change, without a jump in prices."
    if summary["outcome"] == "infeasible":
        return f"{lead} {summary['cause']}. Nothing can take over, so the market is infeasible beyond."
    chosen = candidates.iloc[0]
    way = f"releasing {chosen['name']}" if chosen["kind"] == "limit" else chosen["name"]
    among = (
        "The only candidate" if len(candidates) == 1 else f"The cheapest of {len(candidates):,} candidates"
    )
    return (
        f"{lead} {summary['cause']}. {among} to take over is {way}, which adds "
        f"{dollars(chosen['incremental_cost'])}/MWh to the slope of the cost."
    )


def forecast_finding(forecast: Forecast) -> str:
    summary, limits, buses = forecast.summary, forecast.constraints, forecast.buses.dropna()
    sentences = [
        f"The load is forecast at {megawatts(summary['forecast_mw'])}, give or take "
        f"{megawatts(summary['deviation_mw'])}."
    ]
    if len(limits):
        least = "at least " if forecast.untraced >= 0.005 else ""
        doubtful = limits.iloc[int((limits["probability"] - 0.5).abs().argmin())]
        sentences.append(
            f"{doubtful['constraint']} binds with a probability of {least}{doubtful['probability']:.0%}."
        )
    if len(buses):
        widest = buses.iloc[int((buses["band_high"] - buses["band_low"]).argmax())]
        low, high = dollars(widest["band_low"]), dollars(widest["band_high"])
        sentences.append(
            f"Each bus listed has a single price throughout its {summary['band']:.0%} band."
            if low == high
            else f"Of the buses listed, bus {widest['name']} is the least certain: it can expect "
            f"{dollars(widest['expected_lmp'])}/MWh, with a {summary['band']:.0%} band from {low} to {high}."
        )
    return " ".join(sentences)
