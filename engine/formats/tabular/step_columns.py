"""Offers whose steps lie side by side in one row, as MW1, Price1, MW2, Price2."""

import numpy as np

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
    most = draft.tables["units"]["max_mw"].astype(float)[units[rows]]
    ends = np.nancumsum(mw, axis=1) if _are_widths(table, mw, most) else mw
    if short := (units[rows][np.nanmax(ends, axis=1) < most - _CLOSE_MW] + 1).tolist():
        draft.findings.note(
            f"In {table.sheet.label}, the steps of {'unit' if len(short) == 1 else 'units'} {listed(short)} "
            "end below the maximum, so the last price holds up to it."
        )
    of_step = rows[np.nonzero(used)[0]]
    columns = {"unit": units[of_step] + 1, "to_mw": ends[used], "price": prices[used]}
    draft.add("unit_steps", columns, [(table, row) for row in of_step.tolist()])


def _are_widths(table: Table, mw: Vector, most: Vector) -> bool:
    """Whether each MW is a step's own size, or else where it ends. The headers or the maxima must say."""
    first = table.headers[table.steps[0][0]]
    words = {table.headers[name].word for name, _ in table.steps}
    several = (~np.isnan(mw)).sum(axis=1) > 1
    if words in ({"to"}, {"width"}) or not several.any():
        return words == {"width"}
    mw, most = mw[several], most[several]
    total, last = np.nansum(mw, axis=1), np.nanmax(mw, axis=1)
    rising = not (mw[:, 1:] <= np.fmax.accumulate(mw, axis=1)[:, :-1]).any()
    too_wide = (total > most + _CLOSE_MW).any()
    widths = not too_wide and (not rising or np.allclose(total, most))
    # Sizes that were rounded also overshoot, so some unit's last step must end at its maximum.
    ends = rising and too_wide and np.isclose(last, most).any() and (last <= most + _CLOSE_MW).all()
    if not (widths or ends):
        table.findings.problem(
            table.sheet.place(table.top, first.column),
            f"{quoted(first.text)} and the like may be where each step ends or how wide it is, and the "
            'units\' maxima do not settle it. Head them "To MW 1", "To MW 2" or "Width 1", "Width 2"',
        )
        table.findings.check()
    meaning = "its width" if widths else "the output at which it ends"
    table.findings.note(f"In {table.sheet.label}, each step's MW is taken as {meaning}, to fit the maxima.")
    return bool(widths)
