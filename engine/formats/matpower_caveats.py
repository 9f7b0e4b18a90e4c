"""Say what MATPOWER itself would not see in a written case, or would read differently."""

from collections.abc import Iterator, Mapping

import numpy as np

from ..arrays import Mask
from ..case import SCHEMA, Case, column, positions
from ..text import counted, listed
from .m_values import Value
from .matpower_marks import MARKED
from .matpower_matrices import ALMOST_ZERO, TIE_REACTANCE, has_offer, live_rows

# Cells and tables of the extension that the sentences below cover, or that cannot change a result.
_EXPLAINED = {
    "buses": "bus name area base_kv reference",
    "units": "name owner fuel min_mw max_mw price slope fixed_cost placeholder",
    "branches": "name reactance_pu tap rating_mw emergency_rating_mw min_angle_deg max_angle_deg",
    "dc_lines": "name min_mw max_mw price slope fixed_cost",
    "interfaces": "name",
    "unit_steps": "unit to_mw price",
    "dc_line_steps": "dc_line to_mw price",
    "unit_commitment": "unit",
}
_EXPLAINED_BY_RESERVES = {
    "reserve_zones": "name area",
    "reserve_zone_units": "reserve_zone unit",
    "reserve_offers": "unit",
}


def caveats(case: Case, struct: Mapping[str, Value], extension: Mapping[str, Value]) -> Iterator[str]:
    """Nodalis reads all of this back as it was."""
    held = {table: fields for table in SCHEMA if isinstance(fields := extension.get(table), dict)}
    if "bus" in held.get("buses", ()):
        yield "MATPOWER needs bus numbers from 1 up, so it sees new numbers in place of the other ids."
    yield from _of_offers(case)
    yield from _of_branches(case)
    if live_rows(case, "dc_lines").any():
        yield "MATPOWER leaves out the DC lines unless you call toggle_dcline(mpc, 'on')."
    yield from _of_interfaces(case)
    explained = _EXPLAINED
    if "reserves" in struct:
        explained = explained | _EXPLAINED_BY_RESERVES
        yield "MATPOWER leaves out the spinning reserve unless you call toggle_reserves(mpc, 'on')."
    unseen = []
    for table, fields in held.items():
        if table in MARKED or table in explained:
            unseen += [f"{table}.{name}" for name in fields if name not in explained.get(table, "").split()]
        else:
            unseen.append(table)
    if unseen:
        yield f"MATPOWER does not see what only mpc.nodalis holds: {listed(unseen, len(unseen))}."


def _those(rows: Mask, singular: str, plural: str) -> str:
    numbers = (np.flatnonzero(rows) + 1).tolist()
    return f"{singular if len(numbers) == 1 else plural} {listed(numbers)}"


def _of_offers(case: Case) -> Iterator[str]:
    live, offered = live_rows(case, "units"), has_offer(case, "unit")
    if not offered.any():
        yield "The case has no offers, so the file has no gencost and MATPOWER cannot clear it."
    elif (blank := live & ~offered).any():
        yield f"MATPOWER has no blank offer, and sees a price of 0 for {_those(blank, 'unit', 'units')}."
    if made_up := int((live & offered & column(case, "units", "placeholder")).sum()):
        yield f"MATPOWER does not see that the offers of {counted(made_up, 'unit')} are placeholders."


def _of_branches(case: Case) -> Iterator[str]:
    def values(name: str) -> np.ndarray:
        return column(case, "branches", name)

    low, high = values("min_angle_deg"), values("max_angle_deg")
    sentences = {
        f"MATPOWER cannot divide by a reactance of 0, so it sees {TIE_REACTANCE:g} p.u. on {{}}.": (
            values("reactance_pu") == 0
        ),
        f"MATPOWER takes a limit of 0 for no limit, so it sees {ALMOST_ZERO:g} on {{}}.": (
            (values("rating_mw") == 0) | (values("emergency_rating_mw") == 0) | ((low == 0) & (high == 0))
        ),
        "MATPOWER drops the angle limits at or past 360 degrees of {}.": (
            (np.isfinite(low) & (low <= -360)) | (np.isfinite(high) & (high >= 360))
        ),
    }
    live = live_rows(case, "branches")
    for sentence, rows in sentences.items():
        if (rows & live).any():
            yield sentence.format(_those(rows & live, "branch", "branches"))


def _of_interfaces(case: Case) -> Iterator[str]:
    if not (count := len(case.table("interfaces"))):
        return
    yield "MATPOWER leaves out the interfaces unless you call toggle_iflims(mpc, 'on')."
    interface, branch = (positions(case, "interface_terms", name) for name in ("interface", "branch"))
    weighted = np.bincount(interface, np.abs(column(case, "interface_terms", "weight")) != 1, count) > 0
    if weighted.any():
        those = _those(weighted, "interface", "interfaces")
        yield f"MATPOWER takes every weight in {those} as 1 or -1, so its prices can differ."
    if (empty := np.bincount(interface, live_rows(case, "branches")[branch], count) == 0).any():
        yield f"MATPOWER refuses {_those(empty, 'interface', 'interfaces')}, with no branch in service."
