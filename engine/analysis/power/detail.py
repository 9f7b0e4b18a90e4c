"""One unit, or one firm, in depth: the curve, the best response and what lies behind them."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Indices, Matrix, Vector
from ...case import column, labels
from ...clearing.blocks import Source
from ...clearing.models import solve_market
from ...clearing.outcomes import Deadline
from ...clearing.solution import Solution
from ...errors import InputError, NodalisError
from ...text import dollars, listed, megawatts
from ..reference import island_sums
from ..tracing.events import Narrator
from .costs import CostCurve
from .curve import Choice, Curve, Profit, strategies
from .regression import price_impacts, regression

_DRAWN_PER_PIECE = 9


@dataclass(frozen=True)
class Detail:
    """A summary, warnings and tables by name. docs/results.md defines them for a unit and a firm."""

    summary: dict[str, Any]
    warnings: tuple[str, ...]
    tables: dict[str, pd.DataFrame]


def enabling_limit(curve: Curve, choice: Choice) -> str:
    """The limit that does most to lift the units' prices above those of idle rivals, or "" if none does."""
    solution, found = curve.solution, curve.walk
    grid, count = found.program.grid, found.program.blocks
    if not found.segments and not found.bottom.ray:
        return ""
    now = then = solution.point.padded(count + grid.rows).multiplier[count:]
    if found.segments:
        segment = next((s for s in found.segments if s.end >= choice.level - 1e-7), found.segments[-1])
        then = segment.row_prices_at(choice.level, grid.rows)
    sold = np.bincount(curve.line.buses, choice.outputs, grid.network.size).astype(float)
    if (ray := found.bottom.ray) and choice.level <= found.bottom.level + 1e-7:
        left = float(choice.prices @ choice.outputs - grid.prices(then) @ sold)
        then = then + ray.multiplier[count:] * max(left, 0) / max(float(ray.prices @ sold), 1e-9)
    bought = _idle_rivals(curve) * np.nan_to_num(island_sums(solution, sold))
    sold *= np.nan_to_num(island_sums(solution, bought)) != 0
    adds = ((then - now) * grid.values(sold - bought))[grid.islands :]
    if adds.max(initial=0) < 0.01:
        return _enabling_dc_line(solution, grid.prices(then - now)) or _steepening_limit(curve)
    limit = np.array([np.argmax(adds)])
    sides = -np.sign((then if then[grid.islands + limit] else now)[grid.islands + limit]).astype(np.intp)
    return curve.line.market.limits.names(solution.market.case, limit, sides)[0]


def _enabling_dc_line(solution: Solution, price_rise: Vector) -> str:
    """A DC line is at a bound if the prices at its two ends can part."""
    blocks = solution.market.blocks
    lines = np.flatnonzero((blocks.source == Source.DC_LINE) & (blocks.slope == 0))
    parted = np.abs(solution.program.injections.T @ price_rise)[lines]
    return solution.market.block_names(lines[[np.argmax(parted)]])[0] if parted.max(initial=0) >= 0.01 else ""


def _steepening_limit(curve: Curve) -> str:
    """The limit that takes most away from the derivative of the unit that moves most."""
    limits = regression(curve.solution, int(curve.line.units[np.argmax(curve.line.shares)])).coefficients
    return str(next(iter(limits["constraint"][limits["takes_away"] > 1e-9]), ""))


def _idle_rivals(curve: Curve) -> Vector:
    """Each bus's share of what the others in its island have left to offer, or 0 if they have nothing."""
    solution, blocks = curve.solution, curve.solution.market.units.blocks
    spare = np.minimum(blocks.upper - solution.x[: len(blocks)], 1e6) * ~curve.line.pinned[: len(blocks)]
    by_bus = np.bincount(blocks.bus, spare, solution.market.network.size).astype(float)
    total = island_sums(solution, by_bus)
    return np.asarray(np.divide(by_bus, total, out=np.zeros(len(total)), where=total > 1e-6))


def _averaged(prices: Matrix, now: Choice) -> Any:
    """Over the units, on the last axis, by their present output."""
    return np.average(prices, axis=-1, weights=np.abs(now.outputs) + 1e-9)


def outcome(profit: Profit) -> dict[str, Any]:
    """The best response against the present. Prices are averaged over the units by their output."""
    now, best, curve = profit.present, profit.best, profit.curve
    gain = max(best.profit - now.profit, 0.0)
    return {
        "gain": gain,
        "withheld_mw": now.level - best.level + 0.0,
        "price_rise": float(_averaged(best.prices - now.prices, now)),
        "at_cap": bool((best.prices >= curve.caps - 1e-9).any() and gain > 0),
        "must_supply_mw": curve.walk.bottom.level
        if curve.is_pivotal
        else 0.0
        if curve.reaches_minimum
        else np.nan,
        "enabled_by": enabling_limit(curve, best) if gain > 0.005 else "",
    }


def _curve_table(curve: Curve) -> pd.DataFrame:
    """Each vertex, with what changes there as the output rises."""
    found, narrator = (
        curve.walk,
        Narrator(curve.solution.market.changed(limits=curve.line.market.limits), curve.line.pinned),
    )
    events = {
        after.start: listed(narrator.event(before, after).phrases, 4)
        for before, after in pairwise(found.segments)
    }
    for stop, lead in ((found.bottom, "with any less"), (found.top, "with any more")):
        if stop.ray:
            events[stop.level] = f"{lead}, the market is infeasible"
    marks = np.array([np.inf, *events])
    nearest = np.abs(curve.levels[:, None] - marks).argmin(axis=1)
    words = [
        events[marks[m]] if abs(marks[m] - level) < 2e-7 else ""
        for level, m in zip(curve.levels, nearest, strict=True)
    ]
    return pd.DataFrame(
        {"output_mw": curve.levels, "lmp": curve.prices[:, 0] + 0.0, "event": pd.Series(words, dtype=str)}
    )


def _profit_table(profit: Profit) -> pd.DataFrame:
    """Points close enough together to draw the parabolas between the kinks."""
    pieces = profit.pieces
    between = _DRAWN_PER_PIECE if len(pieces) < 200 else 2
    levels, prices = profit.along(
        np.interp(np.arange((len(pieces) - 1) * between + 1) / between, np.arange(len(pieces)), pieces)
    )
    average = _averaged(np.minimum(prices, profit.curve.caps), profit.present)
    return pd.DataFrame({"output_mw": levels, "lmp": average, "profit": profit.at(levels, prices)})


def _withholding(profit: Profit, mw: float | None) -> tuple[dict[str, float], list[str]]:
    curve, now = profit.curve, profit.present
    room = now.level - float(curve.levels[0])
    if mw is not None and not 0 <= mw < np.inf:
        raise InputError(f"The MW to withhold must be a finite number, 0 or more, but is {mw}.")
    asked = abs(now.level) / 10 if mw is None else mw
    notes = [f"At most {megawatts(room)} can be withheld, so that is what is shown."] * (
        mw is not None and asked > room + 1e-9
    )
    size = min(asked, room)
    then = profit.choice(now.level - size, curve.prices_at(now.level - size)) if asked > 0 else now
    rise = float(_averaged(then.prices - now.prices, now))
    return {
        "withhold_mw": size,
        "withhold_price_rise": rise,
        "withhold_gain": then.profit - now.profit,
    }, notes


def _cap_notes(who: str, source: str, profit: Profit, result: dict[str, Any]) -> list[str]:
    cap = f"price cap of {dollars(float(profit.curve.caps.max()), 0)}/MWh"
    if profit.curve.is_pivotal:
        need = f"{megawatts(result['must_supply_mw'])} from {source}"
        return [f"{who} is pivotal: the market needs at least {need}, so only the {cap} bounds its profit."]
    return [f"The best response of {who} reaches the {cap}."] * result["at_cap"]


def unit_detail(
    solution: Solution,
    unit: int,
    price_cap: float,
    contract_mw: float,
    true_cost: tuple[float, float] | None,
    withhold_mw: float | None,
) -> Detail:
    if not np.isfinite(contract_mw):
        raise InputError(f"The contract quantity must be a finite number of MW, but is {contract_mw}.")
    market, deadline, name = solution.market, Deadline(), labels(solution.market.case).units[unit]
    offer = CostCurve.offered(market, unit)
    cost = offer if true_cost is None else CostCurve.linear(*true_cost)
    curve = Curve(solution, np.array([unit]), np.ones(1), price_cap, deadline, whole=True)
    profit, fitted = Profit(curve, [cost], contract_mw), regression(solution, unit)
    best, result = profit.best, outcome(profit)
    withheld, notes = _withholding(profit, withhold_mw)
    summary = {
        "profit": profit.present.profit,
        "marginal_cost": cost.marginal(profit.present.level),
        "contract_mw": contract_mw,
        "best_mw": best.level,
        "best_price": float(best.prices[0]),
        "best_markup": float(best.prices[0]) - cost.marginal(best.level),
        **result,
        **withheld,
        "fitted_derivative": fitted.derivative,
        "uncongested_derivative": fitted.uncongested_derivative,
    }
    steps = {"from_mw": offer.origin + offer.lower, "to_mw": offer.origin + offer.upper}
    ends = {"from_price": offer.lower, "to_price": offer.upper}
    steps |= {key: offer.price + offer.slope * np.where(offer.slope > 0, end, 0) for key, end in ends.items()}
    tables = {
        "curve": _curve_table(curve),
        "uncongested_curve": _uncongested(curve, price_cap, deadline),
        "profit_curve": _profit_table(profit),
        "offer": pd.DataFrame(steps),
        "observations": fitted.observations,
        "coefficients": fitted.coefficients,
    }
    if curve.walk.is_open_ended:
        notes.append(
            f"{name} has no maximum, so its curve is searched only up to {megawatts(curve.walk.top.level)}."
        )
    if tables["uncongested_curve"].empty:
        notes.append("The market does not clear without its limits, so there is no uncongested curve.")
    return Detail(summary, (*_cap_notes(name, "it", profit, result), *notes), tables)


def _uncongested(curve: Curve, price_cap: float, deadline: Deadline) -> pd.DataFrame:
    try:
        free = solve_market(curve.solution.market.without_limits(), deadline)
    except NodalisError:
        return _curve_table(curve)[:0]
    return _curve_table(Curve(free, curve.line.units, curve.line.shares, price_cap, deadline, whole=True))


def firm_profits(
    solution: Solution, units: Indices, price_cap: float, deadline: Deadline, most: int
) -> dict[int, Profit]:
    """The firm's profit as it withholds pro rata (-1), or from one of its `most` largest units."""
    ways = strategies(solution, units, only_less=True)
    chosen = sorted(ways, key=lambda unit: -np.inf if unit < 0 else -solution.dispatch[unit])[
        : most + (-1 in ways)
    ]
    return {
        way: Profit(Curve(solution, units, ways[way], price_cap, deadline, only_less=True)) for way in chosen
    }


def way_name(solution: Solution, way: int) -> str:
    return "All, pro rata" if way < 0 else labels(solution.market.case).units[way]


def firm_detail(
    solution: Solution, name: str, units: Indices, price_cap: float, withhold_mw: float | None
) -> Detail:
    case, most = solution.market.case, 30
    names = [labels(case).units[unit] for unit in units]
    profits = firm_profits(solution, units, price_cap, Deadline(), most)
    impacts = pd.DataFrame(price_impacts(solution, units), columns=[f"Per MW from {unit}" for unit in names])
    tables = {"impacts": pd.concat([pd.DataFrame({"unit": units + 1, "name": names}), impacts], axis=1)}
    if not profits:
        return Detail(
            {"firm": name, "gain": 0.0},
            (f"{name} runs no unit above its minimum, so it has nothing to withhold.",),
            tables,
        )

    results = {way: outcome(profit) | _withholding(profit, withhold_mw)[0] for way, profit in profits.items()}
    way = max(results, key=lambda way: results[way]["gain"])
    now, best = profits[way].present, profits[way].best
    ways = pd.DataFrame([{"way": way_name(solution, key), **result} for key, result in results.items()])
    drawn = []
    for key, profit in profits.items():
        points = _profit_table(profit)
        points.insert(0, "withheld_mw", profit.present.level - points.pop("output_mw"))
        drawn.append(points.assign(way=way_name(solution, key)))
    tables |= {
        "ways": ways.sort_values("gain", ascending=False, kind="stable", ignore_index=True),
        "profit_curves": pd.concat(drawn, ignore_index=True),
        "best_response": pd.DataFrame(
            {
                "unit": units + 1,
                "name": names,
                "bus": column(case, "units", "bus")[units],
                "dispatch_mw": now.outputs,
                "lmp": now.prices,
                "best_mw": best.outputs,
                "best_price": best.prices,
            }
        ),
    }
    reach = "each running unit" if len(units) <= most else f"each of its {most} largest units"
    notes = [
        f"Withholding is tried from {reach} alone, and from all pro rata. Another mix may gain more."
    ] * (len(profits) > 1)
    notes += _withholding(profits[way], withhold_mw)[1]
    source = "it" if way < 0 or len(units) == 1 else f"{way_name(solution, way)} while its other units hold"
    summary = {"firm": name, "profit": now.profit, "way": way_name(solution, way), **results[way]}
    return Detail(summary, (*_cap_notes(name, source, profits[way], results[way]), *notes), tables)
