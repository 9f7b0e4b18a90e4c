"""DC clearing against PYPOWER, and alone on large cases."""

from functools import partial

from engine import Case, Clearing, clear

from .measure import best_time, milliseconds, peak_megabytes, pglib, print_table
from .peers import pypower_dc


def clear_with_tables(case: Case) -> Clearing:
    """A clearing builds its tables when they are first read, so read them all."""
    clearing = clear(case)
    _ = clearing.tables, clearing.summary, clearing.warnings
    return clearing


def run() -> None:
    """DC clearing against PYPOWER's DC OPF, then time and peak memory on large cases"""
    print_table(
        ["Case", "PYPOWER", "Nodalis", "Ratio", "With all tables", "Ratio", "Relative gap in cost"],
        map(_against_pypower, ["118_ieee", "1354_pegase", "2000_goc"]),
    )
    print_table(
        ["Case", "Read", "Clear", "With all tables", "Peak memory"],
        map(_alone, ["4917_goc", "9241_pegase", "10000_goc", "13659_pegase", "30000_goc"]),
    )


def _against_pypower(name: str) -> list[str]:
    theirs, their_cost = pypower_dc(name)
    row = [name, milliseconds(theirs)]
    for work in (clear, clear_with_tables):
        ours, clearing = best_time(work, partial(pglib, name))
        row += [milliseconds(ours), f"{theirs / ours:.0f}"]
    return [*row, f"{abs(clearing.summary['cost'] / their_cost - 1):.0e}"]


def _alone(name: str) -> list[str]:
    times = [best_time(pglib, lambda: name, 3)[0]]
    times += [best_time(work, partial(pglib, name), 3)[0] for work in (clear, clear_with_tables)]
    return [name, *map(milliseconds, times), f"{peak_megabytes(clear_with_tables, name):,.0f} MB"]
