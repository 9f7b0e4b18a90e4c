"""Split each price into energy, loss and congestion, under a policy (Orfanogianni and Gross 2007)."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Matrix, Vector
from ..case import labels
from ..clearing import Clearing, solution_of
from ..clearing.solution import Solution
from ..errors import InputError
from ..text import counted, listed
from ..topics import Topic
from .marginal_buses import (
    bus_frame,
    formulation_table,
    independent_losses,
    marginal_buses,
    pseudo_inverse,
    response_factors,
)
from .policies import ByBus, by_bus, reference_weights
from .reference import Reference


class Decomposition:
    """`lmp = energy + loss + congestion` at every bus. Made by `decompose`; see docs/results.md."""

    def __init__(
        self,
        clearing: Clearing,
        policy: str,
        components: tuple[Vector, Vector, Vector],
        slack: Reference | None,
        notes: list[str],
    ) -> None:
        self._clearing, self._solution = clearing, solution_of(clearing)
        self._policy, self._slack, self._notes = policy, slack, notes
        self._components, unpriced = np.array(components), np.isnan(self._solution.prices)
        self._energy, self._loss, self._congestion = (
            np.where(unpriced, np.nan, part + 0.0) for part in components
        )

    def __repr__(self) -> str:
        return f"<Decomposition of {self._clearing.case.name!r} by {self._policy}>"

    @cached_property
    def summary(self) -> dict[str, Any]:
        solution = self._solution
        withdrawals = -(solution.market.flows.outflow @ solution.measures)
        energy = self._energy[~np.isnan(self._energy)]
        parts = np.nan_to_num(self._components) @ withdrawals
        return {
            "case": self._clearing.case.name,
            **self._solution.market.settings,
            "policy": self._policy,
            "reference_price": float(energy[0]) if len(energy) and (energy == energy[0]).all() else np.nan,
            "market_surplus": self._clearing.summary["market_surplus"],
            "loss_part": float(parts[0] + parts[1]),
            "congestion_part": float(parts[2]),
        }

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        return (*self._notes, *self._clearing.warnings)

    @cached_property
    def buses(self) -> pd.DataFrame:
        solution = self._solution
        columns = {
            "lmp": solution.prices,
            "energy": self._energy,
            "loss": self._loss,
            "congestion": self._congestion,
            "island": solution.market.network.island + 1,
            "marginal": marginal_buses(solution),
        }
        if self._slack:
            columns |= {"weight": self._slack.weights, "loss_factor": self._slack.loss_factors}
        return pd.concat([bus_frame(solution), pd.DataFrame(columns)], axis=1)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {"buses": self.buses, "constraints": self._clearing.constraints}

    def factors(self) -> dict[str, pd.DataFrame]:
        """The tables behind the split, by name, each with a row per bus. They can be large.

        All policies have `formulation`. Those with a slack add `shift_factors` and
        `congestion_by_limit`; the independent one adds `g`, `zeta`, `w` and `zw`.
        """
        tables = {"formulation": formulation_table(self._clearing)}
        if self._slack:
            factors = self._slack.shift_factors
            tables["shift_factors"] = self._by_limit(factors)
            tables["congestion_by_limit"] = self._by_limit(-factors * self._solution.binding.shadow_prices)
        elif self._policy.startswith("independent"):
            priced = bus_frame(self._solution)[~np.isnan(self._energy)].reset_index(drop=True)
            for name, matrix in vars(response_factors(self._solution)).items():
                tables[name] = pd.concat([priced, matrix.add_prefix("Bus ").reset_index(drop=True)], axis=1)
        return tables

    def _by_limit(self, matrix: Matrix) -> pd.DataFrame:
        shown = np.where(np.isnan(self._energy)[:, None], np.nan, matrix + 0.0)
        return pd.concat(
            [bus_frame(self._solution), pd.DataFrame(shown, columns=self._solution.binding_names)], axis=1
        )


def decompose(
    clearing: Clearing,
    policy: str | ByBus = "load",
    *,
    reference: str | ByBus | None = None,
    marginal_losses: str | ByBus | None = None,
) -> Decomposition:
    """Split the prices of a clearing. Raises InputError for a policy that cannot be used.

    A reference is "load", "generation", "capacity", "marginal", "bus:ID", "weights:ID=W,..." or a
    mapping of buses to weights. As the `policy`, it is the slack for loss and shift factors.

    The policies "independent" and "general" take only their energy price from a `reference`, which
    may also be "price:P", and is "load" by default. The general one takes the loss components at
    the marginal buses from `marginal_losses`, in $/MWh; those left out are 0.
    """
    solution = solution_of(clearing)
    kind = policy.strip().lower() if isinstance(policy, str) else "weights"
    if marginal_losses is not None and kind != "general":
        raise InputError("Only the general policy takes loss components at the marginal buses.")
    if kind in ("independent", "general"):
        reference = "load" if reference is None else reference
        energy, notes = _energy_price(solution, reference)
        if kind == "independent":
            loss = independent_losses(solution)
        else:
            loss = _general_losses(solution, energy, marginal_losses or {})
        name, slack = f"{kind}, reference {_spelled(reference)}", None
        congestion = solution.point.prices - energy - loss
        notes += _notes_without_slack(solution, kind, loss)
    elif reference is not None:
        raise InputError("Only the independent and general policies take a separate reference.")
    else:
        weights, notes = reference_weights(solution, policy)
        name, slack = _spelled(policy), Reference(solution, weights)
        energy = slack.average(solution.point.prices)
        loss, congestion = -energy * slack.loss_factors, slack.congestion()
    if solution.market.flows.lossless and not np.nanmax(np.abs(loss), initial=0) > 1e-9:
        notes.append(Topic.NO_LOSSES.says(_why_no_losses(solution)))
    return Decomposition(clearing, name, (energy, loss, congestion), slack, notes)


def _spelled(reference: str | ByBus) -> str:
    if isinstance(reference, str):
        return reference.strip()
    return "weights:" + ",".join(f"{bus}={weight}" for bus, weight in reference.items())


def _energy_price(solution: Solution, reference: str | ByBus) -> tuple[Vector, list[str]]:
    kind, _, text = reference.partition(":") if isinstance(reference, str) else ("", "", "")
    if kind.strip().lower() != "price":
        weights, notes = reference_weights(solution, reference)
        return Reference(solution, weights).average(solution.point.prices), notes
    try:
        price = float(text)
    except ValueError:
        price = math.nan
    if not math.isfinite(price):
        raise InputError(f"The reference price must be a finite number, but is {text.strip()!r}.")
    return np.full(len(solution.prices), price), []


def _general_losses(solution: Solution, energy: Vector, marginal_losses: str | ByBus) -> Vector:
    """Eq. (32): energy plus loss extends from the marginal buses as a price does in eq. (25)."""
    case, marginal = solution.market.case, marginal_buses(solution)
    given, names = by_bus(case, marginal_losses, "loss component"), labels(case).buses
    if len(wrong := np.flatnonzero((given != 0) & ~marginal)):
        raise InputError(
            "A loss component can be set only at a marginal bus, and not at "
            f"{listed([names[b] for b in wrong])}. "
            f"The marginal buses are {listed([names[bus] for bus in np.flatnonzero(marginal)], 10)}."
        )
    inverse = pseudo_inverse(solution)
    if solution.market.flows.lossless:
        return inverse.extend(given)
    return np.where(marginal, given, inverse.extend(energy + given) - energy)


def _notes_without_slack(solution: Solution, kind: str, loss: Vector) -> list[str]:
    market, marginal = solution.market, int(marginal_buses(solution).sum())
    if market.flows.lossless or marginal <= len(market.network.references):
        return []
    notes = []
    if not (solution.binding.shadow_prices > 1e-6).any():
        notes.append(
            "No limit binds, yet losses give the "
            f"{counted(marginal, 'marginal bus', 'marginal buses')} different "
            "prices. This policy counts as congestion whatever part of that difference it does not "
            "assign to losses."
        )
    if kind == "independent" and np.abs(loss).max() > np.abs(solution.point.prices).mean() / 2:
        notes.append(
            "Some loss components are large. One more MW at a bus behind a binding limit can move marginal "
            "units by many MW, and this policy counts the losses of that whole redispatch."
        )
    if kind == "general":
        notes.append(
            "The general policy spreads the marginal buses' components by least squares, so its split, "
            "unlike the prices, depends on which bus is the case's angle reference."
        )
    return notes


def _why_no_losses(solution: Solution) -> str:
    if solution.market.model == "dc":
        return (
            "The loss component is zero because the DC model has no losses. Clear with losses to price them."
        )
    return "The loss component is zero because no branch in service has any resistance."
