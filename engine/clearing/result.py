"""Clear a case, and the result that this gives."""

from functools import cached_property
from typing import Any

import pandas as pd

from ..case import Case
from . import market_tables, tables
from .caveats import caveats
from .market import Market
from .models import solve_market
from .optimality import verify
from .outcomes import Deadline
from .rules import Rules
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
        return {
            "case": self.case.name,
            **self._solution.market.settings,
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

    @cached_property
    def contingencies(self) -> pd.DataFrame:
        """The outages, tested or skipped. Empty without N-1 security."""
        return (
            market_tables.contingency_table(self._solution)
            if self._solution.market.outages
            else pd.DataFrame()
        )

    @cached_property
    def reserves(self) -> pd.DataFrame:
        """Each zone's requirements and prices. Empty without reserves, as `reserve_awards` is."""
        return market_tables.reserve_table(self._solution) if self._solution.reserve else pd.DataFrame()

    @cached_property
    def reserve_awards(self) -> pd.DataFrame:
        return market_tables.award_table(self._solution) if self._solution.reserve else pd.DataFrame()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table that applies, by name."""
        market = self._solution.market
        names = ["buses", "units", "owners", "constraints", "branches", "interfaces", "dc_lines"]
        names += ["contingencies"] * bool(market.outages) + ["reserves", "reserve_awards"] * bool(
            market.reserves
        )
        return {name: getattr(self, name) for name in names}


def solution_of(clearing: Clearing) -> Solution:
    """The arrays behind a clearing, for the analyses."""
    return clearing._solution


def clear(
    case: Case,
    model: str = "dc",
    *,
    load_scale: float = 1.0,
    shortage_price: float | None = None,
    n_1: bool = False,
    overload_price: float | None = None,
    reserves: bool = False,
    reserve_shortage_price: float | None = None,
) -> Clearing:
    """The least-cost dispatch of a case, and its nodal prices. All prices are in $/MWh.

    `model` is "dc", or "losses" for the AC real-power equations at the case's voltages.
    `load_scale` multiplies every fixed load. With a `shortage_price`, load may go unserved at that
    price, and supply that cannot be turned down may be spilled at its negative. `n_1` keeps every
    branch within its emergency rating after each outage, unless it pays the `overload_price`.
    `reserves` clears the case's reserves with the energy, and they may fall short at the
    `reserve_shortage_price`. Raises InputError, InfeasibleError or SolverError.
    """
    rules = Rules(model, load_scale, shortage_price, n_1, overload_price, reserves, reserve_shortage_price)
    return Clearing(solve_market(Market(case, rules), Deadline()))
