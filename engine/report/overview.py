"""A case in a few figures."""

from typing import Any

import numpy as np

from ..case import Case, column
from ..clearing.blocks import missing_offers, units_in_service
from ..network.network import Network


def case_summary(case: Case) -> dict[str, Any]:
    """Counts include what is out of service. The MW totals do not."""
    network = Network(case)
    live = units_in_service(case)
    return {
        "case": case.name,
        "buses": network.size,
        "branches": len(network.starts),
        "units": len(live),
        "dc_lines": len(case.table("dc_lines")),
        "interfaces": len(case.table("interfaces")),
        "islands": len(network.references),
        "load_mw": float(column(case, "buses", "load_mw")[network.live_buses].sum()),
        "capacity_mw": float(np.maximum(column(case, "units", "max_mw")[live], 0).sum()),
        "demand_bids_mw": float(np.maximum(-column(case, "units", "min_mw")[live], 0).sum()),
        "units_without_offers": int(missing_offers(case).sum()),
    }
