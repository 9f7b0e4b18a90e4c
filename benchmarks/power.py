"""Residual demand."""

from functools import partial

from engine import Clearing, clear, residual_demand

from .measure import best_time, milliseconds, pglib, print_table


def run() -> None:
    """every supplier's residual demand derivative against one clearing, and the screen"""
    print_table(
        ["Case", "Suppliers", "One clearing", "All derivatives", "Ratio", "Screen, 60 curves"],
        map(_row, ["2000_goc", "9241_pegase", "10000_goc"]),
    )


def _row(name: str) -> list[object]:
    def cleared() -> Clearing:
        return clear(pglib(name))

    clearing, _ = best_time(clear, partial(pglib, name), 3)
    derivatives, units = best_time(lambda given: residual_demand(given).units, cleared, 3)
    screen, _ = best_time(lambda given: residual_demand(given).screen(), cleared, 1)
    times = milliseconds(clearing), milliseconds(derivatives)
    return [name, len(units), *times, f"{clearing / derivatives:.1f}", milliseconds(screen)]
