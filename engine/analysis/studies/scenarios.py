"""The scenarios of a study: growth patterns crossed with outages."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...case import Case, column, find_row, labels, positions
from ...errors import InputError
from ...text import counted, in_sentence, listed

BASE = "Base case"
MOST_SCENARIOS = 1_000_000

_TABLES = {"unit": "units", "branch": "branches"}
_KIND = re.compile(r"(?is)(?:(unit|generator|gen)|branch|line|transformer)(?:\s*:\s*|\s+|(?=\d))(.+)")


class Entry(NamedTuple):
    """A row of a table of scenarios, as it was written. Each item of `outages` may name several."""

    name: str = ""
    pattern: str = ""
    outages: tuple[str, ...] = ()


class Question(NamedTuple):
    """What decides a scenario's answer. Scenarios that ask the same are worked out once."""

    outages: tuple[str, ...]
    pattern: str


@dataclass(frozen=True)
class Scenario:
    """`fault` says why it cannot be run, if it cannot."""

    name: str
    question: Question
    fault: str = ""


def scenarios_of(case: Case, entries: Sequence[Entry], patterns: Sequence[str]) -> list[Scenario]:
    """The base case and then each entry, along its own pattern or else along each of `patterns`."""
    count = len(patterns) + sum(1 if entry.pattern else len(patterns) for entry in entries)
    if count > MOST_SCENARIOS:
        raise InputError(f"The study has {counted(count, 'scenario')}, but the limit is {MOST_SCENARIOS:,}.")
    found = []
    for entry in (Entry(BASE), *entries):
        try:
            outages, fault = parts_named(case, entry.outages), ""
        except InputError as error:
            outages, fault = entry.outages, str(error)
        name = entry.name or ("; ".join(outages) if fault else _describe(case, outages, entry.pattern))
        for pattern in [entry.pattern] if entry.pattern else patterns:
            suffix = f" ({pattern})" if len(patterns) > 1 and not entry.pattern else ""
            found.append(Scenario(name + suffix, Question(outages, pattern), fault))
    return _distinctly_named(found)


def each_outage_of(case: Case, table: str) -> list[Entry]:
    """One for each unit or branch that is in service. A demand bid is no unit that can fail."""
    if table not in _TABLES.values():
        raise InputError(f"Take each outage of units or of branches, not of {table!r}.")
    live = column(case, table, "in_service").copy()
    for end in ("bus",) if table == "units" else ("from_bus", "to_bus"):
        live &= column(case, "buses", "in_service")[positions(case, table, end)]
    if table == "units":
        live &= (column(case, table, "max_mw") > 0) | (column(case, table, "min_mw") >= 0)
    kind = "unit" if table == "units" else "branch"
    return [Entry(outages=(f"{kind}:{row + 1}",)) for row in np.flatnonzero(live).tolist()]


def parts_named(case: Case, texts: Iterable[str]) -> tuple[str, ...]:
    """Each part once, as "unit:N" or "branch:N", in one order however they were written."""
    parts = set()
    for text in texts:
        try:
            parts.add(_part(case, text.strip()))
        except InputError:
            # Only now, as a name may itself hold a comma.
            kind = ""
            for piece in filter(None, map(str.strip, re.split(r"[;,+\n]", text))):
                parts.add(part := _part(case, piece, kind))
                kind = part[0]
    return tuple(f"{kind}:{row + 1}" for kind, row in sorted(parts))


def _part(case: Case, text: str, kind: str = "") -> tuple[str, int]:
    """`kind` is that of a bare number, as of the second in "unit:1, 2"."""
    written = _KIND.fullmatch(text)
    if text.isdecimal():
        if not kind:
            raise InputError(f"Write an outage as unit:N or branch:N, not as {text!r}.")
        return kind, find_row(case, _TABLES[kind], text)
    named = []
    # "Unit 3" is first of all a name, which need not be that of the third unit.
    for one, table in () if written and ":" in text else _TABLES.items():
        with suppress(InputError):
            named.append((one, find_row(case, table, text)))
    if len(named) == 1:
        return named[0]
    if written:
        kind = "unit" if written[1] else "branch"
        return kind, find_row(case, _TABLES[kind], written[2])
    cause = "is both a unit and a branch" if named else "is no unit or branch of the case"
    raise InputError(f"{text!r} {cause}. Write an outage as unit:N or branch:N.")


def _describe(case: Case, outages: Sequence[str], pattern: str) -> str:
    names, parts = labels(case), []
    for kind, number in (outage.split(":") for outage in outages):
        row = int(number) - 1
        parts.append(names.units[row] if kind == "unit" else _capitalised(names.line(row)))
    if not parts:
        return f"Growth {pattern}" if pattern else "No outage"
    return f"{listed([parts[0], *map(in_sentence, parts[1:])], 3)} out" + f" ({pattern})" * bool(pattern)


def _capitalised(text: str) -> str:
    return text[0].upper() + text[1:]


def _distinctly_named(scenarios: list[Scenario]) -> list[Scenario]:
    taken, uses, named = set(), Counter[str](), []
    for scenario in scenarios:
        name = scenario.name
        while name in taken:
            uses[scenario.name] += 1
            name = f"{scenario.name} ({uses[scenario.name] + 1})"
        taken.add(name)
        named.append(replace(scenario, name=name))
    return named
