"""What is measured of Nodalis."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from engine import Case, Clearing, clear, decompose, read_case, residual_demand, study, trace_load

from .peers import SECURE_RATINGS
from .tasks import POLICIES, SCENARIOS
from .worker import Job


def clear_with_tables(case: Case, **settings: Any) -> Clearing:
    """A clearing builds its tables when they are first read, so read them all."""
    clearing = clear(case, **settings)
    _ = clearing.tables, clearing.summary, clearing.warnings
    return clearing


def _cleared(path: Path, model: str = "dc") -> Clearing:
    return clear(read_case(path), model)


def _decomposed(path: Path) -> Clearing:
    clearing = _cleared(path, "losses")
    _ = decompose(clearing).buses
    return clearing


def _components(policy: str, clearing: Clearing) -> object:
    return decompose(clearing, policy).buses


def _comparable(path: Path) -> Case:
    """The case as `peers.comparable` changes it."""
    case = read_case(path)
    branches = case.branches.assign(emergency_rating_mw=np.nan, min_angle_deg=-np.inf, max_angle_deg=np.inf)
    branches["rating_mw"] *= SECURE_RATINGS
    return case.replace(branches=branches, units=case.units.assign(slope=0.0))


def _trace_with_tables(case: Case) -> object:
    trace = trace_load(case)
    return trace.tables, trace.warnings, trace.dispatch_by("unit")


def _study(processes: int, case: Case) -> object:
    branches = np.flatnonzero(case.branches["in_service"]) + 1
    chosen = branches[:: max(len(branches) // SCENARIOS, 1)][:SCENARIOS]
    return study(case, [{"outages": [f"branch:{k}"]} for k in chosen], executor=processes).scenarios


def _cost_and_prices(clearing: Clearing) -> dict[str, Any]:
    unique = clearing.buses.query("lmp_high - lmp_low < 1e-6")
    prices = dict(zip(unique["bus"].astype(str), unique["lmp"], strict=True))
    return {"cost": clearing.summary["cost"], "prices": prices}


def _security(clearing: Clearing) -> dict[str, Any]:
    counts = {"outages": int(clearing.summary["outages"]), "binding": len(clearing.constraints)}
    return {**_cost_and_prices(clearing), **counts}


JOBS = {
    "read": Job(Path, read_case),
    "clear": Job(read_case, clear, _cost_and_prices),
    "tables": Job(read_case, clear_with_tables),
    "losses": Job(read_case, partial(clear, model="losses")),
    "n-1": Job(read_case, partial(clear_with_tables, n_1=True, overload_price=500), _security),
    "secure": Job(_comparable, partial(clear_with_tables, n_1=True), _security),
    "decompose": Job(_cleared, lambda clearing: decompose(clearing).buses),
    **{policy: Job(_decomposed, partial(_components, policy)) for policy in POLICIES},
    "factors": Job(
        partial(_cleared, model="losses"),
        lambda clearing: [decompose(clearing, policy).factors() for policy in POLICIES],
    ),
    "trace": Job(read_case, trace_load, lambda trace: {"segments": int(trace.summary["segments"])}),
    "trace-tables": Job(read_case, _trace_with_tables),
    "derivatives": Job(
        _cleared, lambda clearing: residual_demand(clearing).units, lambda units: {"suppliers": len(units)}
    ),
    "screen": Job(_cleared, lambda clearing: residual_demand(clearing).screen()),
    "study": Job(read_case, partial(_study, 1)),
    "study-2": Job(read_case, partial(_study, 2)),
}
