"""Read the variables of a version 4 .mat file, which are matrices and texts, one after another."""

import re
import struct
from typing import NamedTuple

import numpy as np

from .m_values import Array, Value
from .mat_values import TABLES, UNREAD, Allowance, damaged, decoded, full_matrix, real_matrix, text_rows

_HEADER_BYTES = 20
_PRECISIONS = ("f8", "f4", "i4", "i2", "u2", "u1")
_NUMBERS, _TEXT, _SPARSE = range(3)
_NAME = re.compile(rb"([A-Za-z_]\w{0,254})\0+")


class _Header(NamedTuple):
    name: str
    kind: int
    dtype: str
    rows: int
    columns: int
    parts: int  # 2 if imaginary parts follow the real ones
    end: int


def is_level4(data: bytes) -> bool:
    """The format has no signature, but no other starts with a sound header."""
    return _header(data, 0) is not None


def read_level4(data: bytes) -> dict[str, Value]:
    variables: dict[str, Value] = {}
    allowance, at = Allowance(), 0
    while at < len(data):
        if (header := _header(data, at)) is None:
            raise damaged(f"no variable starts at byte {at:,}")
        size = header.rows * header.columns
        at = header.end + size * header.parts * np.dtype(header.dtype).itemsize
        if at > len(data):
            raise damaged(f"it ends inside the variable {header.name}")
        allowance.count(1)
        allowance.hold(header.rows, header.columns)
        entries = np.frombuffer(data, header.dtype, size * header.parts, header.end)
        value = real_matrix(entries[:size], entries[size:], header.rows, header.columns)
        if isinstance(value, np.ndarray) and header.kind != _NUMBERS:
            value = _text(value, allowance) if header.kind == _TEXT else _sparse(header, value, allowance)
        variables[header.name] = value
    return variables


def _header(data: bytes, at: int) -> _Header | None:
    if len(data) < at + _HEADER_BYTES:
        return None
    for machine, order in enumerate("<>"):
        code, rows, columns, is_complex, length = struct.unpack_from(f"{order}5I", data, at)
        precision, kind = divmod(code - 1000 * machine, 10)
        if 0 <= precision < len(_PRECISIONS) and kind <= _SPARSE and is_complex <= 1 and length <= 256:
            end = at + _HEADER_BYTES + length
            if name := _NAME.fullmatch(data, at + _HEADER_BYTES, end):
                dtype = order + _PRECISIONS[precision]
                return _Header(name[1].decode(), kind, dtype, rows, columns, 1 + is_complex, end)
    return None


def _text(codes: Array, allowance: Allowance) -> Value:
    allowance.count(len(codes))
    if not ((codes >= 0) & (codes < 256)).all():
        return UNREAD
    return text_rows([decoded(row.tobytes()) for row in codes.astype(np.uint8)])


def _sparse(header: _Header, listing: Array, allowance: Allowance) -> Value:
    """Each row of the listing is a row, a column and an entry. The last gives the size."""
    if header.name not in TABLES or listing.shape[1] != 3 or not len(listing):
        return UNREAD
    if not (np.isfinite(listing[-1]) & (listing[-1] >= 0)).all():
        raise damaged(f"the sparse matrix {header.name} has no size")
    rows, columns = int(listing[-1, 0]), int(listing[-1, 1])
    allowance.hold(rows, columns)
    row, column, entries = listing[:-1].T
    return full_matrix(row - 1, column - 1, entries, rows, columns)
