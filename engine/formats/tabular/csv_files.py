"""CSV files, read with whichever delimiter they have and written so that text stays text."""

import csv
import io
import re
from array import array
from contextlib import suppress
from itertools import islice
from pathlib import PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ..decoding import decode
from .headers import HEADER_ROWS, known_words
from .sheets import GROUPED_ID, LAST_COLUMN, TOTAL, Budget, Cell, Sheet, Unreadable, Verbatim, objects

_DECLARED = re.compile(r'"?sep=([^\n"])"?[,;\t]*(?=\n)', re.IGNORECASE)
_ERRORS = frozenset({"#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!"})
_TEXT_FORMULA = re.compile(r'="([^"]*)"')  # how some programs keep Excel from changing 007


def one_cell(value: Any) -> Any:
    return "; ".join(map(str, value)) if isinstance(value, list) else value


def to_csv(table: pd.DataFrame) -> bytes:
    """UTF-8 with a byte-order mark. Text that would be run or trimmed gets a leading apostrophe."""

    def inert(cell: Any) -> Any:
        if not isinstance(cell := one_cell(cell), str):
            return cell
        marked = isinstance(cell, Verbatim) or _needs_mark(cell) or _is_marked(cell)
        return f"'{cell}" if marked else cell

    safe = table.rename(columns=inert)
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].map(inert)
    # With this line ending, a lone carriage return in a name is quoted too.
    return safe.to_csv(index=False, lineterminator="\r\n").encode("utf-8-sig", errors="replace")


def _needs_mark(text: str) -> bool:
    return text.startswith(("=", "+", "-", "@")) or text != text.strip() or text in _ERRORS


def _is_marked(text: str) -> bool:
    """Whether a leading apostrophe is a mark. In 's-Hertogenbosch it is part of the name."""
    if not text.startswith("'"):
        return False
    rest = text.lstrip("'")
    return _needs_mark(rest) or bool(TOTAL.fullmatch(rest) or GROUPED_ID.fullmatch(rest))


def read_csv(data: bytes, file_name: str, budget: Budget) -> Sheet:
    decoded = decode(data, file_name)
    text = decoded.text.lstrip("\ufeff")
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text[:50_000])
    if delimiter == " ":
        text = re.sub(r"(?m)^ | $", "", re.sub(r"[ \t]+", " ", text))
    budget.spend(file_name, cells=text.count(delimiter) + text.count("\n"))
    for spaces_after_quotes in (False, True):
        if spaces_after_quotes:
            text = re.sub(rf'" ++(?={re.escape(delimiter)}|\n|$)', '"', text)
        columns, values, counts, widths = array("i"), list[Cell](), array("i", [0]), array("i", [0])
        try:
            for row in _records(text, delimiter, strict=True):
                if len(row) > LAST_COLUMN:
                    raise InputError(f"{file_name}, row {len(widths)}: it has over {LAST_COLUMN:,} cells.")
                filled = [k for k, cell in enumerate(row) if cell and not cell.isspace()]
                columns.extend(filled)
                values += [_marked(row[k]) if row[k][0] in "'#=" else row[k].strip() for k in filled]
                counts.append(len(filled))
                widths.append(len(row))
        except csv.Error:
            continue
        return Sheet(
            PureWindowsPath(file_name).stem,
            file_name,
            np.repeat(np.arange(len(counts)), counts),
            np.array(columns, np.intp),
            objects(values),
            delimiter=delimiter,
            widths=np.array(widths, np.intp),
            guessed_encoding=decoded.guessed,
        )
    raise InputError(
        f"{file_name}, row {len(widths)}: a cell opens with a quotation mark, but does not close with one."
    )


def _records(text: str, delimiter: str, strict: bool = False) -> Any:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _marked(text: str) -> Cell:
    if _is_marked(text):
        return Verbatim(text[1:])
    text = text.strip()
    if text in _ERRORS:
        return Unreadable(f"it holds the error {text}")
    return found[1] if (found := _TEXT_FORMULA.fullmatch(text)) else text


def _delimiter(start: str) -> str:
    """The one that shows the most known headers in a row or, failing that, the most frequent."""

    def headers(delimiter: str) -> int:
        with suppress(csv.Error):
            rows = islice(filter(any, _records(start, delimiter)), HEADER_ROWS)
            return max((known_words(row) for row in rows if len(row) > 1), default=0)
        return 0

    found, _, best = max((headers(mark), start.count(mark), mark) for mark in ",;\t|" if mark in start + ",")
    return " " if found == 0 and not re.search("[,;\t|]", start) and headers(" ") > 1 else best
