"""The three ways in which work can fail. Every message is written for the user."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Problem:
    """Something wrong or doubtful in a case. Rows count from 1; None means the whole table."""

    table: str
    row: int | None
    cause: str

    def __str__(self) -> str:
        place = self.table if self.row is None else f"{self.table}, row {self.row}"
        return f"{place}: {self.cause}"


class NodalisError(Exception):
    """The base of every error that Nodalis raises on purpose."""


class InputError(NodalisError):
    """A file, a case or an option cannot be used. `problems` holds every fault found in the tables."""

    def __init__(self, message: str, problems: Iterable[Problem] = ()) -> None:
        super().__init__(message)
        self.message = message
        self.problems = tuple(problems)

    def __str__(self) -> str:
        return "\n".join([self.message, *(f"  {problem}" for problem in self.problems)])


class InfeasibleError(NodalisError):
    """No dispatch meets the load within the limits.

    `buses` (bus, name, short_mw, surplus_mw) is the least change of load that makes the case
    feasible. `constraints` (constraint, limit_mw, relief, overload_mw, kind, element) lists
    the limits at fault:
    `relief` is the MW of that change saved per MW of extra limit, and `overload_mw` is the part of
    an overload that no shedding of load or supply removes. If only N-1 security fails, `buses` is
    empty and `constraints` has the overloads of the dispatch that comes closest. `remedies` name
    the arguments of `clear` that would let the case clear at a penalty.
    """

    def __init__(
        self,
        message: str,
        buses: pd.DataFrame | None = None,
        constraints: pd.DataFrame | None = None,
        remedies: Iterable[str] = (),
    ) -> None:
        super().__init__(message)
        self.buses = pd.DataFrame() if buses is None else buses
        self.constraints = pd.DataFrame() if constraints is None else constraints
        self.remedies = tuple(remedies)


class SolverError(NodalisError):
    """The solver gave up, or its answer failed the optimality conditions."""
