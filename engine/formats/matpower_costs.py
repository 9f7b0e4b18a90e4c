"""Turn the rows of gencost or dclinecost into offers: a price and a slope, or steps."""

from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from math import inf

import numpy as np

from ..arrays import Indices, Mask, Matrix, Vector

_PIECEWISE, _POLYNOMIAL = 1, 2


@dataclass
class Offers:
    """One entry for each row. `faults` says, by row from 0, why a row was left without an offer."""

    price: Vector
    slope: Vector
    fixed_cost: Vector
    above_square: Mask
    step_rows: list[int] = field(default_factory=list)
    step_ends: list[float] = field(default_factory=list)
    step_prices: list[float] = field(default_factory=list)
    faults: dict[int, str] = field(default_factory=dict)


def read_offers(costs: Matrix, count: int) -> Offers:
    """The offers of `count` units. `costs` has a row for each, or no rows."""
    offers = Offers(np.full(count, np.nan), np.zeros(count), np.zeros(count), np.zeros(count, dtype=bool))
    model, terms, data = costs[:, 0], costs[:, 3], costs[:, 4:]
    needed = np.where(model == _PIECEWISE, 2 * terms, terms)
    in_use = np.arange(data.shape[1]) < needed[:, None]
    checks = {
        "MODEL must be 1 (piecewise linear) or 2 (polynomial)": ~np.isin(model, (_PIECEWISE, _POLYNOMIAL)),
        "NCOST must be a whole number, 0 or more": ~((terms >= 0) & (terms == np.floor(terms))),
        f"NCOST asks for more than the {data.shape[1]} values that follow it": needed > data.shape[1],
        "its values must be finite numbers": (in_use & ~np.isfinite(data)).any(axis=1),
    }
    sound = np.ones(len(costs), dtype=bool)
    for fault, rows in checks.items():
        offers.faults |= dict.fromkeys(np.flatnonzero(rows & sound).tolist(), fault)
        sound &= ~rows

    polynomial = np.flatnonzero(sound & (model == _POLYNOMIAL))
    _add_polynomials(offers, polynomial, data[polynomial], terms[polynomial])
    for row in np.flatnonzero(sound & (model == _PIECEWISE)).tolist():
        _add_steps(offers, row, data[row, : int(needed[row])].tolist())
    return offers


def _add_polynomials(offers: Offers, rows: Indices, data: Matrix, terms: Vector) -> None:
    powers = terms[:, None] - 1 - np.arange(data.shape[1])
    higher = ((powers > 2) & (data != 0)).any(axis=1)
    offers.above_square[rows] = higher
    constant, linear, square = (np.where(powers == k, data, 0).sum(axis=1)[~higher] for k in range(3))
    rows = rows[~higher]
    offers.fixed_cost[rows], offers.price[rows], offers.slope[rows] = constant, linear, 2 * square


@dataclass(frozen=True)
class _Line:
    """The line through two neighbouring points. `doubt` is how far rounding may have moved its price."""

    price: float
    at_zero: float
    end: float
    doubt: float


def _add_steps(offers: Offers, row: int, values: list[float]) -> None:
    points = list(zip(values[::2], values[1::2], strict=True))
    lines = []
    for number, ((x0, y0), (x1, y1)) in enumerate(pairwise(points), 2):
        if (x0, y0) == (x1, y1):
            continue
        if x1 <= x0:
            offers.faults[row] = f"point {number} is at {x1:g} MW, which is not above the {x0:g} MW before it"
            return
        price = (y1 - y0) / (x1 - x0)
        doubt = (_last_digit(y1) + abs(price) * _last_digit(x1)) / (x1 - x0)
        lines.append(_Line(price, y0 - price * x0, x1, min(doubt, 5e-4 * abs(price))))
    if not lines:
        offers.faults[row] = "a piecewise linear cost needs at least two different points"
        return

    prices, ends = [line.price for line in lines], [line.end for line in lines]
    highest = list(accumulate(lines, _dearer))
    falls = [(top.price - line.price, top, line) for top, line in zip(highest, lines, strict=True)]
    if all(fall <= 1e-11 * abs(top.price) for fall, top, _ in falls):
        prices = [top.price for top in highest]
    elif all(fall <= top.doubt + line.doubt for fall, top, line in falls):
        prices, ends = _envelope(lines)
    # A real fall stays as it is, for validation to report.
    offers.fixed_cost[row] = max(line.at_zero for line in lines)
    offers.step_rows += [row] * len(prices)
    offers.step_ends += ends
    offers.step_prices += prices


def _dearer(a: _Line, b: _Line) -> _Line:
    return b if b.price >= a.price else a


def _last_digit(value: float) -> float:
    """The rounding step of a number printed with two decimals or six significant digits."""
    return max(0.01, 1e-5 * abs(value))


def _envelope(lines: list[_Line]) -> tuple[list[float], list[float]]:
    """The prices and ends of the steps of the maximum of the lines, which is convex."""
    kept: list[_Line] = []
    starts: list[float] = []
    for line in sorted(lines, key=lambda line: (line.price, -line.at_zero)):
        if kept and line.price == kept[-1].price:
            continue
        start = -inf
        while kept:
            start = (kept[-1].at_zero - line.at_zero) / (line.price - kept[-1].price)
            if start > starts[-1] or len(kept) == 1:
                break
            del kept[-1], starts[-1]
        kept.append(line)
        starts.append(start)
    last = lines[-1].end
    return [line.price for line in kept], [*starts[1:], last if last > starts[-1] else inf]
