"""The case: its schema, its validation and the names of its parts."""

from .case import Case, column, find_bus, find_unit, labels, positions
from .schema import SCHEMA

__all__ = ["SCHEMA", "Case", "column", "find_bus", "find_unit", "labels", "positions"]
