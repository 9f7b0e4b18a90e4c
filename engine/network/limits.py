"""Limits: named linear functions of branch flows, each with two bounds."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy import sparse

from ..arrays import Indices, Sparse, Vector
from ..case import Case, column, labels, positions
from .network import Network


class Kind(IntEnum):
    RATING = 0
    ANGLE = 1
    INTERFACE = 2


@dataclass(frozen=True)
class Limits:
    """`lower <= weights @ flows <= upper`, in MW. `element` is the branch or the interface, from 0."""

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

    def names(self, case: Case, limits: Indices, sides: Indices) -> list[str]:
        """What each limit is called when it binds on that side."""
        return [self._name(case, limit, side) for limit, side in zip(limits, sides, strict=True)]

    def _name(self, case: Case, limit: int, side: int) -> str:
        names, element = labels(case), self.element[limit]
        if self.kind[limit] == Kind.INTERFACE:
            return f"Interface {names.interfaces[element]}" + ("" if side > 0 else " (reverse)")
        line = (names.branches if side > 0 else names.reversed_branches)[element]
        return f"Line {line}" if self.kind[limit] == Kind.RATING else f"Angle limit of line {line}"


def find_limits(case: Case, network: Network) -> Limits:
    """Ratings, angle limits and interfaces.

    An angle limit is stated as the flow at which the angle is reached. One that lies wholly
    outside its branch's rating can never bind, and is left out.
    """
    rating = column(case, "branches", "rating_mw")
    rated = np.flatnonzero(network.live_branches & np.isfinite(rating))
    angled, least, most = _angle_limits(case, network)
    can_bind = (least > -rating[angled]) | (most < rating[angled])
    angled, least, most = angled[can_bind], least[can_bind], most[can_bind]

    interface_weights = interface_matrix(case)
    interfaces = np.arange(interface_weights.shape[0])
    branches = np.concatenate([rated, angled])
    own_flow = sparse.csr_array(
        (np.ones(len(branches)), branches, np.arange(len(branches) + 1)), shape=(len(branches), len(rating))
    )
    return Limits(
        kind=np.repeat(np.arange(len(Kind)), [len(rated), len(angled), len(interfaces)]),
        element=np.concatenate([branches, interfaces]),
        weights=sparse.vstack([own_flow, interface_weights], format="csr"),
        lower=np.concatenate([-rating[rated], least, column(case, "interfaces", "min_mw")]),
        upper=np.concatenate([rating[rated], most, column(case, "interfaces", "max_mw")]),
    )


def interface_matrix(case: Case) -> Sparse:
    """(interfaces, branches): the weight of each flow in each interface."""
    where = positions(case, "interface_terms", "interface"), positions(case, "interface_terms", "branch")
    shape = len(column(case, "interfaces", "min_mw")), len(column(case, "branches", "tap"))
    return sparse.csr_array((column(case, "interface_terms", "weight"), where), shape=shape)


def _angle_limits(case: Case, network: Network) -> tuple[Indices, Vector, Vector]:
    branches = np.flatnonzero(network.susceptance)
    one, other = (
        network.susceptance[branches]
        * (np.radians(column(case, "branches", name)[branches]) * network.base_mva - network.shift[branches])
        for name in ("min_angle_deg", "max_angle_deg")
    )
    return branches, np.minimum(one, other), np.maximum(one, other)
