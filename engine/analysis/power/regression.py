"""The derivative as a weighted least squares fit (Xu and Baldick 2007, section II-D), and for a firm.

With the unit's bus as the slack, a $1 rise in its price raises the price at another bus by the
residual 1 - X b, where X holds that bus's shift factors on the binding limits and b = dmu/dlambda.
The rivals' response is the least weighted sum of squared residuals.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import null_space

from ...arrays import Indices, Matrix, Vector
from ...case import labels, positions
from ...clearing.solution import Solution
from .output_line import blocks_of

_RANK = 1e-9


@dataclass(frozen=True)
class Fit:
    """`error` is infinite, and the rest NaN, if the flat offers cannot all have a zero residual.

    `worth` is how much the error would rise without each regressor.
    """

    error: float
    coefficients: Vector
    residuals: Vector
    worth: Vector


def _decomposed(matrix: Matrix, scale: float) -> tuple[Matrix, Vector, Matrix, Matrix]:
    """U, the singular values and V over the range of a matrix, and then a basis of its null space."""
    left, values, right = np.linalg.svd(matrix, full_matrices=matrix.shape[0] < matrix.shape[1])
    rank = np.count_nonzero(values > _RANK * scale)
    return left[:, :rank], values[:rank], right[:rank].T, right[rank:].T


def fit(target: Vector, regressors: Matrix, weights: Vector) -> Fit:
    """An infinite weight is a constraint that the residual be zero (Theorem 1)."""
    flat, root = np.isinf(weights), np.sqrt(weights[np.isfinite(weights)])
    left, values, right, free = _decomposed(regressors[flat], 1.0)
    coefficients = right @ (left.T @ target[flat] / values)
    if np.abs(target[flat] - regressors[flat] @ coefficients).max(initial=0) > 1e-7:
        return Fit(np.inf, coefficients * np.nan, target * np.nan, coefficients * np.nan)

    left, values, right, loose = _decomposed(root[:, None] * regressors[~flat] @ free, root.max(initial=1.0))
    coefficients += free @ right @ (left.T @ (root * (target - regressors @ coefficients)[~flat]) / values)
    residuals = target - regressors @ coefficients
    residuals[np.abs(residuals) < _RANK] = 0.0
    variance = ((free @ right / values) ** 2).sum(axis=1)
    is_fixed = np.abs(free).max(axis=1, initial=0) < _RANK
    worth = np.divide(
        coefficients**2, variance, out=np.full(len(variance), np.inf), where=~is_fixed & (variance > 0)
    )
    worth[(np.abs(coefficients) < _RANK) | (np.abs(free @ loose).max(axis=1, initial=0) > _RANK)] = 0.0
    return Fit(float(((root * residuals[~flat]) ** 2).sum()), coefficients, residuals, worth)


def _rivals(solution: Solution, units: Indices) -> tuple[Indices, Matrix, Vector]:
    """The others' marginal blocks, their coefficients in the active rows, and their MW per $/MWh."""
    marginal = solution.active.marginal
    rivals = marginal[~blocks_of(solution.market, units)[marginal]]
    slope = solution.program.slope[rivals]
    weights = np.divide(1.0, slope, out=np.full(len(rivals), np.inf), where=slope > 0)
    return rivals, solution.program.coefficients(solution.active.rows, rivals), weights


def _own_columns(solution: Solution, units: Indices) -> Matrix:
    buses = positions(solution.market.case, "units", "bus")[units]
    return solution.program.grid.shift_factors(solution.active.rows)[:, buses]


@dataclass(frozen=True)
class Regression:
    derivative: float
    uncongested_derivative: float
    observations: pd.DataFrame
    coefficients: pd.DataFrame


def regression(solution: Solution, unit: int) -> Regression:
    """Other islands' prices, which a DC line lets respond, are regressors too."""
    market, rows, islands = solution.market, solution.active.rows, solution.program.grid.islands
    rivals, matrix, weights = _rivals(solution, np.array([unit]))
    slack, bus = _own_columns(solution, np.array([unit]))[:, 0], positions(market.case, "units", "bus")[unit]
    is_own = rows == market.network.island[bus]
    target, sides = matrix[is_own].sum(axis=0), solution.side[len(market.blocks) :][rows]
    sides = np.where(rows < islands, -1, sides)
    regressors = (sides[:, None] * (matrix - np.outer(slack, target)))[~is_own].T
    rows, sides = rows[~is_own], sides[~is_own]
    found, is_limit = fit(target, regressors, weights), rows >= islands

    blocks, names = market.blocks, labels(market.case)
    on_line = ~blocks.at_one_bus[rivals]
    places = np.where(on_line, market.block_names(rivals), [names.buses[row] for row in blocks.bus[rivals]])
    limit_names = market.limits.names(market.case, rows[is_limit] - islands, sides[is_limit])
    each = pd.DataFrame(
        {
            "name": pd.Series(places, dtype=str),
            "responders": pd.Series(market.block_names(rivals), dtype=str),
            "weight": weights,
            # A unit's residual is that of its bus. Unserved load and spilled supply only mirror its sign.
            "residual": found.residuals * np.where(on_line, 1.0, blocks.gain[rivals]),
            "contribution": np.where(np.isinf(weights), 0.0, weights) * found.residuals**2,
        }
    )
    by_place = each.groupby("name", sort=False)
    observations = by_place.agg({"responders": list, "weight": "sum", "residual": "first"})
    observations["contribution"] = by_place["contribution"].sum(min_count=1)
    coefficients = pd.DataFrame(
        {
            "constraint": pd.Series(limit_names, dtype=str),
            "coefficient": found.coefficients[is_limit],
            "takes_away": found.worth[is_limit],
            "derivative_without": -(found.error + np.nan_to_num(found.worth[is_limit], posinf=np.inf)),
        }
    )
    return Regression(
        -found.error + 0.0,
        -fit(target, regressors[:, ~is_limit], weights).error + 0.0,
        observations.reset_index().sort_values(
            "contribution", ascending=False, kind="stable", ignore_index=True
        ),
        coefficients.sort_values("takes_away", ascending=False, kind="stable", ignore_index=True),
    )


def price_impacts(solution: Solution, units: Indices) -> Matrix:
    """dp/dq among these units, in $/MWh per MW, with all of them held and everyone else responding.

    With A the active rows, N the null space of the rivals' flat columns and L their sloped blocks'
    response, it is -A_K' N inv(N' A L A' N) N' A_K. Where the others cannot absorb a unit's move
    while the same limits bind, its diagonal entry is -inf and the rest of its row and column NaN.
    """
    _, matrix, weights = _rivals(solution, units)
    flat, root = np.isinf(weights), np.sqrt(weights[np.isfinite(weights)])
    free = null_space(matrix[:, flat].T, rcond=_RANK) if flat.any() else np.eye(len(matrix))
    own = free.T @ _own_columns(solution, units)
    own[np.abs(own) < _RANK] = 0.0
    _, values, right, unabsorbed = _decomposed(
        root[:, None] * matrix[:, ~flat].T @ free, root.max(initial=1.0)
    )
    scaled = right.T @ own / values[:, None]
    impacts: Matrix = -scaled.T @ scaled + 0.0
    stuck = np.flatnonzero(np.abs(unabsorbed.T @ own).max(axis=0, initial=0) > 100 * _RANK)
    impacts[stuck], impacts[:, stuck] = np.nan, np.nan
    impacts[stuck, stuck] = -np.inf
    return impacts
