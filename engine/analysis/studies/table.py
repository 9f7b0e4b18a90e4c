"""A table of scenarios, from a CSV file, a workbook or Python."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...case import Case
from ...errors import InputError
from ...formats import Files
from ...formats.decoding import decode
from ...formats.tabular.csv_files import read_csv
from ...formats.tabular.findings import Findings
from ...formats.tabular.headers import HEADER_ROWS
from ...formats.tabular.recognition import sheets_of
from ...formats.tabular.sheets import Budget, Sheet, Unreadable, as_text
from ...formats.tabular.vocabulary import key_of
from ...text import listed
from ..policies import ByBus
from .scenarios import Entry, each_outage_of

_HEADERS = {
    "name": "name scenario scenarioname scenarios case label title",
    "pattern": "pattern patterns growth growthpattern loadgrowth loadpattern",
    "outages": "outage outages out outofservice contingency contingencies",
    "unit": "unit units unitout unitsout unitoutage unitoutages generator generators",
    "branch": "branch branches branchout branchesout branchoutage branchoutages line lines linesout",
}
_MEANINGS = {word: meaning for meaning, words in _HEADERS.items() for word in words.split()}
_NOTHING = ("", "-", "none", "n/a")
_NEEDS = "It needs a column headed outages or pattern, and may have one headed name."


def read_entries(files: Files) -> tuple[list[Entry], list[str]]:
    """The rows of every sheet that has the headers, and notes on what was not used."""
    findings, entries = Findings(), list[Entry]()
    sheets = sheets_of(files, findings)
    # Other sheets, such as a case's table of units, can have the same headers.
    titled = [sheet for sheet in sheets if "scenario" in key_of(sheet.title)]
    for sheet in sheets:
        readings = _readings(sheet, files) if sheet in (titled or sheets) else ()
        if found := next(((one, top) for one in readings if (top := _header_row(one))), None):
            entries += _entries(*found, findings)
        else:
            findings.ignored.append(sheet.label)
    findings.check()
    if not entries:
        raise InputError(f"{listed(list(files))} has no scenarios. {_NEEDS}")
    return entries, findings.notes()


def entries_of(rows: pd.DataFrame | Iterable[Mapping[str, Any]]) -> list[Entry]:
    entries = []
    for number, row in enumerate(rows.to_dict("records") if isinstance(rows, pd.DataFrame) else rows, 1):
        if not isinstance(row, Mapping) or set(row) - set(Entry._fields):
            raise InputError(f"Scenario {number} must be a mapping with any of name, pattern and outages.")
        given = {key: value for key, value in row.items() if not _is_blank(value)}
        outages = given.get("outages", ())
        several = isinstance(outages, Iterable) and not isinstance(outages, str)
        outages = tuple(map(str, outages if several else [outages]))
        entries.append(Entry(str(given.get("name", "")), spelled(given.get("pattern", "")), outages))
    return entries


def _is_blank(value: Any) -> bool:
    return pd.api.types.is_scalar(value) and bool(pd.isna(value))


def spelled(pattern: str | ByBus) -> str:
    if isinstance(pattern, Mapping):
        return "weights:" + ",".join(f"{bus}={share}" for bus, share in pattern.items())
    return str(pattern).strip()


def template(case: Case) -> pd.DataFrame:
    """Examples that run as they stand, from the case's own parts."""
    unit, branch = (
        "".join(entry.outages[0] for entry in each_outage_of(case, table)[:1])
        for table in ("units", "branches")
    )
    bus = f"bus:{case.buses['bus'].iloc[int(np.argmax(case.buses['load_mw'] * case.buses['in_service']))]}"
    rows = [
        ("A unit out", "", unit),
        ("A unit and a branch out", "", "; ".join(filter(None, (unit, branch)))),
        ("Growth at one bus", bus, ""),
        ("Growth at one bus, with a branch out", bus, branch),
    ]
    return pd.DataFrame(rows, columns=list(Entry._fields))


def _readings(sheet: Sheet, files: Files) -> Iterator[Sheet]:
    """Lists of outages and shares are full of commas and semicolons, which can pass for the delimiter."""
    yield sheet
    if sheet.delimiter and sheet.label in files:
        text = decode(files[sheet.label], sheet.label).text.lstrip("\ufeff")
        for mark in ",;\t":
            again = read_csv(f"sep={mark}\n{text}".encode(), sheet.label, Budget())
            yield replace(again, rows=again.rows - 1)


def _meaning(header: str) -> str:
    return _MEANINGS.get(key_of(header[:40]).rstrip("0123456789"), "")


def _header_row(sheet: Sheet) -> int:
    """The first with the most headers, as a title above them may be "Outages". 0 if there is none."""
    best, most = 0, 0
    for number in np.unique(sheet.rows)[:HEADER_ROWS].tolist():
        meanings = {_meaning(as_text(cell)) for cell in sheet.row(number).values()} - {""}
        if meanings - {"name"} and len(meanings) > most:
            best, most = number, len(meanings)
    return best


def _entries(sheet: Sheet, top: int, findings: Findings) -> Iterator[Entry]:
    headers = {place: as_text(cell) for place, cell in sheet.row(top).items()}
    meanings = {place: _meaning(header) for place, header in headers.items()}
    findings.ignore("column", (headers[place] for place in headers if not meanings[place]), sheet.label)
    if list(meanings.values()).count("pattern") > 1:
        findings.problem(sheet.place(top), "two columns give a pattern")
    last = max(meanings)
    merged: dict[int, dict[int, Any]] = {}
    for first, left, bottom, _ in sheet.merges:
        if first > top and left in sheet.row(first):
            for number in np.unique(sheet.rows[(sheet.rows > first) & (sheet.rows <= bottom)]).tolist():
                merged.setdefault(number, {})[left] = sheet.row(first)[left]
    for number in np.unique(sheet.rows[sheet.rows > top]).tolist():
        name, pattern, outages = "", "", []
        for place, cell in (merged.get(number, {}) | sheet.row(number)).items():
            # A list of outages without quotation marks runs on into further cells.
            runs_on = place > last and meanings[last] == "outages"
            meaning, text = "outages" if runs_on else meanings.get(place), as_text(cell)
            if meaning is None:
                cause = "its column has no header. In a CSV file, put a list with commas in quotation marks"
                findings.problem(sheet.place(number, place), cause)
            elif meaning and isinstance(cell, Unreadable):
                findings.problem(sheet.place(number, place), cell.cause)
            elif meaning == "name":
                name = name or text
            elif not meaning or text.casefold() in _NOTHING:
                continue
            elif meaning == "pattern":
                pattern = re.sub(r";(?=[^;]*=)", ",", text)
            elif meaning == "outages":
                outages.append(text)
            else:
                pieces = filter(None, map(str.strip, re.split(r"[;,\n]", text)))
                outages += [piece if ":" in piece else f"{meaning}:{piece}" for piece in pieces]
        if name or pattern or outages:
            yield Entry(name, pattern, tuple(outages))
