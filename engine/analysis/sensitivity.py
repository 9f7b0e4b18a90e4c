"""How a clearing responds to one offer, limit or load (Orfanogianni and Gross 2007, Appendix A)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..case import column, find_bus, find_row, labels, placeholder_warning
from ..clearing import Clearing, solution_of
from ..clearing.blocks import Source
from ..clearing.outcomes import Deadline, user_errors
from ..clearing.path import Step, first_move
from ..clearing.program import FREE, Inputs
from ..clearing.solution import Solution
from ..clearing.ties import TIGHT
from ..errors import InputError
from ..text import listed
from .marginal_buses import bus_frame
from .secure_step import while_secure


@dataclass(frozen=True)
class Sensitivity:
    """Rates of change, per $/MWh of an offer or per MW of a limit or a load; see docs/results.md."""

    summary: dict[str, Any]
    warnings: tuple[str, ...]
    buses: pd.DataFrame
    units: pd.DataFrame
    constraints: pd.DataFrame

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"buses": self.buses, "units": self.units, "constraints": self.constraints}


def sensitivity(
    clearing: Clearing,
    *,
    offer: int | str | None = None,
    limit: int | str | None = None,
    load: int | str | None = None,
) -> Sensitivity:
    """The response of dispatch, prices and shadow prices to a rise in exactly one thing.

    `offer` is a unit's number or name, and `load` a bus's id or name. `limit` is a binding limit's
    name or its row, from 1, in `clearing.constraints`.
    """
    solution = solution_of(clearing)
    asked = [
        (vary, what) for vary, what in ((_offer, offer), (_limit, limit), (_load, load)) if what is not None
    ]
    if len(asked) != 1:
        raise InputError("Name exactly one thing to vary: an offer, a limit or a load.")
    direction = solution.program.inputs.zeros()
    subject, unit, notes = asked[0][0](solution, asked[0][1], direction)
    with user_errors():
        step = first_move(solution.active, direction, Deadline())
    if step.blocking_ray and step.is_instant:
        raise InputError(f"The market has no solution once {subject} rises at all.")
    step = while_secure(solution, step, direction)
    notes += _notes_on_kink(solution, step)
    summary = {"parameter": subject, "per": unit, "holds_for": step.end}
    return Sensitivity(
        summary, (*notes, *placeholder_warning(solution.market.case)), *_tables(solution, step)
    )


def _notes_on_kink(solution: Solution, step: Step) -> list[str]:
    if np.array_equal(step.active.side == FREE, solution.side == FREE):
        return []
    jumps = {
        "dispatch by up to {:,.4g} MW": np.abs(step.point.value[: len(solution.x)] - solution.x).max(
            initial=0
        ),
        "prices by up to {:,.4g} $/MWh": np.abs(step.point.prices - solution.point.prices).max(),
    }
    sizes = [wording.format(size) for wording, size in jumps.items() if size > TIGHT]
    first = f" The smallest rise first makes a jump: {listed(sizes)}." if sizes else ""
    return [f"The clearing is at a kink, where the active set changes. These rates hold just past it.{first}"]


def _offer(solution: Solution, unit: int | str, direction: Inputs) -> tuple[str, str, list[str]]:
    blocks, case = solution.market.blocks, solution.market.case
    row = find_row(case, "units", unit)
    direction.cost[: len(blocks)] = (blocks.source == Source.UNIT) & (blocks.element == row)
    return f"the offer of {labels(case).units[row]}", "$/MWh", []


def _limit(solution: Solution, limit: int | str, direction: Inputs) -> tuple[str, str, list[str]]:
    binding, names = solution.binding, solution.binding_names
    rows = {key.lower(): row for row, name in enumerate(names) for key in (name, str(row + 1))}
    if (row := rows.get(str(limit).strip().lower())) is None:
        choices = f"Those that do are {listed(names, 10)}." if names else "None does."
        raise InputError(f"No limit {limit} binds. {choices}")
    twins = np.flatnonzero(binding.twin == binding.twin[row])
    for twin in twins:
        side = binding.sides[twin]
        bounds = direction.upper if side > 0 else direction.lower
        bounds[binding.variables[twin]] = side * binding.size[twin] / binding.size[row]
    others = [names[twin] for twin in twins if twin != row]
    notes = [f"The limit in parallel with it rises in proportion: {listed(others)}."] if others else []
    return f"the limit on {names[row]}", "MW", notes


def _load(solution: Solution, bus: int | str, direction: Inputs) -> tuple[str, str, list[str]]:
    row = find_bus(solution.market.case, bus)
    name = labels(solution.market.case).buses[row]
    if not solution.market.network.live_buses[row]:
        raise InputError(f"Bus {name} is out of service.")
    more = solution.more_load(row)
    direction.injection[:], direction.upper[:] = more.injection, more.upper
    return f"the load at bus {name}", "MW", []


def _tables(solution: Solution, step: Step) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    market, rate = solution.market, step.rate
    units = len(solution.dispatch)
    return (
        bus_frame(solution).assign(
            lmp=solution.prices, lmp_change=np.where(np.isnan(solution.prices), np.nan, rate.prices + 0.0)
        ),
        pd.DataFrame(
            {
                "unit": np.arange(1, units + 1),
                "name": labels(market.case).units,
                "bus": column(market.case, "units", "bus"),
                "dispatch_mw": solution.dispatch,
                "dispatch_change": market.blocks.total(Source.UNIT, rate.value[: len(market.blocks)], units),
            }
        ),
        pd.DataFrame(
            {
                "constraint": pd.Series(solution.binding_names, dtype=str),
                "shadow_price": solution.binding.shadow_prices,
                "shadow_price_change": solution.binding.shared(rate),
            }
        ),
    )
