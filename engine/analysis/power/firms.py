"""Who owns what. A supplier is a unit in service that can produce, and one with no owner is a firm."""

import numpy as np
import pandas as pd

from ...arrays import Indices
from ...case import column, find_row, labels
from ...clearing import Clearing, solution_of
from ...clearing.market import Market
from ...clearing.rules import require_energy_only
from ...clearing.solution import Solution
from ...errors import InputError
from ...text import listed


def dc_solution(clearing: Clearing, price_cap: float) -> Solution:
    solution = solution_of(clearing)
    if solution.market.model != "dc":
        raise InputError("Residual demand is exact only in the DC model. Clear the case without losses.")
    require_energy_only(solution.market.rules, "Residual demand")
    if not 0 < price_cap < np.inf:
        raise InputError(f"The price cap must be a finite number above 0, but is {price_cap}.")
    return solution


def suppliers(market: Market) -> Indices:
    return np.flatnonzero(market.units.live & (column(market.case, "units", "max_mw") > 0))


class Firms:
    """`units` are the suppliers' rows, and `of_unit` the number (from 0) of each one's firm in `names`."""

    def __init__(self, market: Market) -> None:
        self._case = case = market.case
        self.units = suppliers(market)
        owners, unit_names = column(case, "units", "owner"), labels(case).units
        taken = set(owners.tolist())
        keys = [
            owners[unit] or (f"{unit_names[unit]} (unit)" if unit_names[unit] in taken else unit_names[unit])
            for unit in self.units.tolist()
        ]
        numbers, names = pd.factorize(pd.Series(keys, dtype=object))
        self.of_unit: Indices = numbers
        self.names: list[str] = names.tolist()

    def members(self, firm: int) -> Indices:
        return np.compress(self.of_unit == firm, self.units)

    def find_supplier(self, unit: int | str) -> int:
        row = find_row(self._case, "units", unit)
        if row not in self.units:
            raise InputError(
                f"{labels(self._case).units[row]} is a demand bid or out of service, not a supplier."
            )
        return row

    def find(self, firm: int | str) -> int:
        """A firm by its name or, for a unit with no owner, by that unit's number."""
        wanted = str(firm).strip()
        if wanted in self.names:
            return self.names.index(wanted)
        for unit, number in zip(self.units.tolist(), self.of_unit.tolist(), strict=True):
            if str(unit + 1) == wanted and not column(self._case, "units", "owner")[unit]:
                return int(number)
        raise InputError(f"The case has no firm {wanted}. It has {listed(self.names, 10) or 'none'}.")
