"""The case: its schema, its validation and the names of its parts."""

from .case import (
    Case,
    column,
    derived,
    find_bus,
    find_buses,
    find_row,
    labels,
    placeholder_warning,
    positions,
)
from .edits import edited, with_outages
from .schema import SCHEMA

__all__ = [
    "SCHEMA",
    "Case",
    "column",
    "derived",
    "edited",
    "find_bus",
    "find_buses",
    "find_row",
    "labels",
    "placeholder_warning",
    "positions",
    "with_outages",
]
