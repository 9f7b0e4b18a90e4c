"""The case: its schema, its validation and the names of its parts."""

from .case import Case, column, find_bus, labels, positions
from .schema import SCHEMA

__all__ = ["SCHEMA", "Case", "column", "find_bus", "labels", "positions"]
