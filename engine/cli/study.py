"""The `study` command."""

import math
import os
import shlex
import sys
import tempfile
import time
from argparse import SUPPRESS, ArgumentParser, Namespace
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path

import pandas as pd

from ..analysis.studies import result
from ..errors import InputError
from ..report.export import Results, save
from ..report.study_findings import RANKINGS, ranked, ranking_finding, status_finding
from ..text import counted
from .cases import case_of, traced_settings
from .printing import printable, report, section

_REFUSED = {
    "rating": "A study follows load, not a rating. Use `nodalis trace --rating` with --outage for "
    "one scenario.",
    "why": "--why explains a level of one curve. Use `nodalis trace --why` with that scenario's --outage.",
}
_SECONDS_BETWEEN_LINES = 2


def add_options(command: ArgumentParser, pattern_help: str) -> None:
    add = command.add_argument
    add("--scenarios", metavar="FILE", help="a CSV file or workbook with name, pattern and outages")
    add("--each-outage", choices=["units", "branches"], help="one scenario for each of these in service")
    add("--pattern", action="append", help=f"{pattern_help}; repeat it to cross the outages with several")
    add("--outage", action="append", default=[], metavar="PART", help="unit:N or branch:N, out in all")
    add("--rank", choices=list(RANKINGS), default="max-load", help="what orders the report (max-load)")
    add(
        "--forecast",
        type=float,
        nargs=2,
        metavar=("MW", "SD"),
        help="add the chance of passing the most load",
    )
    # Not under the names of `trace`, or a range that was saved in the case would ask for the curves.
    add("--from", dest="start", type=float, metavar="MW", help="also trace each curve, from this load")
    add("--to", dest="end", type=float, metavar="MW", help="also trace each curve, up to this load")
    add("--buses", dest="priced", metavar="ID,...", help="also trace each curve, with these buses' prices")
    where = command.add_mutually_exclusive_group().add_argument
    where("--jobs", type=int, metavar="N", help="the most local processes (default: one for each core)")
    where("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")
    add("--resume", type=Path, metavar="FILE", help="keep finished rows here, and go on from those it has")
    for name in _REFUSED:
        add(f"--{name}", help=SUPPRESS)


def study(options: Namespace) -> tuple[Results, str]:
    _check(options)
    case = case_of(options)
    settings = traced_settings(options)
    with _executor(options) as executor, _kept(options.resume) as progress:
        found = result.study(
            case,
            options.scenarios,
            each_outage=options.each_outage,
            pattern=options.pattern,
            outages=options.outage,
            from_mw=options.start,
            to_mw=options.end,
            buses=None
            if options.priced is None
            else [bus for bus in options.priced.split(",") if bus.strip()],
            executor=executor,
            resume=progress.path,
            progress=progress,
            **settings,
        )
        table, warnings = found.scenarios, list(found.warnings)
        if options.forecast:
            table = table.assign(chance_over_max=_chance_over(table, *options.forecast))
        if len(table) == 1:
            warnings.append("Only the base case was studied. Add --each-outage or --scenarios for more.")
        results = Results(found.summary, warnings, found.tables | {"scenarios": table})
        # Saved while the rows are still kept, so that a wrong path does not cost the study.
        if options.out:
            save(results, options.out)
            options.out = None
    return results, _report(found, table, options.rank, warnings)


def _check(options: Namespace) -> None:
    for name, reason in _REFUSED.items():
        if getattr(options, name) is not None:
            raise InputError(reason)
    if options.jobs is not None and options.jobs < 1:
        raise InputError(f"--jobs must be 1 or more, not {options.jobs}.")
    if options.forecast and not (all(map(math.isfinite, options.forecast)) and options.forecast[1] > 0):
        raise InputError("A forecast needs a finite mean, and a standard deviation above 0.")


def _chance_over(table: pd.DataFrame, mean: float, deviation: float) -> "pd.Series[float]":
    chance = ((table["max_load_mw"] - mean) / (deviation * math.sqrt(2))).map(math.erfc) / 2
    return chance.mask(table["max_load_mw"].isna() & table["max_load_rank"].notna(), 1.0)


def _report(found: result.Study, table: pd.DataFrame, by: str, warnings: list[str]) -> str:
    table = table.loc[ranked(found, by).index].rename(columns={RANKINGS[by].rank: "rank"})
    shown = dict.fromkeys(["rank", "scenario", "status", RANKINGS[by].value, *RANKINGS[by].columns])
    shown |= dict.fromkeys(["max_load_mw", "next_level_mw", "average_lmp_change"])
    shown |= dict.fromkeys(table.columns.intersection(["chance_over_max"]))
    troubled = table[table["reason"] != ""].sort_values(
        "status", key=lambda s: s == "infeasible", kind="stable"
    )
    reasons = [f"{row.scenario} ({row.status}): {row.reason}" for row in troubled[:5].itertuples()]
    if len(troubled) > len(reasons):
        reasons.append(f"({len(troubled) - len(reasons):,} more; --json or --out gives all)")
    curves = "The curves are in the tables segments, levels and prices, which --json or --out gives."
    return report(
        f"{ranking_finding(found, by)} {status_finding(found)}",
        section("Scenarios", table[table["rank"].notna()], *shown),
        "\n".join(reasons),
        curves * (len(found.tables) > 1),
        warnings=warnings,
    )


def _executor(options: Namespace) -> AbstractContextManager[Executor | int | None]:
    if options.scheduler is None:
        return nullcontext(options.jobs)
    if not options.scheduler.strip():
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786.")
    try:
        from ..analysis.studies.cluster import connected
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'dask[distributed]'") from None
    return connected(options.scheduler)


class _Progress:
    """A line on standard error every two seconds. The first says how to resume, as a kill leaves no time."""

    def __init__(self, path: Path) -> None:
        self.path, self.done, self.total = path, 0, 0
        self._started = self._shown = time.monotonic()
        self._first_line: tuple[float, int] | None = None

    def how_to_resume(self) -> str:
        return f"run the same command with --resume {shlex.quote(str(self.path))}"

    def __call__(self, done: int, total: int) -> None:
        now, is_news = time.monotonic(), done > self.done
        self.done, self.total = done, total
        if done == total and is_news:
            _say(f"Finished {counted(total, 'scenario')} in {now - self._started:.1f} s")
        elif done < total and now - self._shown > _SECONDS_BETWEEN_LINES * (1 if is_news else 5):
            self._shown, line = now, f"Finished {done:,} of {counted(total, 'scenario')}"
            if self._first_line is None:
                # The pace is measured from here, as the workers take a while to start.
                self._first_line = now, done
                _say(f"Finished rows are kept. If the study is interrupted, {self.how_to_resume()}")
            elif done > self._first_line[1]:
                left = (now - self._first_line[0]) / (done - self._first_line[1]) * (total - done)
                line += f", about {f'{left:.0f} s' if left < 120 else f'{left / 60:,.0f} min'} to go"
            _say(line)


@contextmanager
def _kept(named: Path | None) -> Iterator[_Progress]:
    """Unless a file is named, rows go to a temporary one, which stays only if the study is cut short."""
    path = named
    if path is None:
        handle, name = tempfile.mkstemp(".jsonl", "nodalis-study-")
        os.close(handle)
        path = Path(name)
    progress, is_needed = _Progress(path), False
    try:
        yield progress
    except BaseException:
        if is_needed := progress.total > 0:
            kept = f"{progress.done:,} of {counted(progress.total, 'scenario')}"
            _say(f"Stopped with {kept} finished. To go on, {progress.how_to_resume()}")
        raise
    finally:
        if named is None and not is_needed:
            path.unlink(missing_ok=True)


def _say(line: str) -> None:
    print(printable(line), file=sys.stderr, flush=True)
