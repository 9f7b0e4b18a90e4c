"""Explain one price: who serves one more MW at a bus, and what each binding limit adds."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Mask, Vector
from ..case import column, find_bus, labels, placeholder_warning
from ..clearing import Clearing, solution_of
from ..clearing.blocks import Source
from ..clearing.models import solve_market
from ..clearing.outcomes import Deadline, user_errors
from ..clearing.path import Step, first_move
from ..clearing.program import Inputs, Point
from ..clearing.solution import Solution
from ..clearing.ties import TIGHT
from ..errors import InfeasibleError, InputError, SolverError
from ..text import dollars, megawatts
from .reference import Reference, load_weights
from .secure_step import while_secure

_NO_MOVE = 1e-9


@dataclass(frozen=True)
class PriceExplanation:
    """Two sums that each give the price, and a re-solve that confirms it.

    `moves` lists what changes per MW of extra load; its `cost` column adds up to the price.
    `constraints` lists what each binding limit `adds` to the island's load-weighted average
    price and the loss component.
    docs/results.md defines the columns and the summary.
    """

    summary: dict[str, Any]
    warnings: tuple[str, ...]
    moves: pd.DataFrame
    constraints: pd.DataFrame

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"moves": self.moves, "constraints": self.constraints}


def explain_price(clearing: Clearing, bus: int | str) -> PriceExplanation:
    """Why the bus with this id or name has its price.

    By the envelope theorem, a price is the rate at which the least cost rises with the load at
    its bus. Where no more load can be served, the explanation is of one MW less.
    """
    solution, deadline = solution_of(clearing), Deadline()
    row = find_bus(clearing.case, bus)
    name = labels(clearing.case).buses[row]
    if np.isnan(solution.prices[row]):
        reason = (
            "no offer can reach it" if solution.market.network.live_buses[row] else "it is out of service"
        )
        raise InputError(f"Bus {name} has no price: {reason}.")

    sign = 1.0 if np.isfinite(solution.price_range[1][row]) else -1.0
    direction = solution.program.inputs.zeros().moved(solution.more_load(row), sign)
    with user_errors():
        step = first_move(solution.active, direction, deadline)
        step = while_secure(solution, step, direction)
        check = _resolve(solution, step, direction, row, deadline)

    reference = Reference(solution, load_weights(solution))
    summary = {
        "bus": column(clearing.case, "buses", "bus")[row : row + 1].tolist()[0],
        "name": name,
        "lmp": float(step.point.prices[row]),
        "direction": "more" if sign > 0 else "less",
        "reference_price": float(reference.average(step.point.prices)[row]),
        "loss": float(-reference.average(step.point.prices)[row] * reference.loss_factors[row]) + 0.0,
        "holds_for_mw": step.end,
        **check,
    }
    return PriceExplanation(
        summary,
        (*_warnings(solution, row, summary), *placeholder_warning(solution.market.case)),
        _moves(solution, step.point, sign * step.rate.value[: solution.program.blocks]),
        _constraints(solution, step.point, row, reference),
    )


def _resolve(
    solution: Solution, step: Step, direction: Inputs, row: int, deadline: Deadline
) -> dict[str, Any]:
    """Clear again from nothing with 1 MW more, or less than that if the active set changes sooner.

    The prediction is exact in the DC model. With losses it is of second order, and on a small
    network 1 MW is too long a step for that.
    """
    market, blocks = solution.market, solution.market.blocks
    longest = 1.0 if step.end > 1 else step.end / 2
    for size in (longest,) if market.flows.linear else (longest, longest / 10, longest / 100):
        changed = market.changed(
            fixed_demand=market.fixed_demand - size * direction.injection,
            blocks=replace(blocks, upper=blocks.upper + size * direction.upper[: len(blocks)]),
        )
        try:
            rise = solution.program.cost_change(solution.x, solve_market(changed, deadline).x)
        except (InfeasibleError, SolverError):
            rise = np.nan
        resolved = float(rise / (-size * direction.injection[row]))
        predicted = float(step.point.prices[row] + step.rate.prices[row] * size / 2)
        if confirmed := abs(resolved - predicted) <= max(1e-3, 1e-4 * abs(predicted)):
            break
    return {"check_mw": size, "predicted_cost": predicted, "resolved_cost": resolved, "confirmed": confirmed}


def _warnings(solution: Solution, row: int, summary: dict[str, Any]) -> list[str]:
    warnings = []
    low, high = (bound[row] for bound in solution.price_range)
    if np.isinf(high):
        warnings.append(
            f"No more load can be served here, so any price from {dollars(low)} up fits. "
            "This explains what the last MW costs."
        )
    elif high > low + TIGHT:
        below = "the load here cannot fall" if np.isinf(low) else f"one MW less saves {dollars(low)}"
        warnings.append(f"The price is not unique: one MW more costs {dollars(high)}, but {below}.")
    if summary["holds_for_mw"] <= 1:
        warnings.append(
            f"The marginal units or binding limits change after {megawatts(summary['holds_for_mw'])}, "
            f"so the re-solve uses {megawatts(summary['check_mw'])}."
        )
    if not summary["confirmed"]:
        warnings.append(
            "The re-solve does not match the price. With losses, it may have met a limit sooner than "
            "predicted, or found another local optimum."
        )
    return warnings


def _moves(solution: Solution, point: Point, rates: Vector) -> pd.DataFrame:
    blocks, case = solution.market.blocks, solution.market.case
    moving = np.flatnonzero(np.abs(rates) > _NO_MOVE)
    moving = moving[np.argsort(-rates[moving], kind="stable")]
    offers = (blocks.price + blocks.slope * point.value[: len(blocks)])[moving]
    return pd.DataFrame(
        {
            "name": solution.market.block_names(moving),
            "kind": blocks.kinds(moving),
            "unit": pd.Series(blocks.element[moving] + 1, dtype="Int64").where(
                blocks.source[moving] == Source.UNIT
            ),
            "bus": _at_buses(column(case, "buses", "bus")[blocks.bus[moving]], blocks.gain[moving] != 0),
            "change_mw": rates[moving],
            "offer_price": offers,
            "cost": rates[moving] * offers + 0.0,
        }
    )


def _at_buses(ids: Any, injects: Mask) -> Any:
    """Reserve and overloads are at no bus."""
    return ids if injects.all() else pd.Series(ids, dtype=object).where(injects, None)


def _constraints(solution: Solution, point: Point, row: int, reference: Reference) -> pd.DataFrame:
    shadow_prices = np.maximum(solution.binding.shared(point), 0.0)
    loading = -reference.shift_factors_at(row)
    table = pd.DataFrame(
        {
            "constraint": pd.Series(solution.binding_names, dtype=str),
            "shadow_price": shadow_prices,
            "flow_change_mw": loading,
            "adds": shadow_prices * loading,
        }
    )
    table = table[table["adds"].abs() > _NO_MOVE]
    return table.sort_values("adds", key=lambda adds: -adds.abs(), kind="stable", ignore_index=True)
