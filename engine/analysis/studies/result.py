"""Run a study, and the result that this gives."""

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ...case import Case, column, labels
from ...clearing import Clearing
from ...clearing.market import Market
from ...errors import InputError
from ...formats.reading import files_at
from ...text import counted
from ..policies import ByBus
from ..tracing.trace import settings_of
from .answers import CURVE_TABLES, Answer, Present
from .journal import Journal
from .plan import Plan, curves_of, plan_of, without
from .running import Progress, Run
from .scenarios import Entry, Question, each_outage_of
from .table import entries_of, read_entries, spelled

STATUSES = ("ok", "infeasible", "invalid", "failed")

_TEXTS = ("status", "reason", "next_event", "notes")
_NUMBERS = ("max_load_mw", "next_level_mw", "average_lmp", "largest_lmp_change", "unserved_mw")
_COLUMNS = [
    *("scenario", "status", "reason", "pattern", "outages", "compared_with"),
    *("max_load_mw", "max_load_change_mw", "max_load_rank"),
    *("next_level_mw", "next_event", "next_level_rank"),
    *("average_lmp", "average_lmp_change", "price_rank"),
    *("largest_lmp_change", "largest_change_bus", "largest_change_at", "largest_change_rank"),
    *("unserved_mw", "notes"),
]


class Study:
    """One row for each scenario, the base case first. Made by `study`. See docs/studies.md."""

    def __init__(self, plan: Plan, answers: Mapping[Question, Answer]) -> None:
        self._plan = plan
        self._answers: list[Answer] = [
            {"status": "invalid", "reason": scenario.fault}
            if scenario.fault
            else answers.get(scenario.question, {"status": "pending"})
            for scenario in plan.scenarios
        ]

    def __repr__(self) -> str:
        return f"<Study of {self.case.name!r}: {counted(len(self._answers), 'scenario')}>"

    @property
    def case(self) -> Case:
        return self._plan.case

    @cached_property
    def summary(self) -> dict[str, Any]:
        statuses, rules = [answer["status"] for answer in self._answers], self._plan.rules
        return {
            "case": self.case.name,
            **{name: getattr(rules, name) for name in ("shortage_price", "n_1", "overload_price")},
            "present_mw": self._plan.present_mw,
            "max_load_mw": self._answers[0].get("max_load_mw", np.nan),
            "scenarios": len(statuses),
            **{status: statuses.count(status) for status in STATUSES},
        }

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        notes = []
        if self._answers[0]["status"] == "infeasible":
            notes.append(
                "The base case cannot serve the present load, so there are no prices to compare with. "
                "A shortage price would give them."
            )
        if lost := self.summary["invalid"] + self.summary["failed"]:
            notes.append(f"{counted(lost, 'scenario')} could not be worked out. The table gives the reason.")
        return (*notes, *self._plan.warnings)

    @cached_property
    def scenarios(self) -> pd.DataFrame:
        """In the order asked for. Rank 1 is the most severe, and equal scenarios share a rank."""
        scenarios, answers = self._plan.scenarios, self._answers
        names = np.array([scenario.name for scenario in scenarios], object)
        number = {name: np.array([one.get(name, np.nan) for one in answers], float) for name in _NUMBERS}
        bases, most, average = self._bases(), number["max_load_mw"], number["average_lmp"]
        with np.errstate(invalid="ignore"):
            lost = np.where(most == most[bases], 0.0, most - most[bases]).round(5) + 0.0
        dearer = (average - average[bases]).round(8) + 0.0
        serves_none = np.isnan(most) & np.array(["max_load_mw" in answer for answer in answers])
        buses = [answer.get("largest_change_bus") for answer in answers]
        bus_names = dict(
            zip(column(self.case, "buses", "bus").tolist(), labels(self.case).buses, strict=True)
        )
        table = {
            "scenario": names,
            "pattern": [scenario.question.pattern for scenario in scenarios],
            "outages": ["; ".join(scenario.question.outages) for scenario in scenarios],
            "compared_with": names[bases],
            **{name: [answer.get(name, "") for answer in answers] for name in _TEXTS},
            **number,
            "max_load_change_mw": lost,
            "average_lmp_change": dearer,
            "largest_change_bus": pd.Series(buses, dtype="Int64"),
            "largest_change_at": [bus_names.get(bus, "") for bus in buses],
            "max_load_rank": _ranks(np.where(serves_none, -1.0, most), 3),
            "next_level_rank": _ranks(number["next_level_mw"], 3),
            "price_rank": _ranks(-np.abs(dearer), 5),
            "largest_change_rank": _ranks(-np.abs(number["largest_lmp_change"]), 5),
        }
        return pd.DataFrame(table)[_COLUMNS]

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """`scenarios` and, if curves were asked for, the `segments`, `levels` and `prices` of each."""
        tables = {"scenarios": self.scenarios}
        for name in CURVE_TABLES if self._plan.curves else ():
            columns: dict[str, list[Any]] = {"scenario": []}
            for scenario, answer in zip(self._plan.scenarios, self._answers, strict=True):
                if own := answer.get("curves", {}).get(name):
                    columns["scenario"] += [scenario.name] * len(next(iter(own.values())))
                    for heading, values in own.items():
                        columns.setdefault(heading, []).extend(values)
            tables[name] = pd.DataFrame(columns)
        return tables

    def _bases(self) -> list[int]:
        """For each row, the one with its pattern and no outage. Failing that, the first."""
        intact: dict[str, int] = {}
        for row, scenario in enumerate(self._plan.scenarios):
            if not scenario.question.outages:
                intact.setdefault(scenario.question.pattern, row)
        found = [intact.get(scenario.question.pattern, 0) for scenario in self._plan.scenarios]
        return [base if base < self._plan.bases or base != row else 0 for row, base in enumerate(found)]


def _ranks(values: Any, digits: int) -> "pd.Series[int]":
    """From the least. Values within 10^-digits of their neighbour are equal, whatever the rounding error."""
    ordered = pd.Series(values).dropna().sort_values(kind="stable")
    groups = (ordered.diff() > 10.0**-digits).cumsum()
    return groups.rank(method="min").reindex(range(len(values))).astype("Int64")


def study(
    source: Case | Clearing,
    scenarios: str | os.PathLike[str] | pd.DataFrame | Iterable[Mapping[str, Any]] | None = None,
    *,
    each_outage: str | None = None,
    pattern: str | ByBus | Iterable[str | ByBus] = "proportional",
    outages: Iterable[str] = (),
    from_mw: float | None = None,
    to_mw: float | None = None,
    buses: Iterable[int | str] | None = None,
    load_scale: float | None = None,
    shortage_price: float | None = None,
    n_1: bool | None = None,
    overload_price: float | None = None,
    executor: Executor | int | None = None,
    resume: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Study:
    """The most load, the next critical level and the price effect of many scenarios, ranked.

    `scenarios` is a CSV file, a workbook, or rows with any of `name`, `pattern` and `outages`.
    `each_outage`, "units" or "branches", adds one for each. Those with no pattern of their own are
    crossed with each `pattern`. `outages` hold in all, the base case too. `from_mw`, `to_mw` or `buses`
    asks for the curves as well. Those and the settings are as for `trace_load`.

    `executor` runs the scenarios, and is left open. A number instead is the most local processes to use,
    by default one for each core. `resume` is a file that keeps finished rows and supplies those that it
    has. `progress` is called with the scenarios finished and their number.
    """
    if not (
        executor is None or isinstance(executor, Executor) or (isinstance(executor, int) and executor > 0)
    ):
        raise InputError(f"A study needs an executor or a number of processes, 1 or more, not {executor!r}.")
    case, rules, solved = settings_of(
        source, load_scale=load_scale, shortage_price=shortage_price, n_1=n_1, overload_price=overload_price
    )
    if outages := [outages] if isinstance(outages, str) else list(outages):
        case, solved = without(case, outages), None
    entries, notes = _entries(scenarios)
    entries += [] if each_outage is None else each_outage_of(case, each_outage)
    patterns = map(spelled, [pattern] if isinstance(pattern, str | Mapping) else pattern)
    market = solved.market if solved else Market(case, rules)
    plan = plan_of(market, entries, patterns, curves_of(case, from_mw, to_mw, buses), notes)
    journal = Journal() if resume is None else Journal(plan.fingerprint, Path(resume))
    run = Run(plan, journal, progress)
    run.begin(market, Present(market, solved) if solved else None)
    run.finish(*((None, executor) if isinstance(executor, int) else (executor, None)))
    return Study(plan, journal.answers)


def _entries(scenarios: Any) -> tuple[list[Entry], list[str]]:
    if isinstance(scenarios, str | os.PathLike):
        return read_entries(files_at(Path(scenarios)))
    return [] if scenarios is None else entries_of(scenarios), []
