"""Checked access to the values of a file, with errors that name their place."""

import json
import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...errors import InputError
from ..bounds import MAX_BUSES, MAX_NAME, MAX_NESTING, MAX_ROWS

_TRUE = frozenset({"1", "1.0", "true", "yes", "closed", "connected"})
_FALSE = frozenset({"0", "0.0", "false", "no", "open", "disconnected"})
_JSON_TEXT = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)


class Record:
    """One element of a file. A blank value takes the default, and is an error if there is none."""

    __slots__ = ("place", "values")

    def __init__(self, place: str, values: Mapping[str, Any]) -> None:
        self.place, self.values = place, values

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}.")

    def has(self, key: str) -> bool:
        value = self.values.get(key)
        return not (value is None or value == "" or (isinstance(value, float) and math.isnan(value)))

    def number(self, key: str, default: float | None = None) -> float:
        if not self.has(key):
            if default is None:
                raise self.error(f"{key} is missing")
            return default
        try:
            value = float(self.values[key])
        except (TypeError, ValueError, OverflowError):
            value = math.nan
        if math.isnan(value):
            raise self._unfit(key, "a number")
        return value

    def finite(self, key: str, default: float | None = None) -> float:
        value = self.number(key, default)
        if math.isinf(value):
            raise self._unfit(key, "finite")
        return value

    def positive(self, key: str, default: float | None = None) -> float:
        value = self.finite(key, default)
        if value <= 0:
            raise self._unfit(key, "above 0")
        return value

    def whole(self, key: str, default: int | None = None) -> int:
        value = self.finite(key, default)
        if value != int(value):
            raise self._unfit(key, "a whole number")
        return int(value)

    def flag(self, key: str, default: bool) -> bool:
        if not self.has(key):
            return default
        word = str(self.values[key]).strip().lower()
        if word not in _TRUE and word not in _FALSE:
            raise self._unfit(key, "true or false")
        return word in _TRUE

    def text(self, key: str, default: str = "") -> str:
        if not self.has(key):
            return default
        value = self.values[key]
        # A column of whole numbers with a blank in it is saved as floats.
        text = f"{value:.15g}" if isinstance(value, float) else str(value).strip()
        return printable(text)

    def items(self, key: str) -> list[Any]:
        value = self.values.get(key)
        if value is not None and not isinstance(value, list):
            raise self._unfit(key, "a list")
        return value or []

    def points(self, key: str, *names: str) -> list[list[float]]:
        """A list of lists, each of one finite number for each name."""
        rows = self.items(key)
        if not all(isinstance(row, list) and len(row) == len(names) for row in rows):
            raise self._unfit(key, f"a list of [{', '.join(names)}]")
        records = (Record(f"{self.place}, {key}", dict(zip(names, row, strict=True))) for row in rows)
        return [[record.finite(name) for name in names] for record in records]

    def part(self, key: str) -> "Record":
        """An object inside this one; empty if it is absent."""
        value = self.values.get(key)
        if value is not None and not isinstance(value, dict):
            raise self._unfit(key, "an object")
        return Record(f"{self.place} {printable(key[:MAX_NAME])}".strip(), value or {})

    def parts(self, key: str) -> dict[str, "Record"]:
        """An object of objects, by their keys."""
        table = self.part(key)
        check_count(key, len(table.values))
        return {name: table.part(name) for name in table.values}

    def _unfit(self, key: str, wanted: str) -> InputError:
        return self.error(f"{key} must be {wanted}, but is {str(self.values.get(key))[:40]!r}")


def printable(text: str) -> str:
    """JSON can hold half of a surrogate pair, which no page or file can."""
    return text.encode(errors="replace").decode()


def check_count(table: str, count: int) -> None:
    """Refuse a table past its bound. It may be called while the rows are still being counted."""
    if table in ("bus", "buses") and count > MAX_BUSES:
        raise InputError(f"It has more than the limit of {MAX_BUSES:,} buses.")
    if count > MAX_ROWS:
        raise InputError(f"Its table {table} has more than the limit of {MAX_ROWS:,} rows.")


def json_object(text: str, place: str = "") -> Record:
    """Plain JSON: no class or file that it names is ever looked up."""
    subject = place or "It"
    marks = np.frombuffer(_JSON_TEXT.sub("", text).encode(errors="replace"), np.uint8)
    marks = marks[(marks == ord("[")) | (marks == ord("]")) | (marks == ord("{")) | (marks == ord("}"))]
    steps = np.where((marks == ord("[")) | (marks == ord("{")), np.int8(1), np.int8(-1))
    if steps.cumsum(dtype=np.int32).max(initial=0) > MAX_NESTING:
        raise InputError(f"{subject} is nested deeper than the limit of {MAX_NESTING} levels.")
    try:
        value = json.loads(text)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{subject} is not valid JSON: see {where}.") from None
    except ValueError:
        raise InputError(f"{subject} holds a number with too many digits.") from None
    if not isinstance(value, dict):
        raise InputError(f"{subject} is not a JSON object.")
    return Record(place, value)


def table_records(table: str, fields: list[Any], rows: list[Any]) -> list[Record]:
    """The rows of a table that names its columns once. A short row leaves its last values blank."""
    check_count(table, len(rows))
    names = [str(field) for field in fields]
    for number, row in enumerate(rows, 1):
        if not isinstance(row, list) or len(row) > len(names):
            raise InputError(f"{table}, row {number}: it must be a list of up to {len(names)} values.")
    return [
        Record(f"{table}, row {number}", dict(zip(names, row, strict=False)))
        for number, row in enumerate(rows, 1)
    ]
