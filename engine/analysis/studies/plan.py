"""What a study is to work out, checked before any of it is."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property

from ...case import SCHEMA, Case, column, find_buses, with_outages
from ...clearing.caveats import assumptions
from ...clearing.market import Market
from ...clearing.rules import Rules
from ...errors import InputError
from ..tracing.patterns import growth_shares
from ..tracing.trace import check_levels
from .answers import Curves
from .scenarios import Entry, Question, Scenario, parts_named, scenarios_of

FEW_BUSES = 20
"""How many buses the curves' price table lists, unless they are named."""


@dataclass(frozen=True)
class Plan:
    """`case` is without the parts that are out in every scenario. The first `bases` are its own rows."""

    case: Case
    rules: Rules
    scenarios: Sequence[Scenario]
    bases: int
    curves: Curves | None
    present_mw: float
    warnings: tuple[str, ...]

    @cached_property
    def questions(self) -> list[Question]:
        return list(dict.fromkeys(scenario.question for scenario in self.scenarios if not scenario.fault))

    @cached_property
    def fingerprint(self) -> str:
        """Of all that decides the answer to a question.

        Columns that hold only their default are left out, so that a new one in the schema spoils no file.
        """
        rules = self.rules
        prices = rules.load_scale, rules.shortage_price, rules.overload_price
        settings = [self.case.base_mva, bool(rules.n_1), [price and float(price) for price in prices]]
        digest = hashlib.sha256(json.dumps([*settings, self.curves and asdict(self.curves)]).encode())
        for table, name, default in sorted((t, c.name, c.default) for t in SCHEMA for c in SCHEMA[t]):
            cells = column(self.case, table, name).tolist()
            if any(cell != default and (cell == cell or default == default) for cell in cells):
                digest.update(json.dumps([table, name, cells]).encode())
        return digest.hexdigest()


def plan_of(
    market: Market,
    entries: Sequence[Entry],
    patterns: Iterable[str],
    curves: Curves | None = None,
    notes: Iterable[str] = (),
) -> Plan:
    """A fault that every scenario would share is an InputError. One of a single scenario is its row."""
    case, patterns, notes = market.case, list(dict.fromkeys(patterns)), list(notes)
    if not patterns:
        raise InputError("A study needs at least one growth pattern.")
    for pattern in patterns:
        growth_shares(market, pattern)
    if curves and curves.buses is None and market.network.size > FEW_BUSES:
        notes.append(f"The price table lists only {FEW_BUSES} buses, from cheap to dear in the base case.")
    warnings = (*notes, *assumptions(market), *case.warnings)
    scenarios = scenarios_of(case, entries, patterns)
    return Plan(case, market.rules, scenarios, len(patterns), curves, float(market.load.sum()), warnings)


def without(case: Case, outages: Iterable[str]) -> Case:
    return with_outages(case, parts_named(case, outages))


def curves_of(
    case: Case, from_mw: float | None, to_mw: float | None, buses: Iterable[int | str] | None
) -> Curves | None:
    if from_mw is None and to_mw is None and buses is None:
        return None
    check_levels("load", from_mw, to_mw)
    ids = None if buses is None else tuple(column(case, "buses", "bus")[find_buses(case, buses)].tolist())
    start, end = (None if level is None else float(level) for level in (from_mw, to_mw))
    return Curves(start, end, ids)
