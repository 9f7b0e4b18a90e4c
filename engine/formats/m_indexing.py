"""Read, write and delete parts of an array by MATLAB's rules: from 1, and down the columns first."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from ..arrays import Indices
from .bounds import MAX_ARRAY
from .m_syntax import CodeError
from .m_values import Array, Budget, Value, boxed, is_cell, kind_of, mask_of, numbers, shape_of

Subscripts: TypeAlias = Sequence[Value | None]  # one or two; None is a colon


def take(array: Array, subscripts: Subscripts, budget: Budget) -> Array:
    """array(subscripts), as a new array."""
    chosen = _positions(subscripts, _extents(array, subscripts), budget)
    _check_inside(array, subscripts, chosen)
    if len(chosen) == 2:
        budget.allow(chosen[0].size, chosen[1].size, is_cell(array))
        return array[chosen[0][:, None], chosen[1]]
    budget.allow(chosen[0].size, cell=is_cell(array))
    found = array.T.flat[chosen[0]]
    index = subscripts[0]
    if not isinstance(index, np.ndarray):
        return found.reshape(-1, 1)
    shape = index.shape
    if index.dtype == bool:
        shape = (1, found.size) if shape[0] == 1 else (found.size, 1)
    if 1 in shape and 1 in array.shape and array.size != 1:
        shape = (1, found.size) if array.shape[0] == 1 else (found.size, 1)
    return found.reshape(shape, order="F")


def put(array: Array, subscripts: Subscripts, value: Value, budget: Budget) -> Array:
    """array(subscripts) = value. The array is changed in place unless it must grow."""
    if is_cell(array) or (is_cell(value) and not array.size):
        source = value if isinstance(value, np.ndarray) and is_cell(value) else boxed(value)
    elif isinstance(value, np.ndarray) and not is_cell(value):
        source = value
    else:
        raise CodeError(f"{kind_of(value)} cannot be put into a matrix of numbers")
    dtype = array.dtype if array.size else source.dtype
    if dtype.kind == "b":
        source = mask_of(source)  # a mask stays a mask

    extents = _extents(array, subscripts)
    if array.shape == (0, 0) and len(subscripts) == 2:
        # The colons of an array with no shape yet take theirs from the value.
        one_line = any(s is not None and shape_of(s) == (1, 1) for s in subscripts)
        extents = (source.size, source.size) if one_line else source.shape
    chosen = _positions(subscripts, extents, budget)
    counts = [positions.size for positions in chosen]
    budget.allow(counts[0], counts[1] if len(counts) == 2 else 1)
    if source.size != 1 and not _fits(source, counts):
        place = " by ".join(map(str, counts))
        raise CodeError(f"{source.shape[0]} by {source.shape[1]} values do not fit {place} places")

    shape = _grown_shape(array, [int(positions.max(initial=-1)) + 1 for positions in chosen])
    if shape != array.shape or dtype != array.dtype:
        budget.allow(*shape, cell=is_cell(source))
        grown = np.zeros(shape, dtype=dtype)
        if is_cell(grown):
            grown[:] = boxed(np.empty((0, 0)))
        grown[: array.shape[0], : array.shape[1]] = array
        array = grown
    if len(chosen) == 2:
        array[chosen[0][:, None], chosen[1]] = source if source.size == 1 else source.reshape(counts)
    elif counts[0]:
        columns, rows = np.divmod(chosen[0], shape[0])
        array[rows, columns] = source.ravel(order="F")
    return array


def delete(array: Array, subscripts: Subscripts, budget: Budget) -> Array:
    """array(subscripts) = []."""
    chosen = _positions(subscripts, _extents(array, subscripts), budget)
    _check_inside(array, subscripts, chosen)
    budget.allow(*shape_of(array), cell=is_cell(array))
    if len(chosen) == 1:
        if not chosen[0].size:
            return array
        if subscripts[0] is None:
            return np.empty((0, 0), dtype=array.dtype)
        kept = np.delete(array.ravel(order="F"), chosen[0])
        return kept[:, None] if array.shape[1] == 1 and array.shape[0] != 1 else kept[None, :]
    for axis in (0, 1):
        if subscripts[1 - axis] is None:
            return np.delete(array, chosen[axis], axis=axis)
    for axis in (0, 1):
        if np.unique(chosen[1 - axis]).size == array.shape[1 - axis]:
            return np.delete(array, chosen[axis], axis=axis)
    if chosen[0].size and chosen[1].size:
        raise CodeError("only whole rows or whole columns can be deleted")
    return array


def _extents(array: Array, subscripts: Subscripts) -> tuple[int, ...]:
    return array.shape if len(subscripts) == 2 else (array.size,)


def _positions(subscripts: Subscripts, extents: Sequence[int], budget: Budget) -> list[Indices]:
    """For each subscript, the positions (from 0) that it picks."""
    chosen = []
    for subscript, extent in zip(subscripts, extents, strict=True):
        if subscript is None:
            budget.allow(extent)
            chosen.append(np.arange(extent))
            continue
        index = numbers(subscript).ravel(order="F")
        budget.allow(index.size)
        if isinstance(subscript, np.ndarray) and subscript.dtype == bool:
            chosen.append(np.flatnonzero(index))
        elif (bad := ~((index >= 1) & (index <= MAX_ARRAY) & (index == np.floor(index)))).any():
            raise CodeError(f"the subscript {index[bad][0]:g} is not a whole number from 1 to {MAX_ARRAY:,}")
        else:
            chosen.append(index.astype(np.intp) - 1)
    return chosen


def _check_inside(array: Array, subscripts: Subscripts, chosen: Sequence[Indices]) -> None:
    nouns = ("row", "column") if len(chosen) == 2 else ("element",)
    for positions, extent, noun in zip(chosen, _extents(array, subscripts), nouns, strict=True):
        if positions.size and positions.max() >= extent:
            raise CodeError(f"there is no {noun} {positions.max() + 1}; the array has {extent}")


def _fits(source: Array, counts: Sequence[int]) -> bool:
    if len(counts) == 1:
        return source.size == counts[0]
    if not source.size and 0 in counts:
        return True
    return [n for n in source.shape if n != 1] == [n for n in counts if n != 1]


def _grown_shape(array: Array, needed: Sequence[int]) -> tuple[int, int]:
    rows, columns = array.shape
    if len(needed) == 2:
        return max(rows, needed[0]), max(columns, needed[1])
    if needed[0] <= array.size:
        return rows, columns
    if rows == 1 or (rows == 0 and columns <= 1):
        return 1, needed[0]
    if columns == 1:
        return needed[0], 1
    raise CodeError(f"a matrix cannot grow to element {needed[0]} by a single subscript")
