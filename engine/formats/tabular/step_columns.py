"""Offers whose steps lie side by side, as MW1, Price1, MW2, Price2, or that do not say where they end."""

import numpy as np
import pandas as pd

from ...arrays import Indices, Mask, Vector
from ...text import listed
from .draft import Draft
from .sheets import quoted
from .table import Table
from .values import numbers

_CLOSE_MW = 1e-6


def has_steps(table: Table) -> Mask:
    filled = [table.filled(name) for step in table.steps for name in step]
    return np.any(filled, axis=0) if filled else np.zeros(len(table), bool)


def add_step_columns(draft: Draft, table: Table, units: Indices) -> None:
    """`units` holds each row's unit, from 0. Those with steps here must have no other offer."""
    if not (rows := np.flatnonzero(has_steps(table) & (units >= 0))).size:
        return
    mw, prices = (np.column_stack([numbers(table, step[k]) for step in table.steps]) for k in (0, 1))
    draft.findings.check()
    # Steps that are not needed are often filled with 0 MW.
    used = (mw != 0) & ~(np.isnan(mw) & np.isnan(prices))
    for k, (values, noun) in enumerate(((mw, "MW"), (prices, "price"))):
        for row, step in np.argwhere(used & np.isnan(values)).tolist():
            table.problem(row, table.steps[step][k], f"the step's {noun} is missing")
    for name in ("price", "to_mw"):
        for row in rows[table.filled(name)[rows]].tolist():
            table.problem(row, name, "the row also has steps in columns. Keep one offer")
    for row in rows[~used[rows].any(axis=1)].tolist():
        table.problem(row, table.steps[0][0], "every step has 0 MW. Give one above 0, or leave them blank")
    draft.findings.check()
    mw, used, prices = np.where(used, mw, np.nan)[rows], used[rows], prices[rows]
    of_step = rows[np.nonzero(used)[0]]
    words = {table.headers[name].word for name, _ in table.steps}
    advice = 'Head them "To MW 1", "To MW 2" or "Width 1", "Width 2"'
    widths = words == {"width"} or (
        words != {"to"} and _fit_as_widths(draft, table, table.steps[0][0], units[of_step], mw[used], advice)
    )
    ends = np.nancumsum(mw, axis=1) if widths else mw
    _note_short(draft, table, units[of_step], ends[used])
    columns = {"unit": units[of_step] + 1, "to_mw": ends[used], "price": prices[used]}
    draft.add("unit_steps", columns, [(table, row) for row in of_step.tolist()])


def ends_of_rows(draft: Draft, table: Table, units: Indices, steps: Mask) -> Vector:
    """Where each step ends, for the rows that are `steps` and have only an MW or a width. NaN elsewhere."""
    name = "step_width" if "step_width" in table else "step_mw"
    mw, ends = numbers(table, name), np.full(len(table), np.nan)
    for row in np.flatnonzero(steps & ~(np.abs(mw) > 0)).tolist():
        table.problem(row, name, "each step needs its MW, which cannot be 0")
    draft.findings.check()
    mw, units = mw[steps], units[steps]
    advice = 'Head it "To MW" or "Width"'
    widths = name == "step_width" or _fit_as_widths(draft, table, name, units, mw, advice)
    ends[steps] = pd.Series(mw).groupby(units).cumsum() if widths else mw
    _note_short(draft, table, units, ends[steps])
    return ends


def _note_short(draft: Draft, table: Table, units: Indices, ends: Vector) -> None:
    last = pd.Series(ends).groupby(units).max()
    most = draft.tables["units"]["max_mw"].astype(float)[last.index]
    if short := (last.index[last < most - _CLOSE_MW] + 1).tolist():
        draft.findings.note(
            f"In {table.sheet.label}, the steps of {'unit' if len(short) == 1 else 'units'} {listed(short)} "
            "end below the maximum, so the last price holds up to it."
        )


def _fit_as_widths(draft: Draft, table: Table, name: str, units: Indices, mw: Vector, advice: str) -> bool:
    """Whether each MW is a step's own size, or else where it ends. The units' maxima must say."""
    several = np.bincount(units)[units] > 1
    if not several.any():
        return False
    by_unit = pd.Series(mw[several]).groupby(units[several])
    total, last = by_unit.sum().to_numpy(), by_unit.max().to_numpy()
    most = draft.tables["units"]["max_mw"].astype(float)[np.unique(units[several])]
    rising = not (by_unit.diff() <= 0).any()
    too_wide = (total > most + _CLOSE_MW).any()
    widths = not too_wide and (not rising or np.allclose(total, most))
    # Sizes that were rounded also overshoot, so some unit's last step must end at its maximum.
    ends = rising and too_wide and np.isclose(last, most).any() and (last <= most + _CLOSE_MW).all()
    if not (widths or ends):
        first = table.headers[name]
        table.findings.problem(
            table.sheet.place(table.top, first.column),
            f"{quoted(first.text)}{' and the like' * bool(table.steps)} may be where each step ends or how "
            f"wide it is, and the units' maxima do not settle it. {advice}",
        )
        table.findings.check()
    meaning = "its width" if widths else "the output at which it ends"
    table.findings.note(f"In {table.sheet.label}, each step's MW is taken as {meaning}, to fit the maxima.")
    return bool(widths)
