"""Arithmetic, comparisons and ranges."""

import math
from collections.abc import Callable

import numpy as np

from .m_syntax import CodeError
from .m_values import Array, Budget, Value, mask_of, numbers, one_number, shape_of

_ELEMENTWISE: dict[str, Callable[[Array, Array], Array]] = {
    "+": np.add,
    "-": np.subtract,
    ".*": np.multiply,
    "./": np.divide,
    ".^": lambda base, exponent: real(np.power(base, exponent), base, exponent),
    "==": np.equal,
    "~=": np.not_equal,
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "&": lambda left, right: mask_of(left) & mask_of(right),
    "|": lambda left, right: mask_of(left) | mask_of(right),
}


def real(result: Array, *operands: Array) -> Array:
    """The result, unless it has a NaN where MATLAB would have a complex number."""
    made = np.isnan(result)
    for operand in operands:
        made &= ~np.isnan(operand)
    if made.any():
        raise CodeError("complex numbers are not supported")
    return result


def unary(operator: str, value: Value, budget: Budget) -> Array:
    budget.allow(*shape_of(value))
    if operator in ("'", ".'"):
        return value.T if isinstance(value, np.ndarray) else numbers(value).T
    return ~mask_of(value) if operator == "~" else -numbers(value) if operator == "-" else numbers(value)


def binary(operator: str, left: Value, right: Value, budget: Budget) -> Array:
    a, b = numbers(left), numbers(right)
    if operator == "*" and a.size != 1 and b.size != 1:
        if a.shape[1] != b.shape[0]:
            raise _mismatch(a, b)
        budget.allow(a.shape[0], b.shape[1])
        budget.spend(a.size * b.shape[1])
        return np.asarray(a @ b)
    if (operator == "/" and b.size != 1) or (operator == "^" and (a.size, b.size) != (1, 1)):
        raise CodeError(f"the matrix operator {operator} is not supported; .{operator} works by element")
    return elementwise(_ELEMENTWISE.get(operator) or _ELEMENTWISE[f".{operator}"], a, b, budget)


def elementwise(function: Callable[[Array, Array], Array], a: Array, b: Array, budget: Budget) -> Array:
    if any(m != n and 1 not in (m, n) for m, n in zip(a.shape, b.shape, strict=True)):
        raise _mismatch(a, b)
    budget.allow(max(a.shape[0], b.shape[0]), max(a.shape[1], b.shape[1]))
    return function(a, b)


def span(budget: Budget, *operands: Value) -> Array:
    """start:stop or start:step:stop, as a row."""
    start, *middle, stop = (one_number(operand) for operand in operands)
    step = middle[0] if middle else 1.0
    steps = (stop - start) / step if step else -1.0
    if not all(map(math.isfinite, (start, step, stop, steps))):
        raise CodeError("a range must be finite")
    # 0:0.1:0.3 ends at 0.3, although the quotient falls just short of 3.
    count = math.floor(steps * (1 + 4e-16)) + 1 if 0 <= steps < 1e18 else max(int(steps), 0)
    budget.allow(count)
    return np.clip(start + step * np.arange(count), min(start, stop), max(start, stop))[None, :]


def _mismatch(a: Array, b: Array) -> CodeError:
    return CodeError(f"the sizes {a.shape[0]} by {a.shape[1]} and {b.shape[0]} by {b.shape[1]} do not match")
