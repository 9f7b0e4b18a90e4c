"""Timing, peak memory, and printing."""

import multiprocessing
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

from engine import Case, read_case

Given = TypeVar("Given")
Made = TypeVar("Made")


def pglib(name: str) -> Case:
    return read_case(f"sample:pglib_opf_case{name}")


def best_time(
    work: Callable[[Given], Made], prepare: Callable[[], Given], runs: int = 5
) -> tuple[float, Made]:
    """The least seconds that `work` takes, each time on something freshly prepared, and what it made."""
    times = []
    for _ in range(runs):
        given = prepare()
        start = time.perf_counter()
        made = work(given)
        times.append(time.perf_counter() - start)
    return min(times), made


def peak_megabytes(work: Callable[[Case], object], name: str) -> float:
    """The peak resident memory of a new process that reads the case and does the work. Not on Windows."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_peak, work, name).result()


def _peak(work: Callable[[Case], object], name: str) -> float:
    import resource

    work(pglib(name))
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    # On Linux, ru_maxrss would include the peak of the parent.
    return float(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e3


def print_table(headers: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    names = list(headers)
    print("\n| " + " | ".join(names) + " |\n|" + "---|" * len(names))
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def milliseconds(seconds: float) -> str:
    return f"{1000 * seconds:,.{1 if seconds < 0.1 else 0}f} ms"
