"""Tables with units, digits, tooltips and a download."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from engine.report.export import to_csv
from engine.report.headings import Heading, plain_heading
from engine.text import listed

_WIDE = 12  # columns, past which a table scrolls sideways and its names must stay in view
_MOST_NAMES = 6  # in a cell that holds a list
_TITLES = {"dc_lines": "DC lines", "dc_line_steps": "DC line steps", "constraints": "Binding limits"}


def table(
    frame: pd.DataFrame,
    name: str,
    headings: Mapping[str, Heading] | None = None,
    columns: tuple[str, ...] | None = None,
    rows: pd.Index | None = None,
) -> None:
    """The download holds every row and column, unrounded, under the engine's names."""
    shown = frame[list(columns)] if columns else frame.copy(deep=False)
    if rows is not None:
        shown = shown.loc[rows]
    config = {}
    for column in shown:
        heading = (headings or {}).get(str(column)) or plain_heading(str(column))
        if len(shown) and isinstance(shown[column].iloc[0], list):
            shown[column] = shown[column].map(partial(listed, most=_MOST_NAMES))
        is_number = pd.api.types.is_float_dtype(shown[column])
        if is_number and _needs_words(shown[column], heading):
            shown[column] = _in_words(shown[column], heading)
            config[str(column)] = _config(heading, False, pinned=False) | {"alignment": "right"}
            continue
        if is_number and (unlimited := np.isinf(shown[column])).any():
            shown[column] = shown[column].mask(unlimited)
            heading = replace(heading, help=f"{heading.help} Blank where there is no limit.".strip())
        if heading.digits is not None:
            shown[column] = _rounded(shown[column], heading)
        config[str(column)] = _config(heading, is_number, pinned=column == "name" and shown.shape[1] > _WIDE)
    with st.container(gap="xxsmall"):
        st.dataframe(shown, hide_index=True, column_config=config, placeholder="", alt=title(name))
        download(lambda: frame, name)


def _rounded(values: pd.Series, heading: Heading) -> pd.Series:
    scale = 100 if heading.unit == "%" else 1
    # Adding zero keeps a rounded speck from showing as -0.0.
    return (values * scale).round(heading.digits or 0) + 0.0


def _needs_words(values: pd.Series, heading: Heading) -> bool:
    return bool((heading.infinite and np.isinf(values).any()) or (heading.missing and values.isna().any()))


def _in_words(values: pd.Series, heading: Heading) -> pd.Series:
    """The numbers are padded to one width, so that as text they still sort by size."""
    texts = _rounded(values, heading).map(f"{{:,.{heading.digits or 0}f}}".format)
    texts = texts.str.rjust(int(texts.str.len().max()), "\N{FIGURE SPACE}")
    return texts.mask(np.isinf(values), heading.infinite).mask(values.isna(), heading.missing)


def download(make: Callable[[], pd.DataFrame], name: str, label: str = "Download CSV") -> None:
    """The table is made only when it is asked for."""
    file_button(label, lambda: to_csv(make()), f"{name}.csv", key=f"download_{name}", type="tertiary")


def file_button(label: str, content: bytes | Callable[[], bytes], file_name: str, **options: Any) -> None:
    st.download_button(label, content, file_name, on_click="ignore", icon=":material/download:", **options)


def _config(heading: Heading, is_number: bool, pinned: bool) -> Any:
    label = f"{heading.label} ({heading.unit})" if heading.unit else heading.label
    tooltip = heading.help.replace("$", r"\$") or None
    if not is_number:
        return st.column_config.Column(label, help=tooltip, pinned=pinned)
    digits = "%.10g" if heading.digits is None else f"%,.{heading.digits}f"
    return st.column_config.NumberColumn(label, help=tooltip, format=digits)


def meaning(column: str) -> str:
    """A column's tooltip, for a heading or a control about the same thing."""
    return plain_heading(column).help


def title(name: str) -> str:
    return _TITLES.get(name, name.replace("_", " ").capitalize())


def choose_table(tables: Mapping[str, pd.DataFrame], key: str) -> str:
    """The name of one of the tables that have rows."""
    names = [name for name, frame in tables.items() if len(frame)]
    chosen = st.segmented_control(
        "Table",
        names,
        default=names[0],
        required=True,
        format_func=title,
        key=key,
        label_visibility="collapsed",
        wrap=True,
    )
    return chosen or names[0]
