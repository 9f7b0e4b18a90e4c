"""Our own format: a whole case and its analysis settings, as strict JSON with one row to a line."""

import json
import math
import re
from collections import Counter
from typing import Any

import pandas as pd

from ..case import SCHEMA, Case, column
from ..case.schema import Column
from ..case.validation import invalid_case
from ..errors import InputError, Problem
from ..text import listed
from .bounds import MAX_BUSES, MAX_NESTING, MAX_ROWS
from .decoding import Decoded
from .files import Opened, Written
from .settings import Settings, checked

VERSION = 1

_MARK = re.compile(r'"format"\s*:\s*"nodalis"')
_FIELDS = "format", "version", "name", "base_mva", "notes", "settings", "tables"
_KINDS = {bool: "true or false", list: "a list", dict: "an object"}
_MOST_ROWS_IN_ALL = 5_000_000
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")


def write_json(case: Case, settings: Settings | None = None) -> Written:
    head = {
        "format": "nodalis",
        "version": VERSION,
        "name": case.name,
        "base_mva": case.base_mva,
        "notes": case.notes,
        "settings": checked(settings or {}, "The case cannot be saved"),
    }
    dump = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    fields = "".join(f'  "{name}": {dump(value)},\n' for name, value in head.items())
    tables = ",\n".join(
        f'    "{table}": [\n      ' + ",\n      ".join(map(dump, rows)) + "\n    ]"
        for table in SCHEMA
        if (rows := _rows(case, table))
    )
    return Written(f'{{\n{fields}  "tables": {{\n{tables}\n  }}\n}}\n'.encode(errors="replace"))


def _rows(case: Case, table: str) -> list[dict[str, Any]]:
    """Cells that hold their column's default are left out."""
    rows: list[dict[str, Any]] = [{} for _ in range(len(case.table(table)))]
    for spec in SCHEMA[table]:
        for row, cell in zip(rows, column(case, table, spec.name).tolist(), strict=True):
            if cell != spec.default and cell == cell:
                row[spec.name] = str(cell) if isinstance(cell, float) and math.isinf(cell) else cell
    return rows


def is_saved_case(text: str) -> bool:
    return text.lstrip().startswith("{") and _MARK.search(text) is not None


def parse_json(decoded: Decoded, file_name: str) -> Opened:
    saved = load_json(decoded.text, file_name)
    _check_head(saved, file_name)
    problems: list[Problem] = []
    tables = {name: _table(name, rows, problems) for name, rows in saved["tables"].items()}
    if problems:
        raise invalid_case(problems)
    guess = ["The file is not Unicode, so its names were read as Windows-1252 text."] * decoded.guessed
    notes = [*saved.get("notes", []), *guess]
    case = Case(saved.get("name", "case"), base_mva=saved.get("base_mva", 100), notes=notes, **tables)
    return Opened(case, checked(saved.get("settings", {}), file_name))


def load_json(text: str, file_name: str) -> Any:
    def distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        whole = dict(pairs)
        if len(whole) < len(pairs):
            [(twice, _)] = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(f"{file_name} gives {twice[:40]!r} twice in one object. Keep one of them.")
        return whole

    def whole_number(digits: str) -> int | float:
        return int(digits) if len(digits) < 18 else float(digits)

    if text.count("{") + text.count("[") > _MOST_ROWS_IN_ALL:
        raise InputError(f"{file_name} has more than {_MOST_ROWS_IN_ALL:,} rows in all, which is the limit.")
    try:
        loaded = json.loads(text, object_pairs_hook=distinct, parse_int=whole_number)
        if _SURROGATE.search(text):
            json.dumps(loaded, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        cause = (
            "it ends too early" if error.pos >= len(text.rstrip()) else error.msg.lower().removesuffix(" at")
        )
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{file_name} is not valid JSON at {place}: {cause}.") from None
    except RecursionError:
        raise InputError(f"{file_name} is nested more than {MAX_NESTING} deep, which is the limit.") from None
    except UnicodeEncodeError:
        raise InputError(f"{file_name} has a text with half of a \\u character pair.") from None
    return loaded


def _check_head(saved: dict[str, Any], file_name: str) -> None:
    version, notes, tables = saved.get("version"), saved.get("notes", []), saved.get("tables")
    if type(version) is int and version > VERSION:
        raise InputError(
            f"{file_name} is in format version {version}, and this Nodalis reads up to {VERSION}. "
            "Upgrade Nodalis to open it."
        )
    rules = {
        f"version must be a whole number from 1 to {VERSION}": type(version) is int and version >= 1,
        "name must be a text": isinstance(saved.get("name", ""), str),
        "base_mva must be a number": type(saved.get("base_mva", 100)) in (int, float),
        "notes must be a list of texts": isinstance(notes, list) and all(isinstance(n, str) for n in notes),
        "tables must be an object with a list of rows for each table": isinstance(tables, dict),
        **{
            f"there is no field {key[:40]!r}; the fields are {listed(_FIELDS, 7)}": key in _FIELDS
            for key in saved
        },
    }
    if broken := [rule for rule, holds in rules.items() if not holds]:
        raise InputError(f"{file_name}: {broken[0]}.")


def _table(name: str, rows: Any, problems: list[Problem]) -> pd.DataFrame:
    most = MAX_BUSES if name == "buses" else MAX_ROWS
    if name not in SCHEMA:
        fault = "there is no such table"
    elif not (isinstance(rows, list) and all(isinstance(row, dict) for row in rows)):
        fault = "it must be a list with one object for each row"
    elif len(rows) > most:
        fault = f"it has {len(rows):,} rows, but the limit is {most:,}"
    elif unknown := set().union(*rows) - {spec.name for spec in SCHEMA[name]}:
        fault = f"there is no column {min(unknown)[:40]!r}"
    else:
        return pd.DataFrame({spec.name: _cells(name, spec, rows, problems) for spec in SCHEMA[name]})
    problems.append(Problem(name[:40], None, fault))
    return pd.DataFrame()


def _cells(table: str, spec: Column, rows: list[dict[str, Any]], problems: list[Problem]) -> "pd.Series[Any]":
    """The case converts and checks them, but would take true for 1 and cannot take a list at all."""
    cells = [row.get(spec.name) for row in rows]
    unfit = (list, dict) if spec.kind == "flag" else (list, dict, bool)
    problems += [
        Problem(table, number, f"{spec.name} cannot be {_KINDS[type(cell)]}")
        for number, cell in enumerate(cells, 1)
        if isinstance(cell, unfit)
    ]
    return pd.Series(cells, dtype=object)
