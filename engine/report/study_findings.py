"""What a study found, in sentences, and the ways to rank its scenarios."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ..analysis.studies.result import Study
from ..analysis.studies.scenarios import BASE
from ..text import HALF_CENT, counted, dollars, listed, megawatts
from .headings import TRACE, Heading


@dataclass(frozen=True)
class Ranking:
    """`value` is the column that `rank` follows, and `columns` those worth showing beside it."""

    label: str
    rank: str
    value: str
    columns: tuple[str, ...]


RANKINGS: Mapping[str, Ranking] = {
    "max-load": Ranking("Most load", "max_load_rank", "max_load_mw", ("max_load_change_mw",)),
    "next-level": Ranking("Next level", "next_level_rank", "next_level_mw", ("next_event",)),
    "price": Ranking("Average price", "price_rank", "average_lmp_change", ("average_lmp",)),
    "bus-price": Ranking(
        "Price at a bus", "largest_change_rank", "largest_lmp_change", ("largest_change_at",)
    ),
}

_RANK = Heading("Rank", help="1 is the most severe. Equal scenarios share a rank.")
HEADINGS: Mapping[str, Heading] = {
    **{ranking.rank: _RANK for ranking in RANKINGS.values()},
    "status": Heading("Status", help="Infeasible: the present load cannot be served. The reason says why."),
    "max_load_mw": replace(TRACE["max_load_mw"], infinite="No limit"),
    "max_load_change_mw": Heading("Change", "MW", 1, "The most load, less that with no outage."),
    "next_level_mw": Heading("Next level", "MW", 1, "The first critical level above the present load."),
    "next_event": Heading("What happens there"),
    "average_lmp": Heading("Average price", "$/MWh", 2, "At the present load, weighted by load."),
    "average_lmp_change": Heading("Change in average", "$/MWh", 2, "Against the base case."),
    "largest_lmp_change": Heading("Largest change", "$/MWh", 2, "In any bus's price, against the base case."),
    "largest_change_at": Heading("At bus", help="The bus whose price changes most."),
}


def ranked(study: Study, by: str) -> pd.DataFrame:
    """The most severe first, and those without a rank last."""
    return study.scenarios.sort_values(RANKINGS[by].rank, kind="stable")


def _serves_none(table: pd.DataFrame) -> "pd.Series[bool]":
    return table["max_load_rank"].notna() & ~(table["max_load_mw"] > 1e-4)


def leading(study: Study, by: str) -> pd.DataFrame:
    """The ranked rows that tell something new.

    Prices at the present load do not depend on the pattern. On a real grid, the many outages that cut
    off a bus would hide all others.
    """
    table = ranked(study, by).dropna(subset=RANKINGS[by].rank)
    if by == "max-load":
        return table[~_serves_none(table)]
    return table if by == "next-level" else table.drop_duplicates("outages")


def ranking_finding(study: Study, by: str) -> str:
    table, none = leading(study, by), study.scenarios["scenario"][_serves_none(study.scenarios)].tolist()
    if by != "max-load" or not none:
        return _first_of(study, table, by) if len(table) else "No scenario can be ranked this way."
    lead = f"In {counted(len(none), 'scenario')}, no load along the pattern can be served in full"
    rest = f" Of the rest: {_first_of(study, table, by)}" if len(table) else ""
    return f"{lead}: {listed(none, 2)}.{rest}"


def _first_of(study: Study, table: pd.DataFrame, by: str) -> str:
    worst, ranks = table.iloc[0], table[RANKINGS[by].rank]
    equals = int((ranks == ranks.iloc[0]).sum()) - 1
    name = worst["scenario"] + (f", like {counted(equals, 'other')}," if equals else "")
    if by == "max-load":
        return _least_load(name, worst, all_alike=0 < equals == len(table) - 1)
    if by == "next-level":
        level = worst["next_level_mw"]
        ahead = megawatts(max(round(level - study.summary["present_mw"], 6), 0))
        return (
            f"{name} has the nearest critical level, {ahead} above the present load: {worst['next_event']}."
        )
    if abs(change := worst[RANKINGS[by].value]) < HALF_CENT:
        return f"No scenario moves {'the average' if by == 'price' else 'any'} price at the present load."
    what = "the average price" if by == "price" else f"the price at bus {worst['largest_change_at']}"
    return f"{name} moves {what} most: {'up' if change > 0 else 'down'} by {dollars(abs(change))}/MWh."


def _least_load(name: str, row: "pd.Series[Any]", all_alike: bool) -> str:
    most, change = row["max_load_mw"], row["max_load_change_mw"]
    if math.isinf(most):
        return "Nothing limits the load in any scenario."
    if all_alike:
        return f"Every scenario can serve up to {megawatts(most)}."
    base = "the base case" if row["compared_with"] == BASE else row["compared_with"]
    less = f", which is {megawatts(-change)} less than {base}" if -math.inf < change < -1e-3 else ""
    return f"{name} limits the load most: to {megawatts(most)}{less}."


def status_finding(study: Study) -> str:
    summary, table = study.summary, study.scenarios
    known = summary["ok"] + summary["infeasible"]
    short = summary["infeasible"] + int(((table["status"] == "ok") & (table["unserved_mw"] > 1e-6)).sum())
    load = f"the present {megawatts(summary['present_mw'])}"
    if not known:
        return ""
    if not short:
        return f"Every scenario{'' if known == len(table) else ' with a result'} serves {load}."
    return f"{short:,} of {counted(known, 'scenario')} cannot serve {load} in full."
