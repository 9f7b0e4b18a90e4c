"""One measurement, in a process of its own. It imports only the tool that it measures.

The arguments are a module of this package, one of its `JOBS`, the time limit, a small case to warm
up on, the case to measure, and the file for the result.
"""

import faulthandler
import json
import sys
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

MOST_RUNS = 5
ENOUGH_SECONDS = 1.0
"""Runs repeat for this long, their preparation included. One of up to twice as long is made twice."""


class Job(NamedTuple):
    """Only `work` is timed. It gets what `prepare` makes of a case file, afresh for every run."""

    prepare: Callable[[Path], Any]
    work: Callable[[Any], Any]
    answer: Callable[[Any], dict[str, Any]] = lambda _: {}


def measure(job: Job, path: Path, limit: float) -> dict[str, Any]:
    began = time.perf_counter()
    seconds, made = _run(job, path, limit)
    # Later runs would add what the allocator keeps of earlier ones.
    result = {"megabytes": _peak_megabytes(), "answer": job.answer(made)}
    times, least = [seconds], 2 if time.perf_counter() - began < 2 * ENOUGH_SECONDS else 1
    while len(times) < least or (len(times) < MOST_RUNS and time.perf_counter() - began < ENOUGH_SECONDS):
        times.append(_run(job, path, limit)[0])
    return {"seconds": min(times), **result}


def _run(job: Job, path: Path, limit: float) -> tuple[float, Any]:
    given = job.prepare(path)
    # This watchdog ends the process even inside a solver that never returns to Python.
    faulthandler.dump_traceback_later(limit, exit=True)
    try:
        start = time.perf_counter()
        made = job.work(given)
        return time.perf_counter() - start, made
    finally:
        faulthandler.cancel_dump_traceback_later()


def _peak_megabytes() -> float | None:
    if sys.platform == "linux":
        # ru_maxrss would include the peak of the parent.
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return None


def main(module: str, name: str, limit: str, small: str, path: str, output: str) -> None:
    try:
        job = import_module(f"benchmarks.{module}").JOBS[name]
        # The first call pays for imports.
        job.work(job.prepare(Path(small)))
        idle = _peak_megabytes()
        result = {**measure(job, Path(path), float(limit)), "idle_megabytes": idle}
    except Exception as error:
        kind = type(error).__name__
        failure = "infeasible" if kind == "InfeasibleError" else "failed"
        result = {"failure": failure, "reason": f"{kind}: {error}".splitlines()[0]}
    Path(output).write_text(json.dumps(result), encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
