"""Every PGLib case up to 30,000 buses, with how it ends."""

import time
from collections import Counter
from collections.abc import Callable

from engine import Case, Clearing, InfeasibleError, SolverError, read_case
from engine.formats import list_samples

from .clearing import clear_with_tables
from .measure import print_table


def run() -> None:
    """clear every PGLib case up to 30,000 buses, and count the outcomes"""
    sweep(clear_with_tables, 30_000)


def pglib_names(most_buses: int) -> dict[str, list[str]]:
    names = [s.name for s in list_samples() if s.name.startswith("pglib") and s.buses <= most_buses]
    variants = {variant: [name for name in names if name.endswith(variant)] for variant in ("api", "sad")}
    return {"typical": [name for name in names if "__" not in name], **variants}


def sweep(work: Callable[[Case], Clearing], most_buses: int) -> None:
    print_table(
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
