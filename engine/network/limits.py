"""Limits: named linear functions of branch flows, each with two bounds."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Indices, Sparse, Vector
from ..case import Case, column, labels, positions
from .flows import Flows, LossyFlows


class Kind(IntEnum):
    RATING = 0
    ANGLE = 1
    INTERFACE = 2


@dataclass(frozen=True)
class Limits:
    """`lower <= weights @ measures <= upper`, in MW. `element` is the branch or the interface, from 0."""

    kind: Indices
    element: Indices
    weights: Sparse
    lower: Vector
    upper: Vector

    def __len__(self) -> int:
        return len(self.kind)

    def bounds(self, limits: Indices, sides: Indices) -> Vector:
        """The upper (+1) or lower (-1) bound of each limit, measured in the direction in which it binds."""
        return np.where(sides > 0, self.upper[limits], -self.lower[limits]) + 0.0

    def places(self, limits: Indices) -> dict[str, Any]:
        """The table columns that say what each limit is on."""
        kinds = np.array([kind.name.lower() for kind in Kind])
        return {"kind": kinds[self.kind[limits]], "element": self.element[limits] + 1}

    def names(self, case: Case, limits: Indices, sides: Indices) -> list[str]:
        """What each limit is called when it binds on that side."""
        return [self._name(case, limit, side) for limit, side in zip(limits, sides, strict=True)]

    def _name(self, case: Case, limit: int, side: int) -> str:
        names, element = labels(case), self.element[limit]
        if self.kind[limit] == Kind.INTERFACE:
            return f"Interface {names.interfaces[element]}" + ("" if side > 0 else " (reverse)")
        line = (names.branches if side > 0 else names.reversed_branches)[element]
        noun = "transformer" if names.transformers[element] else "line"
        return (
            f"{noun.capitalize()} {line}"
            if self.kind[limit] == Kind.RATING
            else f"Angle limit of {noun} {line}"
        )


def find_limits(case: Case, flows: Flows) -> Limits:
    """Ratings, angle limits and interfaces. An interface sums the flows at the from ends.

    An angle limit is stated as the DC flow at which the angle is reached. One that lies wholly
    outside its branch's rating can never bind, and is left out.
    """
    interface_weights = interface_matrix(case)
    interfaces, branches = interface_weights.shape
    interface_weights.resize((interfaces, branches * flows.per_branch))
    parts = _ratings(case, flows), _angle_limits(case, flows)
    measures, lower, upper = (np.concatenate(part) for part in zip(*parts, strict=True))
    own_measure = sparse.csr_array(
        (np.ones(len(measures)), measures, np.arange(len(measures) + 1)),
        shape=(len(measures), branches * flows.per_branch),
    )
    return Limits(
        kind=np.repeat(np.arange(len(Kind)), [len(parts[0][0]), len(parts[1][0]), interfaces]),
        element=np.concatenate([measures % max(branches, 1), np.arange(interfaces)]),
        weights=sparse.vstack([own_measure, interface_weights], format="csr"),
        lower=np.concatenate([lower, column(case, "interfaces", "min_mw")]),
        upper=np.concatenate([upper, column(case, "interfaces", "max_mw")]),
    )


def interface_matrix(case: Case) -> Sparse:
    """(interfaces, branches): the weight of each flow in each interface."""
    where = positions(case, "interface_terms", "interface"), positions(case, "interface_terms", "branch")
    shape = len(column(case, "interfaces", "min_mw")), len(column(case, "branches", "tap"))
    return sparse.csr_array((column(case, "interface_terms", "weight"), where), shape=shape)


def _ratings(case: Case, flows: Flows) -> tuple[Indices, Vector, Vector]:
    """The measures, and their bounds. A lossy branch fills first at the end that carries more."""
    rating = column(case, "branches", "rating_mw")
    rated = np.flatnonzero(flows.network.live_branches & np.isfinite(rating))
    if not isinstance(flows, LossyFlows):
        return rated, -rating[rated], rating[rated]
    lossy = rated[flows.conductance[rated] != 0]
    both = np.concatenate([rated, lossy])
    carries_more_forward = np.concatenate([flows.conductance[rated], -flows.conductance[lossy]])
    return (
        np.concatenate([rated, lossy + len(rating)]),
        np.where(carries_more_forward > 0, -np.inf, -rating[both]),
        np.where(carries_more_forward < 0, np.inf, rating[both]),
    )


def _angle_limits(case: Case, flows: Flows) -> tuple[Indices, Vector, Vector]:
    network, rating = flows.network, column(case, "branches", "rating_mw")
    quarter_turn = network.base_mva * np.pi / 2
    can_bind, bounds = np.zeros(len(rating), bool), []
    for name, way in (("min_angle_deg", -1), ("max_angle_deg", 1)):
        angle = np.radians(column(case, "branches", name)) * network.base_mva - network.shift
        angle = np.where(network.susceptance != 0, angle, 1.0)
        reached = flows.of_angles(angle.clip(-quarter_turn, quarter_turn), 0).reshape(flows.per_branch, -1)[
            :2
        ]
        can_bind |= np.isfinite(angle) & ((reached * way * np.sign(network.susceptance)).max(axis=0) < rating)
        bounds.append(angle * network.susceptance)
    branches = np.flatnonzero(can_bind & (network.susceptance != 0))
    measures = branches + (flows.per_branch - 1) * len(rating)
    return measures, np.minimum(*bounds)[branches], np.maximum(*bounds)[branches]
