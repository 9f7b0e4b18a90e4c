"""Measure Nodalis, PYPOWER, pandapower and PyPSA on PGLib cases. Markdown goes to standard output."""

import argparse
import math

from threadpoolctl import threadpool_limits

from .library import SWEEPS
from .measure import case_file, run_case
from .report import machine, markdown
from .tasks import TASKS, buses

TIME_LIMIT = 20.0


def _case(name: str) -> str:
    try:
        case_file(name)
    except (AttributeError, FileNotFoundError):
        raise argparse.ArgumentTypeError(f"PGLib has no case {name}. Name one as in 118_ieee.") from None
    return name


def _seconds(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError("The time limit must be a positive number of seconds.")
    return float(text)


def _parser() -> argparse.ArgumentParser:
    lines = ["tasks:", *(f"  {name:15} {task.meaning}" for name, task in TASKS.items())]
    lines += ["", "sweeps:", *(f"  {name:15} {sweep.__doc__}" for name, sweep in SWEEPS.items())]
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description=__doc__,
        epilog="\n".join(lines),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("--cases", nargs="+", type=_case, metavar="CASE", help="such as 118_ieee (each task has its own)")
    add("--tasks", nargs="+", choices=TASKS, default=TASKS, metavar="TASK", help="see below (all)")
    add("--time-limit", type=_seconds, default=TIME_LIMIT, metavar="S", help="for one call (%(default)g)")
    add("--sweeps", nargs="+", choices=SWEEPS, metavar="SWEEP", help="run these in place of the tasks")
    return parser


def main(arguments: list[str] | None = None) -> None:
    options = _parser().parse_args(arguments)
    print(f"# Benchmark\n\n{machine()}\n", flush=True)
    if options.sweeps:
        with threadpool_limits(1):
            for name in options.sweeps:
                print(f"## {name}: {SWEEPS[name].__doc__}\n\n{SWEEPS[name]()}\n", flush=True)
        return
    plan = {name: options.cases or task.cases for name, task in TASKS.items() if name in options.tasks}
    results = {}
    try:
        for case in sorted({case for cases in plan.values() for case in cases}, key=lambda c: (buses(c), c)):
            results[case] = run_case(case, [task for task in plan if case in plan[task]], options.time_limit)
    except KeyboardInterrupt:
        print("The run was interrupted. These are the cases that it finished.\n")
    print(markdown(results, options.time_limit))


if __name__ == "__main__":
    main()
