"""Clear a case, and the result that this gives."""

from functools import cached_property
from typing import Any

import pandas as pd

from ..case import Case
from . import tables
from .caveats import caveats
from .market import Market
from .models import solve_market
from .optimality import verify
from .outcomes import Deadline
from .solution import Solution
from .summary import totals


class Clearing:
    """An optimal dispatch and its prices, checked against the optimality conditions.

    Made by `clear`. Each table is built when it is first read.
    """

    def __init__(self, solution: Solution) -> None:
        self._solution = solution
        self._optimality_error = verify(solution)

    def __repr__(self) -> str:
        return f"<Clearing of {self.case.name!r}>"

    @property
    def case(self) -> Case:
        return self._solution.market.case

    @cached_property
    def summary(self) -> dict[str, Any]:
        market = self._solution.market
        return {
            "case": self.case.name,
            "model": market.model,
            "load_scale": market.load_scale,
            "shortage_price": market.shortage_price,
            **totals(self._solution),
            "optimality_error": self._optimality_error,
        }

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return (*self.case.warnings, *caveats(self._solution))

    @cached_property
    def buses(self) -> pd.DataFrame:
        return tables.bus_table(self._solution)

    @cached_property
    def units(self) -> pd.DataFrame:
        return tables.unit_table(self._solution)

    @cached_property
    def owners(self) -> pd.DataFrame:
        return tables.owner_table(self.units)

    @cached_property
    def constraints(self) -> pd.DataFrame:
        """The limits that bind, dearest first, each measured in the direction in which it binds."""
        return tables.constraint_table(self._solution)

    @cached_property
    def branches(self) -> pd.DataFrame:
        return tables.branch_table(self._solution)

    @cached_property
    def interfaces(self) -> pd.DataFrame:
        return tables.interface_table(self._solution)

    @cached_property
    def dc_lines(self) -> pd.DataFrame:
        return tables.dc_line_table(self._solution)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by name."""
        names = "buses", "units", "owners", "constraints", "branches", "interfaces", "dc_lines"
        return {name: getattr(self, name) for name in names}


def solution_of(clearing: Clearing) -> Solution:
    """The arrays behind a clearing, for the analyses."""
    return clearing._solution


def clear(
    case: Case, model: str = "dc", *, load_scale: float = 1.0, shortage_price: float | None = None
) -> Clearing:
    """The least-cost dispatch of a case, and its nodal prices.

    `model` is "dc", or "losses" for the AC real-power equations at the case's voltages.
    `load_scale` multiplies every fixed load. With a `shortage_price`, in $/MWh, load may go
    unserved at that price, and supply that cannot be turned down may be spilled at its negative.
    Raises InputError, InfeasibleError or SolverError.
    """
    return Clearing(solve_market(Market(case, model, load_scale, shortage_price), Deadline()))
