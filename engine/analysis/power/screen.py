"""What every unit and firm could gain by withholding, from their exact curves."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ...clearing.outcomes import Deadline
from ...clearing.solution import Solution
from ...text import dollars
from .detail import Detail, firm_profits, outcome, way_name
from .firms import Firms

_NOTHING = {
    "gain": 0.0,
    "withheld_mw": 0.0,
    "price_rise": 0.0,
    "at_cap": False,
    "must_supply_mw": 0.0,
    "enabled_by": "",
}
_UNITS_OF_A_FIRM = 5


def screen(
    solution: Solution,
    firms: Firms,
    tables: tuple[pd.DataFrame, pd.DataFrame],
    price_cap: float,
    most: int,
    progress: Callable[[int, int], object] | None,
) -> Detail:
    """`tables` are those of the units and the firms, to which the gains are added.

    A curve costs far more than a derivative, so only the `most` units and firms with the most
    output to withhold are traced.
    """
    deadline, spare = (
        Deadline(),
        (solution.dispatch - np.maximum(solution.market.units.base, 0))[firms.units].clip(0),
    )
    groups = [
        [firms.units[[place]] for place in range(len(spare))],
        [firms.members(f) for f in range(len(firms.names))],
    ]
    sizes = spare, np.bincount(firms.of_unit, spare, len(firms.names))
    wanted = [np.argsort(-size, kind="stable")[: min(most, np.count_nonzero(size > 1e-6))] for size in sizes]
    jobs = dict.fromkeys(
        tuple(group[row].tolist()) for group, rows in zip(groups, wanted, strict=True) for row in rows
    )
    results = {}
    for units in jobs:
        profits = firm_profits(solution, np.array(units), price_cap, deadline, _UNITS_OF_A_FIRM)
        way = max(profits, key=lambda way: profits[way].best.profit, default=None)
        results[units] = _NOTHING if way is None else outcome(profits[way]) | {"way": way_name(solution, way)}
        if progress:
            progress(len(results), len(jobs))

    ranked = []
    for table, group, size in zip(tables, groups, sizes, strict=True):
        rows = [
            results.get(tuple(units.tolist()), {} if mw > 1e-6 else _NOTHING)
            for units, mw in zip(group, size, strict=True)
        ]
        gains = pd.DataFrame(rows, columns=[*_NOTHING, "way"])
        gains = gains.astype({"enabled_by": str, "way": str}).fillna({"enabled_by": "", "way": ""})
        gains = gains.assign(at_cap=gains["at_cap"].eq(True)).astype({"gain": float})
        ranked.append(
            pd.concat([table, gains], axis=1).sort_values(
                "gain", ascending=False, kind="stable", ignore_index=True
            )
        )
    by_unit, by_firm = ranked
    notes = []
    if skipped := int(by_unit["gain"].isna().sum()):
        notes.append(
            f"Gains are traced for the {most:,} units with most output to withhold, and not for "
            f"the other {skipped:,}."
        )
    if by_firm["at_cap"].any() or by_unit["at_cap"].any():
        notes.append(
            f"Some gains are bounded only by the price cap of {dollars(price_cap, 0)}/MWh, and change "
            "with it."
        )
    summary = {"curves": len(results)}
    return Detail(summary, tuple(notes), {"units": by_unit.drop(columns="way"), "firms": by_firm})
