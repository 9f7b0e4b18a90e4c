"""Clearing with losses, and decomposition."""

from functools import partial

from engine import Case, Clearing, clear, decompose

from . import library
from .measure import best_time, milliseconds, peak_megabytes, pglib, print_table
from .peers import pypower_dc

_POLICIES = "generation", "independent", "general"


def run() -> None:
    """clearing with losses against PYPOWER's lossless DC OPF, and the cost of a further policy"""
    print_table(
        ["Case", "PYPOWER, DC", "Nodalis, losses", "Ratio", *(f"A further policy: {p}" for p in _POLICIES)],
        map(_against_pypower, ["1354_pegase", "2000_goc"]),
    )
    print_table(
        ["Case", "Clear with losses", "Peak memory, with every policy and factor table"],
        (
            [name, milliseconds(_clearing_time(name, 1)), f"{peak_megabytes(_every_policy, name):,.0f} MB"]
            for name in ("9241_pegase", "10000_goc", "10000_goc__api")
        ),
    )


def run_library() -> None:
    """clear every PGLib case up to 10,000 buses with losses, and count the outcomes"""
    library.sweep(partial(clear, model="losses"), 10_000)


def _clearing_time(name: str, runs: int) -> float:
    return best_time(partial(clear, model="losses"), partial(pglib, name), runs)[0]


def _against_pypower(name: str) -> list[str]:
    theirs, ours = pypower_dc(name)[0], _clearing_time(name, 3)

    def decomposed_once() -> Clearing:
        clearing = clear(pglib(name), "losses")
        _ = decompose(clearing).buses
        return clearing

    further = [best_time(partial(_components, policy), decomposed_once, 3)[0] for policy in _POLICIES]
    shares = [f"{seconds / ours:.1%} of the clearing" for seconds in further]
    return [name, milliseconds(theirs), milliseconds(ours), f"{theirs / ours:.1f}", *shares]


def _components(policy: str, clearing: Clearing) -> object:
    return decompose(clearing, policy).buses


def _every_policy(case: Case) -> object:
    clearing = clear(case, "losses")
    return [decompose(clearing, policy).factors() for policy in _POLICIES]
