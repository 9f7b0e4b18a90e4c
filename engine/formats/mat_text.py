"""Read the variables of a file in Octave's text format, which its `save` writes unless told otherwise."""

import re
from itertools import islice

import numpy as np

from .m_values import Array, Value
from .mat_values import OBJECTS_ADVICE, SAVE_AGAIN, UNREAD, Allowance, MatError, damaged, decoded, text_rows

_START = re.compile(rb"(?:\xef\xbb\xbf)?(?:# Created by Octave[^\n]*+\n)?(?=# name: \S++\r?\n# type: )")
_VARIABLE = re.compile(rb"\s*+# name: (\S{1,256})\n# type: (?:global )?([ -~]{1,60})\n")
_SIZE = re.compile(rb"# rows: (\d{1,10})\n# columns: (\d{1,10})\n")
_FUNCTION = re.compile(rb"(?:# (?:octaveroot|path|subtype): .*+\n){0,3}(?:@<anonymous>\n)?.*+\n")
_FIELD_COUNT = re.compile(rb"(?:# ndims: \d++\n[ \d]++\n)?# length: (\d{1,10})\n")
_ELEMENTS = re.compile(rb"# elements: (\d{1,10})\n")
_LENGTH = re.compile(rb"\n?# length: (\d{1,10})\n")
_DIMENSIONS = re.compile(rb"# ndims: 2\n (\d{1,10}) (\d{1,10})\n")
_MORE_DIMENSIONS = re.compile(rb"# ndims: (?!2\n)")
_WORD = re.compile(rb"\S+")
_NUMBERS = re.compile(r"(?:null_|bool |float |u?int\d+ )?(scalar|matrix)|bool")
# These hold no variables of their own, so they end where the next one starts.
_PASSED_OVER = re.compile(r".*(?:complex|sparse|diagonal|permutation).*|.*range")


def is_octave_text(data: bytes) -> bool:
    return _START.match(data) is not None


def read_octave_text(data: bytes) -> dict[str, Value]:
    return _Reader(data.replace(b"\r\n", b"\n")).variables()


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data, self._allowance = data, Allowance()
        self._at = data.find(b"# name: ")

    def variables(self) -> dict[str, Value]:
        variables = {}
        while self._data.find(b"#", self._at) >= 0:
            self._allowance.count(1)
            name, value = self._variable(0)
            variables[name] = value
        return variables

    def _take(self, pattern: re.Pattern[bytes]) -> list[bytes]:
        if not (match := pattern.match(self._data, self._at)):
            raise MatError(f"cannot be read as Octave's text format at line {self._line()}. {SAVE_AGAIN}")
        self._at = match.end()
        return list(match.groups())

    def _line(self) -> int:
        return self._data.count(b"\n", 0, self._at) + 1

    def _variable(self, depth: int) -> tuple[str, Value]:
        name, kind = map(decoded, self._take(_VARIABLE))
        if kind in ("scalar struct", "struct"):
            fields = dict(self._members(int(self._take(_FIELD_COUNT)[0]), depth))
            return name, fields if kind == "scalar struct" else UNREAD
        if kind == "cell":
            return name, self._cells(depth)
        if kind == "lazy_index":  # the result of find
            return name, self._members(1, depth)[0][1]
        if kind == "function handle":
            self._handle(depth)
            return name, UNREAD
        if kind == "object":
            raise MatError(f"was cut short at the object {name}. {OBJECTS_ADVICE}")
        if kind.endswith("string"):
            return name, self._text()
        if numbers := _NUMBERS.fullmatch(kind):
            return name, self._matrix() if numbers[1] == "matrix" else self._numbers(1, 1)
        if _PASSED_OVER.fullmatch(kind):
            self._rest()
            return name, UNREAD
        raise MatError(f"is in Octave's text format, in which Nodalis cannot read a {kind}. {SAVE_AGAIN}")

    def _members(self, count: int, depth: int) -> list[tuple[str, Value]]:
        self._allowance.count(count, depth + 1)
        return [self._variable(depth + 1) for _ in range(count)]

    def _cells(self, depth: int) -> Array:
        rows, columns = map(int, self._take(_SIZE))
        members = self._members(rows * columns, depth)
        cells = np.fromiter((value for _, value in members), object, len(members))
        return cells.reshape((rows, columns) if members else (0, 0), order="F")

    def _handle(self, depth: int) -> None:
        """Step over a function's name or text, and over the values that it has captured."""
        self._take(_FUNCTION)
        if _SIZE.match(self._data, self._at):
            self._cells(depth)
        elif _LENGTH.match(self._data, self._at):
            self._members(int(self._take(_LENGTH)[0]), depth)

    def _text(self) -> Value:
        if _DIMENSIONS.match(self._data, self._at):  # only an empty text is written so
            self._rest()
            return ""
        count = int(self._take(_ELEMENTS)[0])
        self._allowance.count(max(count - 1, 0))
        rows = []
        for _ in range(count):
            length = int(self._take(_LENGTH)[0])
            rows.append(decoded(self._data[self._at : self._at + length]))
            self._at += length
            if self._data[self._at : self._at + 1] != b"\n":
                raise damaged(f"the text in line {self._line()} is not of the length that it declares")
        return text_rows(rows)

    def _matrix(self) -> Value:
        if _MORE_DIMENSIONS.match(self._data, self._at):
            self._rest()
            return UNREAD
        by_column = _DIMENSIONS.match(self._data, self._at) is not None
        rows, columns = map(int, self._take(_DIMENSIONS if by_column else _SIZE))
        return self._numbers(rows, columns, by_column)

    def _numbers(self, rows: int, columns: int, by_column: bool = False) -> Array:
        self._allowance.hold(rows, columns)
        start, text = self._at, self._rest()
        words = islice(_WORD.finditer(text), rows * columns + 1)
        try:
            numbers = np.fromiter((float(word[0].replace(b"NA", b"NaN")) for word in words), float)
        except ValueError:
            numbers = np.empty(0)
        if numbers.size != rows * columns:
            self._at = start
            raise damaged(
                f"the matrix from line {self._line()} does not hold {rows:,} by {columns:,} numbers"
            )
        return numbers.reshape((rows, columns), order="F" if by_column else "C")

    def _rest(self) -> bytes:
        """Everything up to the next variable."""
        start, end = self._at, self._data.find(b"# name: ", self._at)
        self._at = len(self._data) if end < 0 else end
        return self._data[start : self._at]
