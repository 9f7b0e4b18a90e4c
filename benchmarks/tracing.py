"""Tracing load growth."""

import time
from functools import partial

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from engine import Case, InfeasibleError, clear, read_case, trace_load
from engine.clearing.market import Market
from engine.clearing.rules import Rules

from .library import pglib_names
from .measure import best_time, milliseconds, peak_megabytes, pglib, print_table
from .peers import pypower_dc


def run() -> None:
    """Li and Bo's Table III: one traced level, the first clearing included, against ten solves"""
    print_table(
        ["Case", "Segments", "Time per segment", "Against PYPOWER", "Against Nodalis", "The paper's"],
        map(_against_ten_solves, ["5_pjm", "30_ieee", "118_ieee", "1354_pegase", "2000_goc"]),
    )
    print_table(
        ["Case", "Peak memory, with every table"],
        ([name, f"{peak_megabytes(_with_tables, name):,.0f} MB"] for name in ("9241_pegase", "10000_goc")),
    )


def _against_ten_solves(name: str) -> list[object]:
    seconds, trace = best_time(trace_load, partial(pglib, name), 3)
    per_level = seconds / trace.summary["segments"]
    solves = pypower_dc(name)[0], best_time(clear, partial(pglib, name))[0]
    printed = {"5_pjm": 15.2, "30_ieee": 30.0, "118_ieee": 51.6}.get(name, "")
    speed_ups = [f"{10 * solve / per_level:,.0f}" for solve in solves]
    return [name, trace.summary["segments"], milliseconds(per_level), *speed_ups, printed]


def _with_tables(case: Case) -> object:
    trace = trace_load(case)
    return trace.tables, trace.warnings, trace.dispatch_by("unit")


def run_library() -> None:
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
    print_table(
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
