"""Equilibria among chosen firms, checked for profitable deviations."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Indices, Vector
from ...case import column, labels, positions
from ...clearing import Clearing
from ...clearing.caveats import assumptions
from ...clearing.market import Market
from ...clearing.models import solve_market
from ...clearing.outcomes import Deadline, user_errors
from ...clearing.solution import Solution
from ...clearing.summary import totals
from ...errors import InputError
from ...text import dollars, listed, megawatts
from ...topics import Topic
from ..marginal_buses import bus_frame
from .concentration import by_firm
from .curve import strategies
from .detail import way_name
from .firms import Firms, dc_solution
from .games import Cournot, Game, SupplyFunctions
from .output_line import blocks_of
from .result import PRICE_CAP

_GAMES: dict[str, type[Game]] = {"sfe": SupplyFunctions, "cournot": Cournot}
_MOST_BY_DEFAULT = 10
_REACH = Topic.DEVIATION_CHECK.says(
    "The check for deviations follows each firm's exact residual demand curves, with its rivals' strategies "
    "fixed: each unit alone over its whole range, and all of them pro rata. For a firm with one unit that is "
    "complete. For a larger firm, other joint moves are not tried. Other equilibria may exist."
)


@dataclass(frozen=True)
class Equilibrium:
    """Where the iteration ended, beside the competitive result. See docs/results.md."""

    summary: dict[str, Any]
    warnings: tuple[str, ...]
    units: pd.DataFrame
    firms: pd.DataFrame
    buses: pd.DataFrame
    iterations: pd.DataFrame

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in ("units", "firms", "buses", "iterations")}


def equilibrium(
    clearing: Clearing,
    kind: str = "sfe",
    *,
    firms: Iterable[int | str] | None = None,
    price_cap: float = PRICE_CAP,
    progress: Callable[[int, int], object] | None = None,
) -> Equilibrium:
    """Seek a linear supply function ("sfe") or a "cournot" equilibrium, from a DC clearing.

    The offers are taken as true costs. The chosen `firms` act strategically, and everyone else keeps
    their offers. By default all do, or the three largest if there are over ten. Load may go unserved at
    `price_cap`. `progress` is called with the rounds played and the most that will be.
    """
    given = dc_solution(clearing, price_cap).market
    if kind not in _GAMES:
        raise InputError(f"There is no kind of equilibrium {kind!r}. Choose 'sfe' or 'cournot'.")
    rules = replace(given.rules, shortage_price=min(price_cap, given.shortage_price or np.inf))
    market = Market(given.case, rules, given.outages).with_load(given.load)
    everyone, deadline = Firms(market), Deadline()
    chosen, notes = _players(market, everyone, firms)
    if clearing.summary["max_lmp"] > price_cap:
        notes.append(
            f"The present prices reach {dollars(clearing.summary['max_lmp'])}/MWh, above the cap. Load goes "
            "unserved at the cap in the competitive result too, so that may differ from the clearing."
        )
    with user_errors():
        competitive = solve_market(market, deadline)
        game = _GAMES[kind](competitive, [everyone.members(firm) for firm in chosen], price_cap, deadline)
        status, history = _play(game, progress)
        deviations = [_best_deviation(game, firm) for firm in game.firms]

    result = game.solution
    units = _unit_table(game, competitive, everyone)
    by_player = pd.DataFrame(deviations, chosen)
    table = pd.DataFrame(
        {
            "firm": pd.Series(everyone.names, dtype=str),
            "strategic": np.isin(np.arange(len(everyone.names)), chosen),
        }
    )
    for name in ("dispatch_mw", "competitive_dispatch_mw", "profit", "competitive_profit"):
        table[name] = by_firm(everyone, units[name].to_numpy())
    table = table.join(by_player).fillna({"deviation": ""})
    tempted = table[table["deviation_gain"] > 0.01 + 1e-6 * table["profit"].abs()]
    converged = status == "converged"
    summary: dict[str, Any] = {
        "case": market.case.name,
        "kind": kind,
        "price_cap": price_cap,
        "converged": converged,
        "is_equilibrium": converged and tempted.empty,
        "status": ("equilibrium" if tempted.empty else "profitable deviation") if converged else status,
        "rounds": len(history) - 1,
        **_welfare(result, ""),
        **_welfare(competitive, "competitive_"),
    }
    summary["welfare_loss"] = summary["social_cost"] - summary["competitive_social_cost"]
    notes += _caveats(game, summary, tempted)
    buses = bus_frame(result).assign(lmp=result.prices, competitive_lmp=competitive.prices)
    return Equilibrium(
        summary,
        (*notes, *assumptions(market), _REACH, *market.case.warnings),
        units,
        table,
        buses,
        _iteration_table(game, history),
    )


def _players(
    market: Market, everyone: Firms, firms: Iterable[int | str] | None
) -> tuple[list[int], list[str]]:
    chosen, notes = list(range(len(everyone.names))), []
    if firms is not None:
        chosen = list(
            dict.fromkeys(everyone.find(firm) for firm in ([firms] if isinstance(firms, str) else firms))
        )
    elif len(chosen) > _MOST_BY_DEFAULT:
        capacity = by_firm(everyone, column(market.case, "units", "max_mw")[everyone.units])
        chosen = np.argsort(-capacity, kind="stable")[:3].tolist()
        notes.append(
            f"Only the three largest firms act strategically: {listed([everyone.names[f] for f in chosen])}."
        )
    if not chosen:
        raise InputError("An equilibrium needs at least one firm.")
    return chosen, notes


def _play(
    game: Game, progress: Callable[[int, int], object] | None
) -> tuple[str, list[tuple[Vector, float]]]:
    history, sets, repeated = [(game.strategy, np.nan)], [], 0
    for _ in range(game.most_rounds):
        gap = game.play_round()
        if progress:
            progress(len(history), game.most_rounds)
        repeats = any(
            np.allclose(game.strategy, old, rtol=0, atol=1e-4 * gap * min(1.0, np.abs(old).max()))
            for old, _ in history[:-1]
        )
        history.append((game.strategy, gap))
        sets.append(game.solution.side.tobytes())
        if gap <= game.tolerance:
            return "converged", history
        # Damping may yet break a cycle, so one must last before it is believed.
        repeated = repeated + 1 if repeats else 0
        if repeated >= 10:
            return "cycling", history
    # Strategies that keep crossing the same kinks never repeat exactly, but their active sets do.
    recent = sets[len(sets) // 2 :]
    changes = sum(before != after for before, after in pairwise(recent))
    return "cycling" if changes > len(set(recent)) else "not converged", history


def _best_deviation(game: Game, firm: Indices) -> dict[str, Any]:
    best: dict[str, Any] = {"deviation_gain": 0.0, "deviation": "", "deviation_mw": 0.0}
    for way, shares in strategies(game.solution, firm, only_less=False).items():
        profit = game.profit(firm, shares)
        if (gain := profit.best.profit - profit.present.profit) > max(best["deviation_gain"], 1e-6):
            move = profit.best.level - profit.present.level
            best = {"deviation_gain": gain, "deviation": way_name(game.solution, way), "deviation_mw": move}
    return best


def _unit_table(game: Game, competitive: Solution, everyone: Firms) -> pd.DataFrame:
    market, rows = competitive.market, everyone.units
    bus, slope = positions(market.case, "units", "bus")[rows], column(market.case, "units", "slope").copy()
    slope[game.units] += game.strategy if isinstance(game, SupplyFunctions) else np.nan
    columns = {
        "unit": rows + 1,
        "name": [labels(market.case).units[row] for row in rows],
        "bus": column(market.case, "units", "bus")[rows],
        "firm": [everyone.names[firm] for firm in everyone.of_unit],
        "strategic": np.isin(rows, game.units),
        "offer_slope": slope[rows],
    }
    for prefix, solution in (("", game.solution), ("competitive_", competitive)):
        output = solution.dispatch[rows]
        profit = solution.point.prices[bus] * output - solution.unit_costs[rows]
        columns |= {
            f"{prefix}dispatch_mw": output,
            f"{prefix}lmp": solution.prices[bus],
            f"{prefix}profit": profit,
        }
    return pd.DataFrame(columns)


def _welfare(solution: Solution, prefix: str) -> dict[str, float]:
    summary = totals(solution)
    return {
        f"{prefix}average_lmp": summary["average_lmp"],
        f"{prefix}demand_payment": summary["load_payment"] + summary["bid_payment"],
        f"{prefix}congestion_rent": summary["congestion_rent"],
        f"{prefix}unserved_mw": summary["unserved_mw"],
        f"{prefix}social_cost": summary["cost"] + summary["shortage_cost"],
    }


def _caveats(game: Game, summary: dict[str, Any], tempted: pd.DataFrame) -> list[str]:
    market, notes = game.solution.market, []
    if not summary["converged"]:
        how = "keep cycling" if summary["status"] == "cycling" else "had not settled"
        notes.append(
            f"The strategies {how} after {summary['rounds']} rounds. What is shown is the last round, "
            "not an equilibrium."
        )
    elif len(tempted):
        top = tempted.nlargest(1, "deviation_gain").iloc[0]
        notes.append(
            f"The iteration settled, but this is not an equilibrium: {top['firm']} gains "
            f"{dollars(top['deviation_gain'], 0)}/h by deviating. There may be none "
            "in pure strategies."
        )
    offered = len(market.units.blocks) + len(market.dc_lines.blocks)
    if blocks_of(market, game.units)[:offered].all():
        notes.append(
            "No demand bid and no other supplier responds to price, so nothing but the price cap restrains "
            "these firms together. Choose fewer firms, or add price-sensitive demand."
        )
    if (
        summary["unserved_mw"] > 1e-6
        or np.nanmax(game.solution.prices, initial=0) >= summary["price_cap"] - 1e-6
    ):
        notes.append(
            f"Prices reach the cap of {dollars(summary['price_cap'], 0)}/MWh, with "
            f"{megawatts(round(summary['unserved_mw'], 3))} "
            "unserved, so the result depends on that cap."
        )
    return notes


def _iteration_table(game: Game, history: list[tuple[Vector, float]]) -> pd.DataFrame:
    case, count = game.solution.market.case, len(game.units)
    values = np.array([strategy for strategy, _ in history])
    if isinstance(game, SupplyFunctions):
        values += column(case, "units", "slope")[game.units]
    return pd.DataFrame(
        {
            "round": np.arange(len(history)).repeat(count),
            "unit": np.tile(game.units + 1, len(history)),
            "name": [labels(case).units[unit] for unit in game.units] * len(history),
            "strategy": values.ravel(),
            "gap": np.repeat([gap for _, gap in history], count),
        }
    )
