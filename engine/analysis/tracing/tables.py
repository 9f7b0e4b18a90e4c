"""A walk as labelled tables. docs/results.md defines every column."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Indices, Matrix
from ...case import column, labels
from ...clearing.market import Market
from ...clearing.ties import find_twins, share
from ...text import listed
from . import curves
from .events import Narrator
from .walk import Walk

_JUMPS_LISTED = 3
_NO_JUMP = 1e-6


@dataclass(frozen=True)
class Survey:
    """What needs every bus's price in every segment, from one pass that keeps none of them.

    `lowest` and `highest` are (2, segments). `jumps` has (level, bus, price before, price after).
    """

    lowest: Matrix
    highest: Matrix
    jumps: list[tuple[int, int, float, float]]


def survey(walk: Walk) -> Survey:
    lowest, highest = np.full((2, 2, len(walk.segments)), np.nan)
    jumps, before = [], None
    for place, prices in enumerate(curves.all_prices(walk)):
        lowest[:, place], highest[:, place] = np.fmin.reduce(prices, axis=1), np.fmax.reduce(prices, axis=1)
        if before is not None:
            size = np.nan_to_num(np.abs(prices[0] - before)).round(9)
            for _ in range(_JUMPS_LISTED):
                bus = int(size.argmax())
                if size[bus] > _NO_JUMP * max(1.0, abs(before[bus])):
                    jumps.append((place, bus, float(before[bus]), float(prices[0, bus])))
                size[bus] = 0
        before = prices[1]
    return Survey(lowest, highest, jumps)


def _start_and_end(name: str, values: Matrix) -> dict[str, Any]:
    return {f"{name}_start": values[0].ravel(), f"{name}_end": values[1].ravel()}


def segment_table(walk: Walk, narrator: Narrator, prices: Survey) -> pd.DataFrame:
    start, end = curves.ends(walk)
    costs = [
        [curves.cost_at(narrator.market, s, level) for s, level in zip(walk.segments, levels, strict=True)]
        for levels in (start, end)
    ]
    cost, slope, given_up, overload = np.array(costs).reshape(2, -1, 4).transpose(2, 0, 1)
    return pd.DataFrame(
        {
            "segment": np.arange(1, len(start) + 1),
            "from_mw": start,
            "to_mw": end,
            "marginal_units": pd.Series(map(narrator.marginal, walk.segments), dtype=object),
            "binding": pd.Series(map(narrator.binding, walk.segments), dtype=object),
            **_start_and_end("min_lmp", prices.lowest),
            **_start_and_end("max_lmp", prices.highest),
            **_start_and_end("cost", cost),
            **_start_and_end("cost_slope", slope),
            **_start_and_end("given_up", given_up),
            **(_start_and_end("overload", overload) if narrator.market.rules.allows_overloads else {}),
        }
    )


def level_table(walk: Walk, narrator: Narrator, jumps: pd.DataFrame) -> pd.DataFrame:
    events = [narrator.event(before, after) for before, after in pairwise(walk.segments)]
    numbers = np.arange(1, len(events) + 1)
    largest = jumps.drop_duplicates("level").set_index("level").reindex(numbers)
    return pd.DataFrame(
        {
            "level": numbers,
            "at_mw": curves.ends(walk)[0, 1:],
            "event": pd.Series([listed(e.phrases, 4) for e in events], dtype=str),
            "largest_jump": largest["jump"].fillna(0.0).to_numpy(float),
            "jump_at": largest["name"].fillna("").to_numpy(),
            **{
                name: pd.Series([getattr(event, name) for event in events], dtype=object)
                for name in ("binds", "released", "enters", "leaves")
            },
        }
    )


def jump_table(walk: Walk, market: Market, prices: Survey) -> pd.DataFrame:
    level, bus, before, after = np.array(prices.jumps).reshape(-1, 4).T
    return pd.DataFrame(
        {
            "level": level.astype(int),
            "at_mw": curves.ends(walk)[0, level.astype(int)],
            **_buses(market, bus.astype(np.intp)),
            "lmp_before": before,
            "lmp_after": after,
            "jump": after - before,
        }
    )


def _buses(market: Market, rows: Indices) -> dict[str, Any]:
    names = np.array(labels(market.case).buses, dtype=object)
    return {"bus": column(market.case, "buses", "bus")[rows], "name": pd.Series(names[rows], dtype=str)}


def _each_segment(walk: Walk, count: int) -> dict[str, Any]:
    start, end = curves.ends(walk)
    numbers = np.arange(1, len(start) + 1)
    return {"segment": numbers.repeat(count), "from_mw": start.repeat(count), "to_mw": end.repeat(count)}


def price_table(walk: Walk, market: Market, buses: Indices) -> pd.DataFrame:
    prices = curves.prices(walk, buses)
    return pd.DataFrame(
        {
            **_each_segment(walk, len(buses)),
            **_buses(market, np.tile(buses, len(walk.segments))),
            **_start_and_end("lmp", prices),
            "continuous_end": np.concatenate([prices[0, 1:], prices[1, -1:]]).ravel(),
        }
    )


def flow_table(walk: Walk, market: Market, branches: Indices) -> pd.DataFrame:
    flows, rows = curves.flows(walk, market, branches), np.tile(branches, len(walk.segments))
    return pd.DataFrame(
        {
            **_each_segment(walk, len(branches)),
            "branch": rows + 1,
            "name": pd.Series(np.array(labels(market.case).branches, dtype=object)[rows], dtype=str),
            **_start_and_end("flow", flows),
            "slope": ((flows[1] - flows[0]) / np.diff(curves.ends(walk), axis=0).T).ravel(),
        }
    )


def dispatch_table(walk: Walk, market: Market) -> pd.DataFrame:
    """The marginal units of each segment. All others stay where they were."""
    blocks, base = market.units.blocks, market.units.base
    parts = [np.zeros((5, 0))]
    for number, segment in enumerate(walk.segments, 1):
        mine = segment.marginal < len(blocks)
        units, place = np.unique(blocks.element[segment.marginal[mine]], return_inverse=True)
        start = (
            base + np.bincount(blocks.element, segment.blocks_at(segment.start)[: len(blocks)], len(base))
        )[units]
        slope = np.bincount(place, segment.x[1, mine], len(units))
        end = start + slope * (segment.end - segment.start)
        parts.append(np.array([np.full(len(units), number), units, start, end, slope]))
    number_column, unit, *values = np.concatenate(parts, axis=1)
    names = np.array(labels(market.case).units, dtype=object)[unit.astype(int)]
    return pd.DataFrame(
        {
            "segment": number_column.astype(int),
            "unit": unit.astype(int) + 1,
            "name": pd.Series(names, dtype=str),
            **dict(zip(("dispatch_start", "dispatch_end", "slope"), values, strict=True)),
        }
    )


def constraint_table(walk: Walk, narrator: Narrator) -> pd.DataFrame:
    """The binding limits of each segment. Twins share their shadow price, as in a clearing."""
    grid, names, parts = walk.program.grid, [], [np.zeros((5, 0))]
    for number, segment in enumerate(walk.segments, 1):
        order = np.argsort(segment.rows)
        order = order[segment.rows[order] >= grid.islands]
        sides = segment.row_sides[order]
        twins = find_twins(walk.program, segment.rows[order] - grid.islands, sides)
        prices = [
            share(-sides * (segment.at(level) @ segment.y)[order], *twins)
            for level in (segment.start, segment.end)
        ]
        parts.append(
            np.vstack(
                [np.outer([number, segment.start, segment.end], np.ones(len(order))), np.maximum(prices, 0)]
            )
        )
        names += narrator.binding(segment)
    numbers, start, end, *values = np.concatenate(parts, axis=1)
    columns = {
        "segment": numbers.astype(int),
        "from_mw": start,
        "to_mw": end,
        "constraint": pd.Series(names, dtype=str),
    }
    return pd.DataFrame(columns | _start_and_end("shadow_price", np.array(values)))


def band_table(constraints: pd.DataFrame) -> pd.DataFrame:
    """Each unbroken range over which a limit binds, in the order in which they begin."""
    by_limit = constraints.groupby("constraint", sort=False)["segment"]
    spells = constraints.assign(
        spell=constraints["segment"] - by_limit.cumcount(),
        highest=constraints[["shadow_price_start", "shadow_price_end"]].max(axis=1),
    ).groupby(["constraint", "spell"], sort=False)
    bands = spells.agg(
        from_mw=("from_mw", "first"), to_mw=("to_mw", "last"), max_shadow_price=("highest", "max")
    )
    return bands.reset_index().drop(columns="spell")
