"""Why the next critical level lies where it does (Li and Bo 2009, sections V and VI)."""

from dataclasses import dataclass
from itertools import islice, takewhile
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Indices, Mask
from ...clearing.active_set import ActiveSet
from ...clearing.path import NOISE, Step, follow, pushing
from ...clearing.program import FREE, LOWER, UPPER, Inputs
from .events import Narrator
from .walk import SHORTEST, Segment, Walk

_MOST_COINCIDING = 10_000


@dataclass(frozen=True)
class LevelExplanation:
    """`allowed` lists the growth that each line and unit allows, least first, and `candidates` what
    could take over from the first of them, cheapest first. docs/results.md defines the columns."""

    summary: dict[str, Any]
    allowed: pd.DataFrame
    candidates: pd.DataFrame

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"allowed": self.allowed, "candidates": self.candidates}


def explain_level(walk: Walk, narrator: Narrator, segment: Segment, level: float) -> LevelExplanation:
    """Where several changes coincide, the one explained is the one that matters most."""
    line, knots = walk.line, walk.line.knots
    level = float(knots[(knots > level) & (knots < segment.end - SHORTEST)].max(initial=level))
    inputs = line.market_at(level).program().inputs
    direction = line.direction(inputs.zeros(), (max(level - SHORTEST, segment.start) + segment.end) / 2)
    length = float(knots[knots >= segment.end - SHORTEST].min(initial=np.inf)) - level
    path = follow(ActiveSet(walk.program, segment.side(walk.program)), inputs, direction, max(length, 0))
    first = next(path)
    steps = [first, *takewhile(lambda step: step.end - first.end <= SHORTEST, islice(path, _MOST_COINCIDING))]
    steps = [step for step in steps if step.changes] or [first]
    candidates = [_candidates(narrator, step, inputs) for step in steps]
    costs = [float(table["incremental_cost"][table["chosen"]].sum()) for table in candidates]
    main = len(steps) - 1 if steps[-1].blocking_ray else int(np.argmax(costs))

    step = steps[main]
    outcome = (
        _outcome(step) if step.changes else "nothing changes" if length == np.inf else "load changes sign"
    )
    variable, side = next(iter(step.changes.items()), (-1, FREE))
    if outcome == "price":
        [cause] = _names(narrator, np.array([variable]), step.active.side[[variable]])
    else:
        cause = narrator.meeting(variable, side) if step.changes else ""
    summary = {
        "from_mw": level,
        "at_mw": level + first.end,
        "cause": cause,
        "outcome": outcome,
        "coinciding": len(steps),
        "slope_jump": np.inf if step.blocking_ray else sum(costs),
    }
    return LevelExplanation(summary, _allowed(narrator, first, inputs), candidates[main])


def _outcome(step: Step) -> str:
    if next(iter(step.changes.values())) == FREE:
        return "price"
    return "infeasible" if step.blocking_ray else "exchange" if len(step.changes) > 1 else "absorbed"


def _names(narrator: Narrator, variables: Indices, sides: Indices) -> list[str]:
    blocks = len(narrator.block_names)
    return [
        narrator.block_names[variable] if variable < blocks else narrator.limit(variable - blocks, side)
        for variable, side in zip(variables.tolist(), sides.tolist(), strict=True)
    ]


def _described(narrator: Narrator, variables: Indices, sides: Indices) -> dict[str, Any]:
    is_block = variables < len(narrator.block_names)
    kinds = np.full(len(variables), "limit", dtype=object)
    kinds[is_block] = narrator.market.blocks.kinds(variables[is_block])
    return {
        "name": pd.Series(_names(narrator, variables, sides), dtype=str),
        "kind": pd.Series(kinds, dtype=str),
    }


def _not_balances(step: Step) -> Mask:
    program = step.active.program
    return np.repeat(
        [True, False, True], [program.blocks, program.grid.islands, program.grid.rows - program.grid.islands]
    )


def _allowed(narrator: Narrator, step: Step, inputs: Inputs) -> pd.DataFrame:
    """Eq. (29) and (32), and for what is held at a bound, the growth until its multiplier is zero."""
    market, side = narrator.market, step.active.side
    margin, trend = step.margin.reshape(2, -1), step.trend.reshape(2, -1)
    runs = np.divide(np.maximum(margin, 0), -trend, out=np.full(margin.shape, np.inf), where=trend != 0)
    ahead = np.where(trend < 0, runs, np.inf)
    shown = np.flatnonzero(_not_balances(step) & (trend < 0).any(axis=0))
    shown = shown[np.argsort(ahead.min(axis=0)[shown], kind="stable")]

    free, is_limit = side[shown] == FREE, shown >= len(market.blocks)
    heading = np.where(free, np.where(ahead[1] < ahead[0], UPPER, LOWER)[shown], side[shown])
    offset = np.concatenate(
        [
            market.blocks.origin,
            np.zeros(step.active.program.grid.islands),
            step.active.program.grid.equations.limit_offset,
        ]
    )
    sign = np.where(is_limit, heading, 1)
    bound = np.where(heading == UPPER, inputs.upper[shown], inputs.lower[shown])
    table = pd.DataFrame(
        {
            **_described(narrator, shown, heading),
            "waits_for": np.where(free, "its bound", "its price"),
            "value_mw": sign * (step.point.value + offset)[shown] + 0.0,
            "bound_mw": sign * (bound + offset[shown]) + 0.0,
            "slope": sign * step.rate.value[shown] * free + 0.0,
            "allows_mw": ahead.min(axis=0)[shown],
            "behind_mw": np.where(trend > 0, runs, -np.inf).max(axis=0)[shown] + 0.0,
        }
    )
    return table[table["allows_mw"] < np.inf].reset_index(drop=True)


def _candidates(narrator: Narrator, step: Step, inputs: Inputs) -> pd.DataFrame:
    """Eq. (34) to (40): each variable that could hold the cause at its bound, and at what cost."""
    side, able = step.active.side, np.zeros(0, np.intp)
    rate = price = np.zeros(0)
    if step.changes and _outcome(step) == "exchange":
        variable, new_side = next(iter(step.changes.items()))
        effect = step.active.solve(pushing(inputs, side, variable, new_side)).multiplier
        movable = _not_balances(step) & (inputs.lower < inputs.upper)
        able = np.flatnonzero(movable & (side * effect > NOISE * np.abs(effect).max()))
        speed = -step.trend[variable + len(side) * (new_side == UPPER)]
        rate = -speed / effect[able]
        price = (step.point.multiplier + (step.end - step.start) * step.rate.multiplier)[able]
    as_slack = np.where(able >= len(narrator.block_names), -side[able], 1)
    table = pd.DataFrame(
        {
            **_described(narrator, able, side[able]),
            "rate": as_slack * rate,
            "reduced_cost": as_slack * price + 0.0,
            "incremental_cost": np.maximum(rate * price, 0.0),
            "chosen": np.isin(able, list(step.changes)),
        }
    )
    return table.sort_values(
        ["chosen", "incremental_cost"], ascending=[False, True], kind="stable", ignore_index=True
    )
