"""The flow equations of the two models: each branch's flows as functions of the angle across it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Mask, Sparse, Vector
from ..case import Case, column
from ..errors import InputError, Problem
from .network import Network, scale_rows


@dataclass(frozen=True)
class Equations:
    """A model linearised at the state `origin`, in MW. For a change d of the state,

    each bus in service injects `balance @ d + balance_offset`, and each limit has the value
    `limits @ d + limit_offset`.
    """

    origin: Vector
    balance: Sparse
    balance_offset: Vector
    limits: Sparse
    limit_offset: Vector
    lossless: bool


class Flows:
    """The DC model. Its measures, which limits are sums of, are just the branches' flows."""

    linear = lossless = True
    per_branch = 1

    def __init__(self, network: Network) -> None:
        self.network = network
        self.outflow: Sparse = network.incidence.T.tocsr()
        """(buses, measures): what each measure takes out of each bus."""

    def of_angles(self, angles: Vector, order: int) -> Vector:
        """The measures, or their first or second derivatives in the angles across the branches."""
        susceptance = self.network.susceptance
        return (susceptance * angles, susceptance, 0 * susceptance)[order]

    def angles(self, state: Vector) -> Vector:
        return np.asarray(self.network.across @ state + self.network.across_offset)

    def measures(self, state: Vector) -> Vector:
        on_ties: Vector = np.tile(self.network.tie_flow @ state, self.per_branch)
        return self.of_angles(self.angles(state), 0) + on_ties

    def losses(self, measures: Vector) -> Vector:
        """The MW lost in each branch."""
        return np.zeros(len(self.network.starts))

    @cached_property
    def carried(self) -> Sparse:
        """(branches, measures): the flow that outage factors act on. With losses, the mean of both ends."""
        shares = [1.0] if self.per_branch == 1 else [0.5, 0.5, 0.0]
        return sparse.kron([shares], sparse.eye_array(len(self.network.starts)), format="csr")

    def by_branch(self, values: Vector) -> Vector:
        """A value per measure, summed for each branch."""
        return np.asarray(values.reshape(self.per_branch, -1).sum(axis=0))

    @cached_property
    def _stacked(self) -> tuple[Sparse, Sparse]:
        parts = self.network.across, self.network.tie_flow
        if self.per_branch == 1:
            return parts
        across, ties = (sparse.vstack([part] * self.per_branch, format="csr") for part in parts)
        return across, ties

    def linearised(self, state: Vector, limit_weights: Sparse) -> Equations:
        across, ties = self._stacked
        jacobian = scale_rows(across, self.of_angles(self.angles(state), 1))
        if ties.nnz:
            jacobian = jacobian + ties
        measures = self.measures(state)
        return Equations(
            origin=state,
            balance=self.outflow @ jacobian,
            balance_offset=self.outflow @ measures,
            limits=limit_weights @ jacobian,
            limit_offset=limit_weights @ measures,
            lossless=self.lossless,
        )


class LossyFlows(Flows):
    """The AC real-power equations at fixed voltages (Orfanogianni and Gross 2007, eq. 2).

    With g - jb = 1 / (r + jx), the angle d, U = V_from / tap and V = V_to, in per unit,

        enters at the from end:  g U^2 - U V (g cos d - b sin d)
        leaves at the to end:   -g V^2 + U V (g cos d + b sin d)

    The measures are these two, and then the DC flow, in which angle limits are stated. Ties carry
    their flow without loss, and so does an island that is not `energised`, having no supply.
    """

    linear = False
    per_branch = 3

    def __init__(self, case: Case, network: Network, energised: Mask) -> None:
        self.network = network
        voltage = column(case, "buses", "voltage_pu")
        if len(bad := np.flatnonzero(network.live_buses & ~(voltage > 0))):
            problems = [Problem("buses", row + 1, f"voltage_pu is {voltage[row]:g}") for row in bad.tolist()]
            raise InputError("Clearing with losses needs a positive voltage at every bus.", problems)
        series = network.susceptance != 0
        r, x, tap = (
            np.where(series, column(case, "branches", name), 1.0)
            for name in ("resistance_pu", "reactance_pu", "tap")
        )
        self.conductance: Vector = (series & energised[network.starts]) * r / (r**2 + x**2)
        self.lossless = not self.conductance.any()
        self._susceptance = series * x / (r**2 + x**2)
        self._voltages = voltage[network.starts] / tap, voltage[network.ends]
        at_start, at_end = network.incidence.maximum(0), network.incidence.minimum(0)
        self.outflow = sparse.hstack([at_start.T, at_end.T, sparse.csr_array(at_end.T.shape)], format="csr")

    def of_angles(self, angles: Vector, order: int) -> Vector:
        base, (u, v) = self.network.base_mva, self._voltages
        g, b, d = self.conductance, self._susceptance, angles / base
        if order == 0:
            # 1 - cos d, written so that small angles keep their digits.
            versine = 2 * np.sin(d / 2) ** 2
            carried, bowed = u * v * b * np.sin(d), u * v * g * versine
            ends = base * (carried + bowed + g * u * (u - v)), base * (carried - bowed + g * v * (u - v))
        elif order == 1:
            carried, bowed = u * v * b * np.cos(d), u * v * g * np.sin(d)
            ends = carried + bowed, carried - bowed
        else:
            carried, bowed = -u * v * b * np.sin(d) / base, u * v * g * np.cos(d) / base
            ends = carried + bowed, carried - bowed
        return np.concatenate([*ends, super().of_angles(angles, order)])

    def losses(self, measures: Vector) -> Vector:
        entering, leaving, _ = measures.reshape(3, -1)
        return np.asarray(entering - leaving)
