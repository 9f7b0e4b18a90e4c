"""The functions that a case file may call. Each is pure: it reads its arguments and nothing else."""

import math
from collections.abc import Callable
from functools import partial
from inspect import signature
from typing import Any

import numpy as np

from .m_constants import DC_LINE_COLUMNS, INDEX_FUNCTIONS
from .m_operators import elementwise, real
from .m_syntax import CodeError, Handle
from .m_values import (
    Array,
    Budget,
    Value,
    boxed,
    is_cell,
    joined,
    mask_of,
    numbers,
    one_number,
    scalar,
    shape_of,
    text_of,
    whole_number,
)


def require_function(name: str) -> None:
    if name not in FUNCTION_NAMES:
        raise CodeError(f"{name[:63]} is neither a variable nor one of the functions that a case may use")


def call(name: str, arguments: list[Value], outputs: int, budget: Budget) -> list[Value]:
    """The first `outputs` results of a function."""
    require_function(name)
    budget.step(3)
    for argument in arguments:
        budget.allow(*shape_of(argument), cell=is_cell(argument))
    results: list[Value]
    if name in INDEX_FUNCTIONS:
        results = [scalar(number) for number in INDEX_FUNCTIONS[name].values()]
    elif name == "deal":
        results = arguments * outputs if len(arguments) == 1 else arguments
    elif name == "size" and outputs == 2 and len(arguments) == 1:
        results = [scalar(extent) for extent in shape_of(arguments[0])]
    else:
        try:
            _SIGNATURES[name].bind(budget, *arguments)
        except TypeError:
            raise CodeError(f"{name} is not supported with {len(arguments)} arguments") from None
        results = [_FUNCTIONS[name](budget, *arguments)]
    if len(results) < outputs:
        raise CodeError(f"{name} is not supported with {outputs} results")
    return results[:outputs]


def _each(function: Callable[[Array], Array], _: Budget, value: Value) -> Array:
    return real(function(numbers(value)), numbers(value))


def _pairwise(function: Callable[[Array, Array], Array], budget: Budget, a: Value, b: Value) -> Array:
    return elementwise(function, numbers(a), numbers(b), budget)


def _round(x: Array) -> Array:
    """Halves go away from zero, where NumPy's go to the even neighbour."""
    return np.where(np.abs(x - np.trunc(x)) == 0.5, np.trunc(x) + np.sign(x), np.round(x))


def _remainder(whole_part: Callable[[Array], Array], x: Array, y: Array) -> Array:
    """mod(0.3, 0.1) is 0: a quotient within rounding of a whole number leaves nothing."""
    quotient = x / y
    exact = (y != np.round(y)) & (np.abs(quotient - np.round(quotient)) < 2.3e-16 * np.abs(quotient))
    return np.where(exact, 0.0, x - whole_part(quotient) * y)


def _reduce(function: Callable[..., Any], _: Budget, value: Value, dimension: Value | None = None) -> Array:
    array = numbers(value)
    if dimension is None:
        array = array.reshape(0, 1) if array.shape == (0, 0) else array
        axis = 1 if array.shape[0] == 1 else 0
    elif (axis := whole_number(dimension) - 1) not in (0, 1):
        raise CodeError("the dimension must be 1 or 2")
    return np.asarray(function(array, axis=axis, keepdims=True))


def _extreme(
    function: np.ufunc, budget: Budget, a: Value, b: Value | None = None, dimension: Value | None = None
) -> Array:
    if b is not None and dimension is None:
        return _pairwise(function, budget, a, b)
    return _reduce(function.reduce, budget, a, dimension) if numbers(a).size else np.empty((0, 0))


def _shape(rows: Value | None, columns: Value | None) -> tuple[int, int]:
    if rows is None:
        return 1, 1
    if columns is None:
        pair = numbers(rows).reshape(1, -1)
        rows, columns = (pair[:, :1], pair[:, 1:]) if pair.size == 2 else (rows, rows)
    return max(whole_number(rows), 0), max(whole_number(columns), 0)


def _filled(fill: float, budget: Budget, rows: Value | None = None, columns: Value | None = None) -> Array:
    return _repmat(budget, scalar(fill), rows, columns)


def _repmat(budget: Budget, value: Value, rows: Value | None, columns: Value | None = None) -> Array:
    array = value if isinstance(value, np.ndarray) else numbers(value)
    down, across = _shape(rows, columns)
    budget.allow(down * max(array.shape[0], 1), across * max(array.shape[1], 1), is_cell(array))
    return np.tile(array, (down, across))


def _eye(budget: Budget, rows: Value, columns: Value | None = None) -> Array:
    array = _filled(0.0, budget, rows, columns)
    np.fill_diagonal(array, 1.0)
    return array


def _reshape(_: Budget, value: Value, rows: Value, columns: Value) -> Array:
    array = value if isinstance(value, np.ndarray) else numbers(value)
    down, across = (whole_number(n) if numbers(n).size else -1 for n in (rows, columns))
    if not array.size or not all(0 < n <= array.size or n == -1 for n in (down, across)):
        raise CodeError("reshape needs a matrix that is not empty, and sizes that fit it")
    try:
        return array.reshape((down, across), order="F")
    except ValueError:
        raise CodeError("reshape cannot change the number of values") from None


def _size(_: Budget, value: Value, dimension: Value | None = None) -> Array:
    if dimension is None:
        return np.array([shape_of(value)], dtype=float)
    if (axis := whole_number(dimension) - 1) < 0:
        raise CodeError("the dimension must be 1 or more")
    return scalar(shape_of(value)[axis] if axis < 2 else 1)


def _find(_: Budget, value: Value, most: Value | None = None) -> Array:
    array = numbers(value)
    found = np.flatnonzero(array.ravel(order="F")) + 1.0
    if most is not None:
        found = found[: max(whole_number(most), 0)]
    if array.size <= 1 and not found.size:
        return np.empty((0, 0))
    return found[None, :] if array.shape[0] == 1 else found[:, None]


def _sparse(budget: Budget, *arguments: Value) -> Array:
    """As a full matrix: saved cases use it for fields that are then left out."""
    if len(arguments) == 1:
        return numbers(arguments[0])
    if len(arguments) == 2:
        return _filled(0.0, budget, *arguments)
    if len(arguments) not in (3, 5):
        raise CodeError(f"sparse is not supported with {len(arguments)} arguments")
    i, j, entries = (numbers(argument).ravel(order="F") for argument in arguments[:3])
    array = _filled(0.0, budget, *(arguments[3:] or [scalar(k.max(initial=0)) for k in (i, j)]))
    places = zip((i, j), array.shape, strict=True)
    inside = all(((k >= 1) & (k <= extent) & (k == np.floor(k))).all() for k, extent in places)
    if not inside or len({i.size, j.size, entries.size} - {1}) > 1:
        raise CodeError("the rows, columns and values given to sparse do not fit its size")
    i, j, entries = np.broadcast_arrays(i, j, entries)
    np.add.at(array, (i.astype(np.intp) - 1, j.astype(np.intp) - 1), entries)
    return array


def _strcmp(fold: Callable[[str], str], budget: Budget, a: Value, b: Value) -> Array:
    def same(x: Value, y: Value) -> bool:
        if not (isinstance(x, str) and isinstance(y, str)):
            return False
        budget.spend(len(x) + len(y))
        return fold(x) == fold(y)

    left, right = (v if isinstance(v, np.ndarray) and is_cell(v) else boxed(v) for v in (a, b))
    if left.shape != right.shape and 1 not in (left.size, right.size):
        raise CodeError("the cell arrays to compare differ in size")
    return np.asarray(np.frompyfunc(same, 2, 1)(left, right), dtype=bool)


def _ismember(_: Budget, value: Value, among: Value) -> Array:
    if isinstance(among, np.ndarray) and is_cell(among):
        known = {text_of(item) for item in among.flat}
        cells = value if isinstance(value, np.ndarray) else boxed(value)
        return np.array([text_of(item) in known for item in cells.flat], dtype=bool).reshape(cells.shape)
    return np.isin(numbers(value), numbers(among))


def _num2str(_: Budget, value: Value) -> str:
    number = one_number(value)
    if not math.isfinite(number):
        return str(number).replace("inf", "Inf").replace("nan", "NaN")
    if number.is_integer():
        return str(int(number))
    return f"{number:.{max(math.floor(math.log10(abs(number))) + 5, 5)}g}"


def _num2cell(budget: Budget, value: Value) -> Array:
    array = numbers(value)
    budget.step(array.size)
    cells = np.empty(array.shape, dtype=object)
    for place, number in np.ndenumerate(array):
        cells[place] = scalar(number)
    return cells


def _cellfun(budget: Budget, function: Value, cells: Value, *options: Value) -> Array:
    name = function.name if isinstance(function, Handle) else text_of(function)
    if name == "cellfun" or not (isinstance(cells, np.ndarray) and is_cell(cells)):
        raise CodeError("cellfun needs a simple function and a cell array")
    if options and (len(options) != 2 or text_of(options[0]).lower() != "uniformoutput"):
        raise CodeError("cellfun is supported with one cell array and the option UniformOutput")
    budget.step(cells.size)
    results = np.empty(cells.shape, dtype=object)
    for place, content in np.ndenumerate(cells):
        results[place] = call(name, [content], 1, budget)[0]
    if options and not one_number(options[1]):
        return results
    uniform = np.array([one_number(result) for result in results.flat]).reshape(cells.shape)
    return uniform.astype(results.flat[0].dtype) if cells.size else uniform


def _struct(_: Budget, *arguments: Value) -> Value:
    if len(arguments) % 2:
        raise CodeError("struct needs a value for each name")
    fields: dict[str, Value] = {}
    for name, value in zip(arguments[::2], arguments[1::2], strict=True):
        if isinstance(value, np.ndarray) and is_cell(value):
            if value.size != 1:
                raise CodeError("an array of structs is not supported")
            value = value[0, 0]
        fields[text_of(name)] = value
    return fields


def _rmfield(budget: Budget, struct: Value, name: Value) -> Value:
    if not isinstance(struct, dict) or text_of(name) not in struct:
        raise CodeError("rmfield needs a struct and the name of one of its fields")
    budget.step(len(struct))
    return {key: value for key, value in struct.items() if key != name}


_OF_EACH: dict[str, Callable[[Array], Array]] = {
    **{name: getattr(np, name) for name in ("abs", "sqrt", "exp", "log", "log10", "sin", "cos", "tan")},
    **{name: getattr(np, name) for name in ("floor", "ceil", "sign", "isinf", "isnan", "isfinite")},
    **{name: getattr(np, name) for name in ("deg2rad", "rad2deg")},
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "fix": np.trunc,
    "round": _round,
    "logical": mask_of,
    "double": np.asarray,
    "full": np.asarray,
}
_FILLS = {"zeros": 0.0, "ones": 1.0, "true": True, "false": False, "pi": math.pi}
_FILLS |= {"Inf": math.inf, "inf": math.inf, "NaN": math.nan, "nan": math.nan}

_FUNCTIONS: dict[str, Callable[..., Value]] = {
    **{name: partial(_each, function) for name, function in _OF_EACH.items()},
    **{name: partial(_filled, fill) for name, fill in _FILLS.items()},
    **{name: partial(_reduce, getattr(np, name)) for name in ("sum", "prod", "any", "all")},
    "max": partial(_extreme, np.fmax),
    "min": partial(_extreme, np.fmin),
    "mod": partial(_pairwise, lambda x, y: np.where(y == 0, x, _remainder(np.floor, x, y))),
    "rem": partial(_pairwise, partial(_remainder, np.trunc)),
    "eps": lambda _: scalar(2.0**-52),
    "nargin": lambda _: scalar(0),
    "size": _size,
    "numel": lambda _, value: scalar(math.prod(shape_of(value))),
    "length": lambda _, value: scalar(max(shape_of(value)) if min(shape_of(value)) else 0),
    "isempty": lambda _, value: scalar(0 in shape_of(value)),
    "find": _find,
    "ismember": _ismember,
    "eye": _eye,
    "repmat": _repmat,
    "reshape": _reshape,
    "sparse": _sparse,
    "horzcat": lambda budget, *parts: joined(parts, 1, budget),
    "vertcat": lambda budget, *parts: joined(parts, 0, budget),
    "strcmp": partial(_strcmp, str),
    "strcmpi": partial(_strcmp, str.lower),
    "num2str": _num2str,
    "num2cell": _num2cell,
    "cell": lambda budget, rows, columns=None: _repmat(budget, boxed(np.empty((0, 0))), rows, columns),
    "cellfun": _cellfun,
    "struct": _struct,
    "isfield": lambda _, struct, name: scalar(text_of(name) in (struct if isinstance(struct, dict) else ())),
    "rmfield": _rmfield,
    "idx_dcline": lambda _: {name: scalar(number) for name, number in DC_LINE_COLUMNS.items()},
}
_SIGNATURES = {name: signature(function) for name, function in _FUNCTIONS.items()}

FUNCTION_NAMES = frozenset({*_FUNCTIONS, *INDEX_FUNCTIONS, "deal"})
