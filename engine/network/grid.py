"""A linear grid: how the islands' balances and the limits respond to injections."""

from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..arrays import Indices, Matrix, Sparse, Vector
from ..errors import InputError
from .flows import Equations
from .network import Network

_ZERO = 1e-9
_SOLVES_AT_ONCE = 32


def factorise(matrix: Sparse, **options: Any) -> Any:
    """The sparse LU factors of a square matrix, or None if it is singular."""
    if not matrix.diagonal().all():
        # SuperLU can crash the process if the pattern alone is singular. Stored zeros prevent that.
        entries, diagonal = matrix.tocoo(), np.arange(matrix.shape[0])
        where = np.concatenate([entries.row, diagonal]), np.concatenate([entries.col, diagonal])
        matrix = sparse.csc_array((np.concatenate([entries.data, 0.0 * diagonal]), where), shape=matrix.shape)
    try:
        return splu(matrix, relax=1, panel_size=1, **options)
    except RuntimeError:
        return None


class Grid:
    """The equations with the state eliminated, through one sparse factorisation.

    Its rows are the islands' balances and then the limits. A change of injections changes them by
    `Psi @ injections`, where Psi holds the shift factors for each island's reference bus. Psi is
    dense, so it is never formed: products with it, and the few rows that are needed, are solved for.
    """

    def __init__(self, network: Network, equations: Equations) -> None:
        self.network, self.equations = network, equations
        self.islands = len(network.references)
        self.rows = self.islands + len(equations.limit_offset)
        self._buses = network.state_buses
        self._limits_by_state = equations.limits.T
        self._factorise()
        self.delivery: Vector = network.live_buses.astype(float)
        """The MW that reach its island's reference per MW injected at each bus: 1 without losses."""
        if not equations.lossless:
            into_references = -equations.balance[network.references].sum(axis=0)
            self.delivery[self._buses] = self._lu.solve(into_references, trans="T")
        live = network.live_buses
        self._balances_by_bus: Sparse = sparse.csr_array(
            (self.delivery[live], network.island[live], np.append(0, np.cumsum(live))),
            shape=(network.size, self.islands),
        )
        self._balances: Sparse = self._balances_by_bus.T.tocsr()

    def with_limits(self, limits: Sparse, offset: Vector) -> "Grid":
        """The grid with further limits after its own, on the same factorisation."""
        other, own = copy(self), self.equations
        other.equations = replace(
            own,
            limits=sparse.vstack([own.limits, limits], "csr"),
            limit_offset=np.append(own.limit_offset, offset),
        )
        other.rows, other._limits_by_state = self.rows + len(offset), other.equations.limits.T
        return other

    def _factorise(self) -> None:
        susceptance = self.network.susceptance
        self._lu = factorise(
            self.equations.balance[self._buses].tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0.01,
            options={"SymmetricMode": True},
        )
        if self._lu is None or (
            (susceptance < 0).any()
            and np.abs(self._lu.U.diagonal()).min() < _ZERO * np.abs(susceptance[susceptance != 0]).min()
        ):
            raise InputError(
                "Positive and negative reactances cancel exactly around a loop, so the flows are not "
                "determined. Check the branches with a negative reactance."
            )

    def state(self, injections: Vector) -> Vector:
        """The change of state that these changes of injection cause, with the references as slack."""
        return np.asarray(self._lu.solve(injections[self._buses]))

    def values(self, injections: Vector) -> Vector:
        """Psi @ injections, as (rows,)."""
        return np.concatenate([self._balances @ injections, self.equations.limits @ self.state(injections)])

    def prices(self, multipliers: Vector) -> Vector:
        """Psi' @ multipliers, as (buses,). A matrix of multipliers gives a matrix of prices."""
        prices: Vector = self._balances_by_bus @ multipliers[: self.islands]
        prices[self._buses] += self._lu.solve(self._limits_by_state @ multipliers[self.islands :], trans="T")
        return prices

    def prices_of_state(self, value: Vector) -> Vector:
        """What a MW injected at each bus is worth, if each entry of the state is worth `value`."""
        prices = np.zeros(self.network.size)
        prices[self._buses] = self._lu.solve(value, trans="T")
        return prices

    def shift_factors(self, rows: Indices) -> Matrix:
        """These rows of Psi, as (rows, buses)."""
        factors = np.zeros((len(rows), self.network.size))
        for place in np.flatnonzero(rows < self.islands):
            factors[place] = dense_row(self._balances, rows[place])
        for start in range(0, len(rows), _SOLVES_AT_ONCE):
            if len(places := start + np.flatnonzero(rows[start : start + _SOLVES_AT_ONCE] >= self.islands)):
                limits = np.array(
                    [dense_row(self.equations.limits, row) for row in rows[places] - self.islands]
                )
                for place, solved in zip(places, self._lu.solve(limits.T, trans="T").T, strict=True):
                    factors[place, self._buses] = solved
        return factors


def dense_row(matrix: Sparse, row: int) -> Vector:
    """Indexing a sparse array costs more than the solve that follows."""
    dense = np.zeros(matrix.shape[1])
    span = slice(matrix.indptr[row], matrix.indptr[row + 1])
    dense[matrix.indices[span]] = matrix.data[span]
    return dense
