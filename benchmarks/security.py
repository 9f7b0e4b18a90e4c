"""N-1 clearing against PyPSA, and alone on large cases."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from engine import Case, Clearing, clear

from .measure import best_time, milliseconds, peak_megabytes, pglib, print_table
from .peers import pypsa_network, quiet

_RATINGS = 1.25
"""With its own ratings the 500-bus case has no secure dispatch, and PyPSA has no overload price."""


def clear_securely(case: Case) -> Clearing:
    clearing = clear(case, n_1=True, overload_price=500)
    _ = clearing.tables, clearing.summary, clearing.warnings
    return clearing


def run() -> None:
    """N-1 clearing against PyPSA's security-constrained optimisation, then alone with an overload price"""
    print_table(
        ["Case", "Outages", "PyPSA", "Nodalis", "Ratio", "Relative gap in cost"], _against_pypsa("500_goc")
    )
    print_table(
        ["Case", "Outages", "Binding limits", "With all tables", "Peak memory"],
        map(_alone, ["500_goc", "2000_goc", "4917_goc", "10000_goc"]),
    )


def _comparable(name: str) -> Case:
    """PyPSA has one rating for each branch and no angle limits, and HiGHS stalls on its quadratic offers."""
    case = pglib(name)
    branches = case.branches.assign(emergency_rating_mw=np.nan, min_angle_deg=-np.inf, max_angle_deg=np.inf)
    branches["rating_mw"] *= _RATINGS
    return case.replace(branches=branches, units=case.units.assign(slope=0.0, fixed_cost=0.0))


def _against_pypsa(name: str) -> Iterator[list[str]]:
    ours, clearing = best_time(clear_securely, partial(_comparable, name))
    rows = dict(zip(clearing.branches["name"], clearing.branches["branch"], strict=True))
    tested = clearing.contingencies.query("status != 'splits the network'")["branches"]
    outages = [f"branch {rows[branch]}" for [branch] in tested]

    def optimise(network: Any) -> float:
        with quiet():
            network.optimize.optimize_security_constrained(branch_outages=outages, log_to_console=False)
        return float(network.objective)

    theirs, their_cost = best_time(optimise, partial(pypsa_network, _comparable(name)), runs=1)
    gap = abs(clearing.summary["cost"] / their_cost - 1)
    yield [
        name,
        f"{len(outages):,}",
        milliseconds(theirs),
        milliseconds(ours),
        f"{theirs / ours:.0f}",
        f"{gap:.0e}",
    ]


def _alone(name: str) -> list[str]:
    seconds, clearing = best_time(clear_securely, partial(pglib, name), 2)
    counts = f"{clearing.summary['outages']:,}", f"{len(clearing.constraints):,}"
    return [name, *counts, milliseconds(seconds), f"{peak_megabytes(clear_securely, name):,.0f} MB"]
