"""The `settle` command."""

import sys
import time
from argparse import Namespace
from collections.abc import Callable

from ..market import result as market
from ..report import settlement_findings as findings
from ..report.export import Results
from .cases import case_of
from .printing import report, section

_PENALTIES = "shortage_price", "overload_price", "reserve_shortage_price"
_OTHERS = "n_1", "load_scale", "real_time_scale", "time_limit", "gap"
_MONEY = "day_ahead_revenue", "real_time_revenue", "reserve_revenue", "make_whole", "cost", "profit"
_SECONDS_BETWEEN_LINES = 2


def settle(options: Namespace) -> tuple[Results, str]:
    case = case_of(options, clears_reserves=True)
    settings = {name: getattr(options, name) for name in (*_PENALTIES, *_OTHERS)}
    result = market.settle(case, **settings, progress=_progress())
    warnings = list(result.warnings)
    if (options.reserves or options.reserve_shortage_price) and not result.summary["reserves"]:
        warnings.append("The case has no reserve requirements, so no reserve is cleared.")
    units = result.units.sort_values("profit", ascending=False, kind="stable")
    hours = result.hours.assign(moved=(result.hours["real_time_lmp"] - result.hours["day_ahead_lmp"]).abs())
    moved = hours[hours["moved"] >= 0.005].sort_values("moved", ascending=False, kind="stable")
    text = report(
        findings.settlement_finding(result),
        f"{findings.commitment_sentence(result)} {findings.penalty_sentence(result, settings)}",
        "\n".join(f"{figure.label}: {figure.value}" for figure in findings.settlement_totals(result)),
        section("Hours in which the price moves most", moved, *hours.columns[:5], most=5),
        section("Units, by profit ($)", units, "name", *_MONEY, both_ends=True),
        f"{findings.make_whole_sentence(result)} {findings.account_sentence(result)}",
        warnings=warnings,
    )
    return Results(result.summary, warnings, result.tables), text


def _progress() -> Callable[[float, str], None]:
    """A line on standard error for each stage, and every two seconds within one."""
    stage, last = "", time.monotonic()

    def show(share: float, text: str) -> None:
        nonlocal stage, last
        if text.split()[0] != stage or time.monotonic() - last > _SECONDS_BETWEEN_LINES:
            stage, last = text.split()[0], time.monotonic()
            print(text, file=sys.stderr, flush=True)

    return show
