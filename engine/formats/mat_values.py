"""What the readers of saved variables share: their error, their bounds and the values that they make.

They are our own because scipy.io.loadmat trusts the sizes that a file declares: a damaged file can make it
take any amount of memory, or crash the process.
"""

import numpy as np

from . import bounds
from .m_syntax import Handle
from .m_values import Array, Value, text_cells

SAVE_AGAIN = "Load it in MATLAB or Octave, and save it with save('grid.mat', 'mpc', '-v7')."
OBJECTS_ADVICE = (
    "Octave cannot save the objects in a result: remove its fields om and raw, and save it again."
)

UNREAD: Value = Handle("")
"""Stands for an object, a function or any other value that cannot be a part of a case."""

# Any other sparse matrix, such as a Jacobian, would be vast in full and is never needed.
TABLES = frozenset(
    {
        "bus",
        "gen",
        "branch",
        "gencost",
        "dcline",
        "dclinecost",
        "map",
        "lims",
        "bus_xy",
        "zones",
        "req",
        "qty",
    }
)

_MAX_VALUES = 1_000_000


class MatError(Exception):
    """The message follows the file's name."""


def damaged(cause: str) -> MatError:
    return MatError(f"is damaged: {cause}.")


class Allowance:
    """Counts memory and values before they are spent, and refuses the file when there are too many."""

    def __init__(self) -> None:
        self._unpacked = self._held = self._values = 0

    def unpack(self, size: int) -> None:
        self._unpacked += size
        self._check(self._unpacked)

    def hold(self, *shape: int) -> None:
        """Account for an array at 8 bytes an entry, however it is stored. An empty one has a size too."""
        self._held += 8 * max(shape[0], 1) * max(shape[1], 1)
        self._check(self._held)

    def count(self, values: int, depth: int = 0) -> None:
        self._values += values
        if self._values > _MAX_VALUES:
            raise MatError(f"holds more than {_MAX_VALUES:,} variables, fields and cells.")
        if depth > bounds.MAX_NESTING:
            raise MatError(f"has cells or structs nested more than {bounds.MAX_NESTING} deep.")

    def _check(self, size: int) -> None:
        if size > bounds.MAX_UNPACKED_BYTES:
            raise MatError(
                f"is larger than the limit of {bounds.MAX_UNPACKED_BYTES // 10**6} MB when unpacked."
            )


def real_matrix(real: Array, imaginary: Array | None, rows: int, columns: int) -> Value:
    """From entries listed by column. pandapower stores real tables as complex ones."""
    if real.size != rows * columns:
        raise damaged(f"a matrix of {rows:,} by {columns:,} has {real.size:,} values")
    if imaginary is not None and imaginary.any():
        return UNREAD
    with np.errstate(all="ignore"):
        return real.astype(float).reshape((rows, columns), order="F")


def full_matrix(row: Array, column: Array, entries: Array, rows: int, columns: int) -> Array:
    """From the places, counted from 0, and the entries of a sparse matrix."""
    if not ((row >= 0) & (row < rows) & (column >= 0) & (column < columns)).all():
        raise damaged("a sparse matrix has an entry outside its size")
    matrix = np.zeros((rows, columns))
    with np.errstate(all="ignore"):
        matrix[row.astype(np.intp), column.astype(np.intp)] = entries
    return matrix


def text_rows(rows: list[str]) -> Value:
    """A text, or for a matrix of characters a list of its rows without their padding."""
    return text_cells([row.rstrip(" \0") for row in rows]) if len(rows) > 1 else "".join(rows)


def decoded(data: bytes) -> str:
    """Octave stores UTF-8 where MATLAB has one byte for each character."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("latin-1")
