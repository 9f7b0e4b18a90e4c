"""Residual demand for every supplier of a clearing."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Vector
from ...case import column, labels, placeholder_warning, positions
from ...clearing import Clearing
from ...clearing.outcomes import Deadline, user_errors
from ...errors import InputError
from ...text import counted, dollars
from ...topics import Topic
from ..marginal_buses import bus_frame
from . import concentration
from .derivatives import bus_derivatives, unit_derivatives
from .detail import Detail, firm_detail, unit_detail
from .firms import Firms, dc_solution, suppliers
from .screen import screen

PRICE_CAP = 1000.0
CURVES = 60


def _inverse(derivatives: Vector) -> Vector:
    inverse = np.divide(1.0, derivatives, out=np.full(len(derivatives), -np.inf), where=derivatives != 0)
    return np.asarray(inverse + 0.0)


def _shapes(derivatives: Vector) -> Any:
    kinds = {
        "no price": np.isnan(derivatives),
        "perfectly elastic": np.isinf(derivatives),
        "vertical": derivatives == 0,
    }
    return np.select(list(kinds.values()), list(kinds), "bounded")


class ResidualDemand:
    """The demand left for each supplier once all others respond. Made by `residual_demand`."""

    def __init__(self, clearing: Clearing, price_cap: float) -> None:
        self._clearing, self._solution, self._cap = clearing, dc_solution(clearing, price_cap), price_cap
        with user_errors():
            self._up, self._down = unit_derivatives(
                self._solution, suppliers(self._solution.market), Deadline()
            )

    def __repr__(self) -> str:
        return f"<ResidualDemand of {self._clearing.case.name!r}>"

    @cached_property
    def _firms(self) -> Firms:
        return Firms(self._solution.market)

    @cached_property
    def summary(self) -> dict[str, Any]:
        return {
            "case": self._clearing.case.name,
            "price_cap": self._cap,
            "suppliers": len(self._firms.units),
            "hhi_capacity": concentration.hhi(self.firms["capacity_mw"].to_numpy()),
            "hhi_output": concentration.hhi(self.firms["dispatch_mw"].to_numpy()),
            "sloped_marginal_offers": int(
                np.count_nonzero(self._solution.program.slope[self._solution.active.marginal])
            ),
        }

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return (*self._caveats(), *self._clearing.warnings)

    def _caveats(self) -> Iterator[str]:
        if not self.summary["sloped_marginal_offers"]:
            yield Topic.STEPPED_OFFERS.says(
                "No sloped offer or bid is marginal, so prices move only in steps. Each derivative is either "
                "unbounded (a rival's flat offer holds the price) or zero (the price jumps at once). The "
                "residual demand curves, and the gain from withholding, are then the answer."
            )
        if above := int((self.units["lmp"] > self._cap).sum()):
            yield (
                f"The price at {counted(above, 'unit')} is already above the cap of "
                f"{dollars(self._cap, 0)}/MWh, so no gain from raising it is counted. Raise the cap."
            )
        if kinks := int(self.units["kink"].sum()):
            yield (
                f"The residual demand of {counted(kinks, 'unit')} has a kink at the clearing point. "
                "There the derivative shown is that for a rising price, as when output is withheld."
            )

    @cached_property
    def units(self) -> pd.DataFrame:
        solution, rows, case = self._solution, self._firms.units, self._clearing.case
        output, lmp = solution.dispatch[rows], solution.prices[positions(case, "units", "bus")[rows]]
        impact = _inverse(self._up)
        markup = np.multiply(
            -impact, output, out=np.where(np.isnan(lmp), np.nan, 0.0), where=np.abs(output) > 1e-9
        )
        return pd.DataFrame(
            {
                "unit": rows + 1,
                "name": pd.Series([labels(case).units[row] for row in rows], dtype=str),
                "bus": column(case, "units", "bus")[rows],
                "firm": pd.Series([self._firms.names[firm] for firm in self._firms.of_unit], dtype=str),
                "dispatch_mw": output,
                "lmp": lmp,
                "shape": _shapes(self._up),
                "derivative": self._up,
                "derivative_up": self._up,
                "derivative_down": self._down,
                "kink": ~np.isclose(self._up, self._down, rtol=1e-6, atol=0, equal_nan=True),
                "price_impact": impact,
                "markup": markup + 0.0,
                "lerner": np.divide(markup, lmp, out=np.full(len(rows), np.nan), where=lmp > 0) + 0.0,
            }
        )

    @cached_property
    def buses(self) -> pd.DataFrame:
        derivatives = bus_derivatives(self._solution)
        return bus_frame(self._solution).assign(
            lmp=self._solution.prices, shape=_shapes(derivatives), derivative=derivatives
        )

    @cached_property
    def firms(self) -> pd.DataFrame:
        return concentration.firm_table(self._solution, self._firms)

    @cached_property
    def counterflow(self) -> pd.DataFrame:
        return concentration.counterflow_table(self._solution, self._firms)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in ("units", "buses", "firms", "counterflow")}

    def screen(self, most: int = CURVES, progress: Callable[[int, int], object] | None = None) -> Detail:
        """`units` and `firms` with their gain from withholding, ranked by it.

        Curves are traced for the `most` of each with most output. `progress` gets (done, in all).
        """
        if most < 0:
            raise InputError(f"The number of curves must be 0 or more, but is {most}.")
        with user_errors():
            found = screen(self._solution, self._firms, (self.units, self.firms), self._cap, most, progress)
        return self._marked(found)

    def unit(
        self,
        unit: int | str,
        *,
        contract_mw: float = 0.0,
        true_cost: tuple[float, float] | None = None,
        withhold_mw: float | None = None,
    ) -> Detail:
        """The curve, best response and least squares view of the supplier with this number or name.

        `true_cost` is a marginal cost (price, slope), and by default the unit's offer.
        `withhold_mw` is by default a tenth of its output.
        """
        row = self._firms.find_supplier(unit)
        [own] = self.units[self.units["unit"] == row + 1].to_dict("records")
        if np.isnan(own["lmp"]):
            raise InputError(f"{own['name']} has no price, so it has no residual demand.")
        with user_errors():
            found = unit_detail(self._solution, row, self._cap, contract_mw, true_cost, withhold_mw)
        exposed = own["dispatch_mw"] - contract_mw
        own["markup"] = -own["price_impact"] * exposed + 0.0 if abs(exposed) > 1e-9 else 0.0
        own["lerner"] = own["markup"] / own["lmp"] if own["lmp"] > 0 else np.nan
        fits = np.isclose(
            found.summary["fitted_derivative"], [own["derivative_up"], own["derivative_down"]], 1e-6, 1e-9
        )
        notes = [
            "The clearing is at a kink, so the least squares view does not hold on both sides of it."
        ] * (not fits.all())
        return Detail(
            {**{str(key): value for key, value in own.items()}, **found.summary},
            (*self._marked(found).warnings, *notes),
            found.tables,
        )

    def firm(self, name: int | str, *, withhold_mw: float | None = None) -> Detail:
        """The matrix of price impacts among a firm's units, and the effect of withholding across them."""
        firm = self._firms.find(name)
        with user_errors():
            found = firm_detail(
                self._solution, self._firms.names[firm], self._firms.members(firm), self._cap, withhold_mw
            )
        return self._marked(found)

    def _marked(self, found: Detail) -> Detail:
        return replace(found, warnings=(*found.warnings, *placeholder_warning(self._clearing.case)))


def residual_demand(clearing: Clearing, *, price_cap: float = PRICE_CAP) -> ResidualDemand:
    """The residual demand of every supplier in a DC clearing.

    `price_cap`, in $/MWh, bounds the price that a supplier can reach by withholding.
    """
    return ResidualDemand(clearing, price_cap)
