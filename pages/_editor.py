"""One table of the case as a grid. Each change takes effect at once, unless it makes the case invalid."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

import engine
from engine.case import SCHEMA
from engine.case.differences import row_labels
from engine.case.revision import Edit, Revision
from engine.case.schema import NUMBERED, PURPOSES, Column
from engine.formats.tabular.typed import with_numbers_read
from engine.report.headings import case_headings
from engine.text import listed
from pages import _state, _tables, _text
from pages._widgets import bound, remembered

_MOST_PROBLEMS = 8
_NUMBER, _LABEL = "number", "label"
# What is edited most comes first, so that it is in view without scrolling.
_FIRST = {
    "buses": ("bus", "load_mw", "in_service"),
    "units": ("price", "slope", "min_mw", "max_mw", "owner", "in_service"),
    "branches": ("rating_mw", "emergency_rating_mw", "in_service", "from_bus", "to_bus", "reactance_pu"),
}
_HINTS = {
    "units": "A blank price means that the unit has steps, or no offer.",
    "branches": "A blank rating means no limit.",
    "interfaces": "To add one, give it its first branch under Interface terms, with the next free number.",
    "reserve_zones": "A zone with no area, and no units under Reserve zone units, holds every unit.",
    "unit_commitment": "The no-load cost is the fixed cost under Units. A blank ramp means no limit.",
    "hours": "The hours run from 1 without a gap, so add and remove them at the end.",
    "unit_outages": "A blank last hour means the rest of the day.",
    "branch_outages": "A blank last hour means the rest of the day.",
}


@dataclass
class _Grid:
    """The grid reports all its changes since it was drawn from `base`. `shown` is what they led to."""

    key: str
    view: tuple[str, str]
    base: Revision
    shown: Revision
    frame: pd.DataFrame
    rows: list[int]
    error: engine.InputError | None = None


def editor() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        table = st.selectbox(
            "Table",
            list(SCHEMA),
            format_func=_tables.title,
            width=220,
            # Not among the case's choices, which are dropped when a row is removed.
            **bound(
                "edit_table",
                st.session_state.get("table_in_edit", "branches"),
                partial(st.session_state.__setitem__, "table_in_edit"),
            ),
        )
        wanted = st.text_input(
            "Find",
            placeholder="Part of a name",
            icon=":material/search:",
            width=220,
            **remembered(f"edit_find_{table}", ""),
        )
        _history_buttons()
    grid = _grid(table, wanted.strip())
    order = dict.fromkeys([_NUMBER, _LABEL, *_FIRST.get(table, ()), *grid.frame])
    st.data_editor(
        grid.frame,
        key=grid.key,
        on_change=_changed,
        args=(grid,),
        num_rows="dynamic",
        hide_index=True,
        column_order=[name for name in order if name in grid.frame and name != "placeholder"],
        column_config=_config(table),
        placeholder="",
        alt=f"{_tables.title(table)}, editable",
    )
    with st.container():
        if grid.error:
            causes = "\n".join(f"{problem}." for problem in grid.error.problems[:_MOST_PROBLEMS])
            _text.notice("error", causes, "That edit was not applied. Correct it, or discard it.\n")
            st.button("Discard it", on_click=_redraw, icon=":material/close:")
        for effect in _state.workspace().revision.effects:
            _text.notice("info", effect)
    headings = case_headings(table)
    needed = [headings[spec.name].label for spec in SCHEMA[table] if spec.default is None]
    waits = f"; it counts once it has {listed(needed)}" if needed else ""
    _text.note(
        f"{PURPOSES[table]}. {_HINTS.get(table, '')} Double-click a cell to change it, or paste from a "
        f"spreadsheet. Add a row at the bottom{waits}. "
        "To remove rows, tick them at the left and press Delete."
    )


def _history_buttons() -> None:
    opened = _state.workspace()
    st.button("Undo", on_click=opened.undo, disabled=not opened.history, icon=":material/undo:")
    st.button(
        "Reset",
        on_click=lambda: opened.revise(Revision.of(opened.revision.original)),
        disabled=not opened.edited,
        icon=":material/restart_alt:",
        help="Go back to the case as it was opened. This too can be undone.",
    )


def _grid(table: str, wanted: str) -> _Grid:
    """The same grid stays for as long as it can, because a new one loses the user's place in it."""
    revision = _state.workspace().revision
    grid: _Grid | None = st.session_state.get("grid")
    if grid and grid.shown is revision and grid.view == (table, wanted) and grid.key in st.session_state:
        return grid
    frame = _frame(revision.case, table)
    if wanted:
        texts = frame.drop(columns=[s.name for s in SCHEMA[table] if s.kind in ("number", "flag")]).astype(
            str
        )
        frame = frame[
            np.any([texts[name].str.contains(wanted, case=False, regex=False) for name in texts], axis=0)
        ]
    st.session_state["grids"] = number = st.session_state.get("grids", 0) + 1
    rows = frame.index.tolist()
    st.session_state["grid"] = grid = _Grid(
        f"grid_{number}", (table, wanted), revision, revision, frame.reset_index(drop=True), rows
    )
    return grid


def _frame(case: engine.Case, table: str) -> pd.DataFrame:
    frame = case.table(table)
    for spec in SCHEMA[table]:
        if spec.kind == "bus":
            frame[spec.name] = frame[spec.name].astype(str)
        elif spec.kind == "number":
            # A column of numbers would take a pasted 1,5 as 15, and pass over what it cannot read.
            values = frame[spec.name]
            blank = values.isna() | (np.isinf(values) & (values == spec.default))
            frame[spec.name] = values.map("{:.10g}".format).astype(str).mask(blank)
    frame.insert(0, _LABEL, pd.Series(row_labels(case, table), dtype=str))
    if table != "buses":
        frame.insert(0, _NUMBER, np.arange(1, len(frame) + 1))
    return frame


def _config(table: str) -> dict[str, Any]:
    headings = case_headings(table)
    number = "Other tables refer to the row by this number." if table in NUMBERED else None
    config: dict[str, Any] = {
        _NUMBER: st.column_config.NumberColumn("No.", help=number, disabled=True, pinned=True),
        _LABEL: st.column_config.TextColumn(
            "Known as", help="What results call it.", disabled=True, pinned=True
        ),
    }
    for spec in SCHEMA[table]:
        heading = headings[spec.name]
        label = f"{heading.label} ({heading.unit})" if heading.unit else heading.label
        config[spec.name] = _column(spec, label, heading.help.replace("$", r"\$"))
    return config


def _column(spec: Column, label: str, help: str) -> Any:
    common: dict[str, Any] = {"help": help, "required": spec.default is None}
    if spec.kind == "flag":
        return st.column_config.CheckboxColumn(label, default=bool(spec.default), **common)
    if spec.kind in ("text", "bus"):
        return st.column_config.TextColumn(label, **common)
    if spec.kind == "number":
        return st.column_config.TextColumn(label, alignment="right", **common)
    return st.column_config.NumberColumn(label, format="%d", **common)


def _redraw() -> None:
    st.session_state.pop("grid", None)


def _changed(grid: _Grid) -> None:
    if grid is not st.session_state.get("grid") or grid.shown is not _state.workspace().revision:
        # A grid that is being replaced can report its old changes once more.
        return
    changes, table = st.session_state[grid.key], grid.view[0]
    names = {spec.name for spec in SCHEMA[table]}
    removed = [grid.rows[row] for row in changes["deleted_rows"]]
    edit = Edit(
        table,
        {grid.rows[int(row)]: cells for row, cells in changes["edited_rows"].items()},
        [{name: cell for name, cell in row.items() if name in names} for row in changes["added_rows"]],
        removed,
    )
    try:
        revision = grid.base.edited(with_numbers_read(edit, len(grid.base.origins[table])))
    except engine.InputError as error:
        grid.error = error.with_traceback(None)
        return
    _state.workspace().revise(revision)
    grid.error, grid.shown = None, revision
    if edit.added or edit.removed:
        _redraw()
