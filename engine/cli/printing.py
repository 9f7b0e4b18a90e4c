"""Lay out a short report for a terminal."""

import re
from collections.abc import Sequence

import pandas as pd

from ..text import listed


def report(*paragraphs: str, warnings: Sequence[str]) -> str:
    notes = "\n".join(f"Note: {warning}" for warning in dict.fromkeys(warnings))
    return "\n\n".join(filter(None, [*paragraphs, notes]))


def section(title: str, table: pd.DataFrame, *columns: str, most: int = 10, both_ends: bool = False) -> str:
    """A titled table of at most `most` rows, or nothing if it is empty."""
    if table.empty:
        return ""
    shown, rest = table, ""
    if len(table) > most:
        shown = pd.concat([table[: most // 2], table[-most // 2 :]]) if both_ends else table[:most]
        rest = (
            f"\n({len(table) - most:,} more{' in between' if both_ends else ''}; --json or --out gives all)"
        )
    body = (
        shown[list(columns)]
        .map(lambda cell: listed(cell, 3) if isinstance(cell, list) else cell)
        .to_string(index=False, float_format=lambda value: f"{round(value, 3) + 0.0:,.3f}")
    )
    return f"{title}\n{body}{rest}"


def printable(text: str) -> str:
    """Names from a file must not be able to drive the terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text)
