"""Clearing: offers as blocks, the solvers, the active set, and the results."""

from .result import Clearing, clear, solution_of

__all__ = ["Clearing", "clear", "solution_of"]
