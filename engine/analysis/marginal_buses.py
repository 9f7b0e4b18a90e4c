"""The general formulation of Orfanogianni and Gross (2007): marginal buses set all other prices.

A bus is marginal (the paper's set V) if a marginal block injects there, and otherwise it is
non-marginal (F). J holds the derivatives of the buses' balances in the state.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from ..arrays import Mask, Matrix, Vector
from ..case import column, labels
from ..clearing import Clearing, solution_of
from ..clearing.solution import Solution, kept
from ..errors import SolverError
from ..network.grid import factorise


@kept
def marginal_buses(solution: Solution) -> Mask:
    return np.asarray(np.diff(solution.program.injections[:, solution.active.marginal].indptr), bool)


class _PseudoInverse:
    """Products with J_f+ = inv(J_f J_f') J_f (eq. 24), by sparse least squares.

    Factoring [I, J_f'; J_f, 0] avoids J_f J_f', whose condition is the square of that of J_f.
    """

    def __init__(self, solution: Solution) -> None:
        network, marginal = solution.market.network, marginal_buses(solution)
        self._jacobian = solution.program.grid.equations.balance
        self._others = np.flatnonzero(np.isin(network.island, network.island[marginal]) & ~marginal)
        rows, states = self._jacobian[self._others], len(network.state_buses)
        self._matrix = sparse.block_array([[sparse.eye_array(states), rows.T], [rows, None]], format="csc")
        self._lu = factorise(self._matrix)
        if self._lu is None:
            raise SolverError("The marginal buses do not determine the other prices.")
        self._marginal = marginal

    def times(self, of_state: Vector) -> Vector:
        """The product at the non-marginal buses, and 0 at the rest."""
        right = np.concatenate([of_state, np.zeros(len(self._others))])
        found = self._lu.solve(right)
        found += self._lu.solve(right - self._matrix @ found)
        product = np.zeros(len(self._marginal))
        product[self._others] = found[len(of_state) :]
        return product

    def extend(self, values: Vector) -> Vector:
        """The values at the marginal buses, and -J_f+ J_v' times them at the others."""
        at_marginal = np.where(self._marginal, values, 0.0)
        return at_marginal - self.times(self._jacobian.T @ at_marginal)


@kept
def pseudo_inverse(solution: Solution) -> _PseudoInverse:
    return _PseudoInverse(solution)


def price_terms(solution: Solution, prices: Vector, multipliers: Vector) -> tuple[Vector, Vector]:
    """The two terms of eq. (25): -J_f+ J_v' lambda_v, and -J_f+ H' mu. Only lambda_v is read."""
    program, inverse = solution.program, pseudo_inverse(solution)
    limit_prices = multipliers[program.blocks + program.grid.islands :]
    return inverse.extend(prices), inverse.times(program.grid.equations.limits.T @ limit_prices)


def formulation_table(clearing: Clearing) -> pd.DataFrame:
    """Each price rebuilt from the marginal buses' prices and the shadow prices, by eq. (25)."""
    solution = solution_of(clearing)
    terms = np.array(price_terms(solution, solution.point.prices, solution.point.multiplier))
    terms[:, np.isnan(solution.prices)] = np.nan
    return bus_frame(solution).assign(
        marginal=marginal_buses(solution),
        from_marginal_prices=terms[0],
        from_shadow_prices=terms[1],
        lmp=solution.prices,
    )


def bus_frame(solution: Solution) -> pd.DataFrame:
    case = solution.market.case
    return pd.DataFrame({"bus": column(case, "buses", "bus"), "name": labels(case).buses})


def weighted_response(solution: Solution, weights: Vector) -> Vector:
    """G' u: for one more MW of load at each bus, the sum of u times the change of injection.

    The sensitivity system is symmetric, so this is how the prices respond to raising the offers
    at each bus by u. One solve gives it for every bus.
    """
    program = solution.program
    direction = program.inputs.zeros()
    direction.cost[: program.blocks] = program.injections.T @ weights
    return solution.active.solve(direction).prices


def independent_losses(solution: Solution) -> Vector:
    """The loss component Z^W lambda_v of eq. (51), and 0 at the marginal buses (eq. 47).

    Since 1 + zeta_ki = nu_k / nu_i, W = G' nu_i / nu_k, and Z^W = G' - W never has to be formed.
    """
    island, nu = solution.market.network.island, solution.program.grid.delivery
    losses = np.zeros(len(nu))
    for number in np.unique(island[(nu != 1) & (island >= 0)]):
        here = island == number
        prices = solution.point.prices * here
        losses[here] = (
            weighted_response(solution, prices)[here]
            - weighted_response(solution, prices * nu)[here] / nu[here]
        )
    return np.where(marginal_buses(solution), 0.0, losses)


@dataclass(frozen=True)
class ResponseFactors:
    """Section III-B's matrices, with a row for each bus with a price and a column for each marginal bus.

    `g` is the change of injection at the marginal bus per MW of load at the row's bus (the paper's
    G'), and `zeta` the change of losses if that marginal bus alone served it. `w` = g / (1 + zeta)
    is the part of g that serves the load, and `zw` = w zeta the part that covers losses. Between
    different islands only `g` exists.
    """

    g: pd.DataFrame
    zeta: pd.DataFrame
    w: pd.DataFrame
    zw: pd.DataFrame


@kept
def response_factors(solution: Solution) -> ResponseFactors:
    island, nu = solution.market.network.island, solution.program.grid.delivery
    rows, columns = np.flatnonzero(~np.isnan(solution.prices)), np.flatnonzero(marginal_buses(solution))
    g = np.zeros((len(rows), len(columns)))
    for place, bus in enumerate(columns):
        g[:, place] = weighted_response(solution, (np.arange(len(nu)) == bus).astype(float))[rows]
    zeta = np.where(island[rows, None] == island[columns], nu[rows, None] / nu[columns] - 1, np.nan)
    names = np.array(labels(solution.market.case).buses, dtype=object)

    def frame(matrix: Matrix) -> pd.DataFrame:
        return pd.DataFrame(matrix + 0.0, pd.Index(names[rows], name="load at"), names[columns])

    return ResponseFactors(frame(g), frame(zeta), frame(g / (1 + zeta)), frame(g * zeta / (1 + zeta)))
