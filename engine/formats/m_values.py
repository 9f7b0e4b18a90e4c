"""The values that .m code computes with, and the budget that bounds the computing.

Numbers and masks are two-dimensional arrays, a cell array is one of objects, a text is a str and a
struct is a dict.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .bounds import MAX_ARRAY, MAX_NESTING, MAX_STEPS, MAX_TEXT, MAX_WORK
from .m_syntax import CodeError, Handle

Array: TypeAlias = NDArray[Any]
Value: TypeAlias = Array | str | Handle | dict[str, "Value"]

CELL_COST = 20  # a cell is handled in Python, so it costs about this many numbers


class Budget:
    """Counts work before it is done, and refuses the file when there is too much."""

    def __init__(self) -> None:
        self._steps = self._work = 0

    def step(self, count: int = 1) -> None:
        self._steps += count
        if self._steps > MAX_STEPS:
            raise CodeError(f"the code takes more than {MAX_STEPS:,} steps")

    def spend(self, work: int) -> None:
        self._work += work
        if self._work > MAX_WORK:
            raise CodeError(f"the code computes more than {MAX_WORK:,} numbers")

    def allow(self, rows: int, columns: int = 1, cell: bool = False) -> None:
        """Account for a new array. An empty one is bounded too, as a sum over it can be large."""
        size = max(rows, 1) * max(columns, 1) * (CELL_COST if cell else 1)
        if size > MAX_ARRAY:
            most = MAX_ARRAY // CELL_COST if cell else MAX_ARRAY
            raise CodeError(f"an array would hold more than {most:,} values")
        self.spend(size)


def is_cell(value: Value) -> bool:
    return isinstance(value, np.ndarray) and value.dtype == object


def is_numeric(value: Value) -> bool:
    return isinstance(value, np.ndarray) and value.dtype != object


def kind_of(value: Value) -> str:
    if isinstance(value, np.ndarray):
        return "a cell array" if is_cell(value) else "a number" if value.size == 1 else "a matrix"
    return (
        "a text"
        if isinstance(value, str)
        else "a struct"
        if isinstance(value, dict)
        else "a function or an object"
    )


def shape_of(value: Value) -> tuple[int, int]:
    if isinstance(value, np.ndarray):
        return value.shape[0], value.shape[1]
    return (min(len(value), 1), len(value)) if isinstance(value, str) else (1, 1)


def scalar(number: float | bool) -> Array:
    return np.array([[number]], dtype=bool if isinstance(number, bool) else float)


def boxed(value: Value) -> Array:
    """A cell array whose one cell holds the value."""
    cell = np.empty((1, 1), dtype=object)
    cell[0, 0] = value
    return cell


def text_cells(texts: Sequence[str]) -> Array:
    """A cell array with one text in each row."""
    return np.array(texts, dtype=object).reshape(-1, 1)


def numbers(value: Value) -> Array:
    if not isinstance(value, np.ndarray) or value.dtype == object:
        raise CodeError(f"{kind_of(value)} is used where numbers are needed")
    return value.astype(float, copy=False)


def one_number(value: Value) -> float:
    if (array := numbers(value)).size != 1:
        raise CodeError("a matrix is used where one number is needed")
    return float(array[0, 0])


def whole_number(value: Value) -> int:
    if not (number := one_number(value)).is_integer():
        raise CodeError(f"{number:g} is used where a whole number is needed")
    return int(number)


def text_of(value: Value) -> str:
    if not isinstance(value, str):
        raise CodeError(f"{kind_of(value)} is used where a text is needed")
    return value


def mask_of(value: Value) -> Array:
    if np.isnan(array := numbers(value)).any():
        raise CodeError("NaN is neither true nor false")
    return np.asarray(array != 0)


def copied(value: Value, budget: Budget, depth: int = 0) -> Value:
    """A copy that shares nothing, so that a variable can be changed in place."""
    if depth > MAX_NESTING:
        raise CodeError(f"cells or structs are nested more than {MAX_NESTING} deep")
    if isinstance(value, dict):
        budget.step(len(value))
        return {name: copied(field, budget, depth + 1) for name, field in value.items()}
    if not isinstance(value, np.ndarray):
        return value
    budget.allow(*shape_of(value), cell=is_cell(value))
    copy = value.copy()
    if is_cell(value):
        cells = copy.reshape(-1)
        for position, content in enumerate(cells):
            if not isinstance(content, str):
                budget.step()
                cells[position] = copied(content, budget, depth + 1)
    return copy


def joined(parts: Sequence[Value], axis: int, budget: Budget, lines: Sequence[int] = ()) -> Value:
    """The parts side by side (axis 1) or stacked (axis 0). `lines` places each part, for errors."""
    if len(parts) == 1:
        return parts[0]
    cell = any(is_cell(part) for part in parts)
    kept = [(i, part) for i, part in enumerate(parts) if not isinstance(part, np.ndarray) or part.size]
    if not kept:
        return np.empty((0, 0), dtype=object if cell else float)
    if not cell and any(isinstance(part, str) for _, part in kept):
        return _joined_text([part for _, part in kept], axis, budget)
    arrays = []
    for _, part in kept:
        if not cell and not isinstance(part, np.ndarray):
            raise CodeError(f"{kind_of(part)} cannot be part of a matrix")
        arrays.append(part if isinstance(part, np.ndarray) and is_cell(part) == cell else boxed(part))
    width = arrays[0].shape[1 - axis]
    for (i, _), array in zip(kept, arrays, strict=True):
        if (found := array.shape[1 - axis]) != width:
            if axis == 1:
                raise CodeError(f"matrices with {width} and {found} rows cannot stand side by side")
            cause = f"this row has {found} columns, but the rows above it have {width}"
            raise CodeError(cause, lines[i] if lines else 0)
    budget.allow(sum(array.size for array in arrays), cell=cell)
    return np.concatenate(arrays, axis=axis)


def _joined_text(parts: Sequence[Value], axis: int, budget: Budget) -> str:
    texts = [part for part in parts if isinstance(part, str)]
    if len(texts) < len(parts):
        raise CodeError("texts and numbers cannot share a matrix")
    if axis == 0 and len(texts) > 1:
        raise CodeError("a matrix of characters is not supported; list texts in braces, {'a'; 'b'}")
    if (length := sum(map(len, texts))) > MAX_TEXT:
        raise CodeError(f"a text would be over {MAX_TEXT:,} characters")
    budget.spend(length)
    return "".join(texts)
