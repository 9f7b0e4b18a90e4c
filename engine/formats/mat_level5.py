"""Read the variables of a version 5, 6 or 7 .mat file, which is a tree of tagged elements.

Every size is checked against the bytes that are there. Objects and functions are stepped over unread.
"""

import struct
import zlib

import numpy as np

from .m_values import Array, Value
from .mat_values import TABLES, UNREAD, Allowance, damaged, decoded, full_matrix, real_matrix, text_rows

_HEADER_BYTES = 128
_BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}

# The types of elements, then the classes of arrays.
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_CHARACTER_TYPES = {1: "u1", 2: "u1", 3: "u2", 4: "u2", 16: "u1", 17: "u2", 18: "u4"}
_MATRIX, _COMPRESSED, _UTF8 = 14, 15, 16
_CELL, _STRUCT, _CHARACTERS, _SPARSE, _OPAQUE = 1, 2, 4, 5, 17
_NUMERIC = range(6, 16)
_COMPLEX = 0x800

# The solver's own records in a result, which can be far larger and deeper than the case.
_SKIPPED_FIELDS = frozenset({"om", "raw", "int", "internal", "task", "mpopt"})


def is_level5(data: bytes) -> bool:
    return data[124:_HEADER_BYTES] in _BYTE_ORDERS and 0 not in data[:4]


def read_level5(data: bytes) -> dict[str, Value]:
    order, allowance = _BYTE_ORDERS[data[124:_HEADER_BYTES]], Allowance()
    elements, variables = _Elements(memoryview(data)[_HEADER_BYTES:], order), {}
    while elements.remain():
        allowance.count(1)
        kind, content = elements.next()
        if kind == _COMPRESSED:
            kind, content = _inflated(content, order, allowance)
        if kind != _MATRIX:
            raise damaged("it holds something that is not a variable")
        name, value = _Arrays(order, allowance).read(content, "", 0)
        if name:  # MATLAB keeps the insides of objects in a variable with no name
            variables[name] = value
    return variables


def _inflated(packed: memoryview, order: str, allowance: Allowance) -> tuple[int, memoryview]:
    """The element in a compressed one. Its tag comes first, and says how much room it may take."""
    stream = zlib.decompressobj()
    try:
        if len(tag := stream.decompress(packed, 8)) < 8:
            raise damaged("a compressed variable is cut short")
        kind, size = struct.unpack(f"{order}2I", tag)
        allowance.unpack(size)
        content = stream.decompress(stream.unconsumed_tail, size + 8)
    except zlib.error:
        raise damaged("a compressed variable cannot be unpacked") from None
    # The checksum is at the end of the stream, so only a stream that has ended is known to be sound.
    if not stream.eof:
        raise damaged("a compressed variable is not of the size that it declares")
    return kind, memoryview(content)


class _Elements:
    """Steps through elements that follow one another."""

    def __init__(self, data: memoryview, order: str) -> None:
        self._data, self._order, self._at = data, order, 0

    def remain(self) -> bool:
        return self._at < len(self._data)

    def next(self) -> tuple[int, memoryview]:
        at = self._at
        if at + 8 > len(self._data):
            raise damaged("it ends inside a variable")
        kind, size = struct.unpack_from(f"{self._order}2I", self._data, at)
        if small := kind >> 16:  # up to four bytes share the eight of their tag
            if small > 4:
                raise damaged("an element has a size that it cannot have")
            self._at += 8
            return kind & 0xFFFF, self._data[at + 4 : at + 4 + small]
        if at + 8 + size > len(self._data):
            raise damaged("it ends inside a variable")
        self._at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        return kind, self._data[at + 8 : at + 8 + size]

    def numbers(self) -> Array:
        return self.typed(*self.next(), _NUMBER_TYPES)

    def whole_numbers(self) -> Array:
        if (numbers := self.numbers()).dtype.kind == "f":
            raise damaged("a size is not a whole number")
        return numbers

    def typed(self, kind: int, content: memoryview, types: dict[int, str]) -> Array:
        if kind not in types or len(content) % int(types[kind][1]):
            raise damaged("an element is not of the type that belongs there")
        return np.frombuffer(content, self._order + types[kind])


class _Arrays:
    def __init__(self, order: str, allowance: Allowance) -> None:
        self._order, self._allowance = order, allowance

    def read(self, content: memoryview, field: str, depth: int) -> tuple[str, Value]:
        """The name and the value of a matrix element. Inside a struct it has no name, but a `field`."""
        if not content:
            return "", np.empty((0, 0))
        parts = _Elements(content, self._order)
        if not (flags := parts.whole_numbers()).size:
            raise damaged("an array has no class")
        kind, is_complex = int(flags[0]) & 0xFF, bool(int(flags[0]) & _COMPLEX)
        shape = [] if kind == _OPAQUE else parts.whole_numbers()[:64].tolist()
        name = decoded(bytes(parts.next()[1][:256]))
        if len(shape) < 2 or any(extent != 1 for extent in shape[2:]):
            return name, UNREAD
        rows, columns = shape[:2]
        if rows < 0 or columns < 0:
            raise damaged("an array has a negative size")
        if not (rows and columns):
            return name, "" if kind == _CHARACTERS else np.empty((0, 0))

        value = UNREAD
        if kind == _STRUCT and rows == columns == 1:
            value = self._struct(parts, depth + 1)
        elif kind == _CELL:
            value = self._cells(parts, rows, columns, depth + 1)
        elif kind == _CHARACTERS:
            value = self._text(parts, rows, columns)
        elif kind == _SPARSE and (field or name) in TABLES and not is_complex:
            value = self._sparse(parts, rows, columns)
        elif kind in _NUMERIC:
            self._allowance.hold(rows, columns)
            value = real_matrix(parts.numbers(), parts.numbers() if is_complex else None, rows, columns)
        return name, value

    def _member(self, parts: _Elements, field: str, depth: int) -> Value:
        kind, content = parts.next()
        if kind != _MATRIX:
            raise damaged("a cell or a field holds something that is not an array")
        return UNREAD if field in _SKIPPED_FIELDS else self.read(content, field, depth)[1]

    def _struct(self, parts: _Elements, depth: int) -> Value:
        widths, names = parts.whole_numbers(), parts.next()[1]
        if not names:
            return {}
        if widths.size != 1 or not 0 < (width := int(widths[0])) <= 4096 or len(names) % width:
            raise damaged("the names of a struct's fields cannot be told apart")
        self._allowance.count(len(names) // width, depth)
        fields = (
            decoded(bytes(names[at : at + width]).partition(b"\0")[0]) for at in range(0, len(names), width)
        )
        return {field: self._member(parts, field, depth) for field in fields}

    def _cells(self, parts: _Elements, rows: int, columns: int, depth: int) -> Value:
        self._allowance.count(rows * columns, depth)
        cells = np.empty(rows * columns, dtype=object)
        for position in range(len(cells)):
            cells[position] = self._member(parts, "", depth)
        return cells.reshape((rows, columns), order="F")

    def _text(self, parts: _Elements, rows: int, columns: int) -> Value:
        self._allowance.count(rows - 1)
        kind, content = parts.next()
        codes = parts.typed(kind, content, _CHARACTER_TYPES)
        self._allowance.hold(1, codes.size)
        if rows == 1:
            return self._line(codes)
        if kind == _UTF8 and codes.size != rows * columns:
            codes = np.frombuffer(self._line(codes).encode("utf-32-le"), "<u4")
        if codes.size != rows * columns:
            return UNREAD
        return text_rows([self._line(row) for row in codes.reshape((rows, columns), order="F")])

    def _line(self, codes: Array) -> str:
        if codes.itemsize == 1:
            return decoded(codes.tobytes())
        little_endian = codes.astype(codes.dtype.newbyteorder("<"), copy=False)
        return little_endian.tobytes().decode(f"utf-{8 * codes.itemsize}-le", errors="replace")

    def _sparse(self, parts: _Elements, rows: int, columns: int) -> Value:
        self._allowance.hold(rows, columns)
        row, starts, entries = parts.whole_numbers(), parts.whole_numbers(), parts.numbers()
        most = min(row.size, entries.size, rows * columns)
        if starts.size != columns + 1 or starts[0] or starts[-1] > most or (starts[1:] < starts[:-1]).any():
            raise damaged("the columns of a sparse matrix are out of order")
        self._allowance.hold(2, int(starts[-1]))
        column = np.repeat(np.arange(columns), np.diff(starts).astype(np.intp))
        return full_matrix(row[: column.size], column, entries[: column.size], rows, columns)
