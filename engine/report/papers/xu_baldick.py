"""The three examples of Xu and Baldick (2007)."""

from collections.abc import Iterator
from functools import partial
from operator import neg

import numpy as np

from ...analysis.decomposition import decompose
from ...analysis.power.equilibrium import equilibrium
from ...analysis.power.regression import fit
from ...analysis.power.result import residual_demand
from ...case.edits import edited
from ...clearing import clear
from ...formats import read_case
from .checks import Check, Discrepancy, Paper, compared

_SELLERS = "bus 1", "bus 2"
# For each tolerance: the offer slopes, which are inputs, then the derivatives, those by (56), and the errors.
_TABLE_I = {
    "0.01": ("7.803 1.256", "-0.1290 -1.1824", "-0.1342 -1.2407", "4 5"),
    "0.001": ("8.343 1.329", "-0.1246 -1.1325", "-0.1251 -1.1377", "0.4 0.5"),
    "0.0001": ("8.399 1.337", "-0.1241 -1.1276", "-0.1242 -1.1274", "0.08 0.02"),
}

_REVERSED = Discrepancy(
    "Sign reversed",
    "The paper's price equation (14a) adds the congestion term that its Lagrangian (13a) subtracts. With a "
    "shadow price that is never negative, the value is +1. No residual demand derivative is affected.",
    meant=neg,
)
_DEMAND_SLOPE = Discrepancy(
    "Inferred input",
    "The text gives the demand at bus 4 a slope of 1.94, with which Table I cannot be met. With 1.54 all six "
    "of its derivatives are met within 0.0001, so the built-in case takes 1.94 for a misprint.",
    meant=lambda _: 1.54,
)
_LAST_DIGIT = Discrepancy(
    "Last digit",
    "Rounded, ours is one off in the last printed digit. The offer slopes that it is computed from are "
    "themselves printed to only four figures.",
    within=1,
)
_UNCONVERGED = Discrepancy(
    "Not converged",
    "Table I's slopes come from an iteration that was stopped at a tolerance, and they still rise from one "
    "tolerance to the next. Ours is the point at which the iteration comes to rest.",
    within=10,
)
_WEIGHT = Discrepancy(
    "Misprint",
    "The printed formula for b belongs to a weight of 2,000 at bus 1, where the example has 1,000. It is "
    "evaluated here at W2 = 1,000. Its limit, which is all that the example uses, is right.",
    meant=lambda _: -(3000 + 6 * 1000) / (1000 + 4 * 1000),
)


def _checks() -> Iterator[Check]:
    for example in (_two_buses, _four_buses, _three_buses):
        yield from example()


def _two_buses() -> Iterator[Check]:
    residual = residual_demand(clear(read_case("sample:two_bus")))
    tables, row = residual.unit(2).tables, partial(compared, "Example 1", exact=True)
    far = tables["observations"].iloc[1]
    yield from row(
        "Shadow price per $ at bus 2", "-1", tables["coefficients"]["coefficient"], known=_REVERSED
    )
    yield from row("Supply at bus 1 per $ at bus 2", "0", far["weight"] * far["residual"])
    yield from row("Residual demand derivative", "0", residual.buses["derivative"][1], ["bus 2"])


def _four_buses() -> Iterator[Check]:
    case = read_case("sample:four_bus")
    true_slopes, demand_slopes = np.split(case.units["slope"].to_numpy(), 2)
    quantity = "Demand slope, an input (MW per $/MWh)"
    yield from compared("Example 2", quantity, "1.94", 1 / demand_slopes[1], ["bus 4"], known=_DEMAND_SLOPE)
    for tolerance, (offered, derivatives, recovered, errors) in _TABLE_I.items():
        slopes = np.array(offered.split(), dtype=float)
        offers = edited(case, "units", [0, 1], slope=slopes)
        ours = residual_demand(clear(offers)).units["derivative"].to_numpy()
        implied = -1 / (slopes - true_slopes)
        row = partial(compared, f"Table I, Tol = {tolerance}")
        yield from row("Derivative (MW per $/MWh)", derivatives, ours, _SELLERS, known=_LAST_DIGIT)
        yield from row("Derivative by (56) (MW per $/MWh)", recovered, implied, _SELLERS)
        yield from row("Relative error (%)", errors, 100 * abs(implied / ours - 1), _SELLERS)
    settled = equilibrium(clear(case)).units["offer_slope"]
    quantity, last = "Equilibrium offer slope ($/MWh per MW)", _TABLE_I["0.0001"][0]
    yield from compared("Table I, Tol = 0.0001", quantity, last, settled, _SELLERS, known=_UNCONVERGED)


def _three_buses() -> Iterator[Check]:
    clearing = clear(read_case("sample:three_bus"))
    residual, row = residual_demand(clearing), partial(compared, "Example 3", exact=True)
    factors = decompose(clearing, "bus:2").factors()["shift_factors"].iloc[[0, 2], -1].to_numpy()
    derivative = 10 * residual.buses["derivative"][1]  # a cent per kWh is $10/MWh
    finite = fit(np.ones(2), factors[:, None], np.array([1000.0, 1000.0])).coefficients
    yield from row("Shift factor on line 2-3", "-1/3 -2/3", factors, ["bus 1", "bus 3"])
    yield from row("Coefficient b, by its formula", "-2", finite, ["W2 = 1,000"], known=_WEIGHT)
    yield from row(
        "Coefficient b, in the limit", "-3/2", residual.unit(2).tables["coefficients"]["coefficient"]
    )
    yield from row("Derivative (MW per cent/kWh)", "-250", derivative, ["bus 2"])
    yield from row("Its inverse (cent/kWh per MW)", "-0.004", 1 / derivative, ["bus 2"])


PAPER = Paper(
    "Xu and Baldick (2007)",
    "Residual demand behind full lines, on two, three and four buses",
    inputs=(
        "Example 1 has no numbers, so its offers, demands and line limit are ours. Its results hold "
        "whenever the "
        "line is full.",
        "Example 2's branches are inferred to be 1-2, 1-3, 2-3, 2-4 and 3-4, and its demand slope at "
        "bus 4 to be "
        "1.54. Both were fitted to Table I, so the agreement is not wholly independent.",
        "Example 3 gives one offer slope and the line limit. The other offers, the load and the "
        "capacities are "
        "ours, chosen so that line 2-3 is full.",
    ),
    reading=(
        "Table I's offer slopes come from another study. They are inputs here, but for the last "
        "pair, which is "
        "also set beside our equilibrium.",
    ),
    formulas=(
        "The reversed sign of (14a) recurs in (14b), (22), (24), (26), (42) and (44). It cancels in (27) "
        "and (29).",
        "(15b) should add rho, and (24) should open with a second derivative.",
        "In (34) and (40), b keeps its sign: it is negative in example 3, whose M stands for W2.",
        "(45) repeats (25) rather than (27), and Table I's recovered derivatives follow from (56) rather "
        "than (29).",
        "Property 2 and (A16) to (A18) promise a strict fall, but a limit whose coefficient is zero changes"
        " nothing.",
        "(A22) should be Y'(W - WX inv(X'WX) X'W)Y.",
    ),
    checks=_checks,
)
