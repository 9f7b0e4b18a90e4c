"""A printed value beside a computed one, and the verdict on the pair."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np

AGREES, UNEXPLAINED = "Agrees", "Unexplained"

_NOISE = 1e-9


@dataclass(frozen=True)
class Discrepancy:
    """A known reason why a printed value is not ours, which holds only as far as it says.

    `meant` turns the printed value into the one that the reason predicts. The computed value must be
    `within` so many units of the last printed digit from that.
    """

    verdict: str
    explanation: str
    within: float = 0.5
    meant: Callable[[float], float] = float


@dataclass(frozen=True)
class Check:
    """`printed` is as the paper has it. `digits` is None for a value that must be met exactly."""

    source: str
    quantity: str
    entry: str
    printed: str
    computed: float | str
    digits: int | None = None
    known: Discrepancy | None = None

    @property
    def difference(self) -> float:
        return math.nan if isinstance(self.computed, str) else self.computed - float(Fraction(self.printed))

    @property
    def verdict(self) -> str:
        if isinstance(self.computed, str):
            return AGREES if self.computed == self.printed else UNEXPLAINED
        step = 0.0 if self.digits is None else 10.0**-self.digits
        if abs(self.difference) <= step / 2 + _NOISE:
            return AGREES
        if known := self.known:
            gap = abs(self.computed - known.meant(float(Fraction(self.printed))))
            if gap <= known.within * step + _NOISE:
                return known.verdict
        return UNEXPLAINED

    @property
    def explanation(self) -> str:
        return self.known.explanation if self.known and self.verdict == self.known.verdict else ""


@dataclass(frozen=True)
class Paper:
    """`inputs` says what had to be inferred or chosen, and `reading` how to read the rows.

    `formulas` are the misprints that change no printed value.
    """

    name: str
    title: str
    inputs: tuple[str, ...]
    reading: tuple[str, ...]
    formulas: tuple[str, ...]
    checks: Callable[[], Iterator[Check]]


def compared(
    source: str,
    quantity: str,
    printed: str,
    computed: Any,
    *axes: Sequence[str],
    known: Discrepancy | None = None,
    exact: bool = False,
    digits: int = 0,
) -> Iterator[Check]:
    """One check for each word of `printed`. `axes` name the rows, and then the columns, of a matrix.

    `digits` is the least number of decimals, for a table that drops its trailing zeros.
    """
    values = np.asarray(computed, dtype=float).ravel()
    for entry, word, value in zip(product(*axes), printed.split(), values, strict=True):
        decimals = None if exact else max(digits, len(word.partition(".")[2]))
        yield Check(source, quantity, ", ".join(entry), word, float(value), decimals, known)
