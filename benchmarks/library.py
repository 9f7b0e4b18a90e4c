"""Sweeps of the PGLib library, which count how each case ends."""

import time
from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from engine import Case, Clearing, InfeasibleError, SolverError, clear, read_case, trace_load
from engine.clearing.market import Market
from engine.clearing.rules import Rules
from engine.formats import list_samples

from .ours import clear_with_tables
from .report import table


def clear_all() -> str:
    """clear every PGLib case up to 30,000 buses, and count the outcomes"""
    return sweep(clear_with_tables, 30_000)


def clear_all_with_losses() -> str:
    """clear every PGLib case up to 10,000 buses with losses, and count the outcomes"""
    return sweep(partial(clear, model="losses"), 10_000)


def clear_all_securely() -> str:
    """clear every PGLib case up to 10,000 buses with N-1 security at $500/MWh of overload"""
    return sweep(partial(clear, n_1=True, overload_price=500), 10_000)


def pglib_names(most_buses: int) -> dict[str, list[str]]:
    names = [s.name for s in list_samples() if s.name.startswith("pglib") and s.buses <= most_buses]
    variants = {variant: [name for name in names if name.endswith(variant)] for variant in ("api", "sad")}
    return {"typical": [name for name in names if "__" not in name], **variants}


def sweep(work: Callable[[Case], Clearing], most_buses: int) -> str:
    return table(
        [
            "Variant",
            "Cases",
            "Cleared",
            "Infeasible",
            "Solver gave up",
            "Largest optimality error",
            "Slowest",
        ],
        (
            [variant, len(names), *_outcomes(work, names)]
            for variant, names in pglib_names(most_buses).items()
        ),
    )


def _outcomes(work: Callable[[Case], Clearing], names: list[str]) -> list[object]:
    counts: Counter[str] = Counter()
    errors, times, failed = [0.0], {}, []
    for name in names:
        case, start = read_case(f"sample:{name}"), time.perf_counter()
        short = name.removeprefix("pglib_opf_case")
        try:
            errors.append(work(case).summary["optimality_error"])
            counts["cleared"] += 1
        except InfeasibleError:
            counts["infeasible"] += 1
        except SolverError:
            failed.append(short)
        times[short] = time.perf_counter() - start
    slowest = max(times, key=times.__getitem__)
    gave_up = f"{len(failed)} ({', '.join(failed)})" if failed else 0
    return [
        counts["cleared"],
        counts["infeasible"],
        gave_up,
        f"{max(errors):.0e}",
        f"{times[slowest]:.1f} s ({slowest})",
    ]


def trace_all() -> str:
    """trace every typical PGLib case up to 10,000 buses to its most load, and check that with an LP"""
    traced, infeasible = {}, 0
    for name in pglib_names(10_000)["typical"]:
        case, start = read_case(f"sample:{name}"), time.perf_counter()
        try:
            summary = trace_load(case).summary
        except InfeasibleError:
            infeasible += 1
            continue
        seconds, gap = time.perf_counter() - start, abs(summary["to_mw"] / _most_load(case) - 1)
        traced[name.removeprefix("pglib_opf_case")] = (summary["segments"], summary["resolves"], gap, seconds)
    segments, resolves, gaps, times = np.array(list(traced.values())).T
    slowest, widest = (list(traced)[int(values.argmax())] for values in (times, gaps))
    row = [
        len(traced),
        infeasible,
        (gaps < 1e-6).sum(),
        f"{gaps.max():.0e} ({widest})",
        f"{segments.sum():,.0f}",
    ]
    return table(
        ["Traced", "Infeasible", "Within 1e-6 of the LP", "Largest gap", "Segments", "Re-solves", "Slowest"],
        [[*row, f"{resolves.sum():.0f}", f"{times.max():.0f} s ({slowest})"]],
    )


def _most_load(case: Case) -> float:
    """HiGHS on the sparse equations, with the load's scale as one more unknown."""
    market = Market(case, Rules(load_scale=0))
    program, load = market.program(), case.buses["load_mw"].to_numpy() * market.network.live_buses
    inputs, equations, blocks = program.inputs, program.grid.equations, program.blocks
    states, first_limit = equations.balance.shape[1], blocks + program.grid.islands
    limits = sparse.hstack(
        [sparse.csr_array((len(market.limits), blocks + 1)), equations.limits], format="csr"
    )
    room = np.concatenate([inputs.upper[first_limit:], -inputs.lower[first_limit:]])
    found = linprog(
        np.concatenate([[-load.sum()], np.zeros(blocks + states)]),
        sparse.vstack([limits, -limits], format="csr")[np.isfinite(room)],
        room[np.isfinite(room)],
        sparse.hstack([sparse.csr_array(load[:, None]), -program.injections, equations.balance]),
        inputs.injection,
        [
            (0, None),
            *zip(inputs.lower[:blocks], inputs.upper[:blocks], strict=True),
            *[(None, None)] * states,
        ],
        method="highs-ipm",
    )
    return float(-found.fun) if found.status == 0 else np.nan


SWEEPS = {
    "library": clear_all,
    "library-losses": clear_all_with_losses,
    "library-n-1": clear_all_securely,
    "library-trace": trace_all,
}
