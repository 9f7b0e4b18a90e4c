"""Limits: named linear functions of branch flows, each with two bounds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Indices, Mask, Sparse, Vector
from ..case import Case, column, labels, positions
from .flows import Flows, LossyFlows


class Kind(IntEnum):
    RATING = 0
    ANGLE = 1
    INTERFACE = 2
    RESERVE = 3
    POST_OUTAGE = 4


@dataclass(frozen=True)
class Limits:
    """`lower <= weights @ measures <= upper`, in MW. `element` is the branch or the interface, from 0.

    A post-outage limit has one finite bound, and holds after the outage `outage_names[outage]`; the
    others have an `outage` of -1. A reserve limit has no weights, as it acts on blocks alone.
    """

    kind: Indices
    element: Indices
    weights: Sparse
    lower: Vector
    upper: Vector
    outage: Indices
    outage_names: Sequence[str] = ()

    def __len__(self) -> int:
        return len(self.kind)

    def extended(
        self,
        kind: Kind,
        element: Indices,
        weights: Sparse,
        bounds: tuple[Vector, Vector],
        outage: Indices | int = -1,
    ) -> "Limits":
        """These limits, and then more of one kind."""
        return Limits(
            np.append(self.kind, np.full(len(element), kind)),
            np.append(self.element, element),
            sparse.vstack([self.weights, weights], format="csr"),
            np.append(self.lower, bounds[0]),
            np.append(self.upper, bounds[1]),
            np.append(self.outage, np.broadcast_to(outage, len(element))),
            self.outage_names,
        )

    def only(self, kept: Mask) -> "Limits":
        rows = np.flatnonzero(kept)
        names = "kind", "element", "weights", "lower", "upper", "outage"
        return replace(self, **{name: getattr(self, name)[rows] for name in names})

    def bounds(self, limits: Indices, sides: Indices) -> Vector:
        """The upper (+1) or lower (-1) bound of each limit, measured in the direction in which it binds."""
        return np.where(sides > 0, self.upper[limits], -self.lower[limits]) + 0.0

    def places(self, limits: Indices) -> dict[str, Any]:
        """The table columns that say what each limit is on."""
        kinds = np.array([kind.name.lower() for kind in Kind])
        outages = [self.outage_names[outage] if outage >= 0 else "" for outage in self.outage[limits]]
        return {
            "kind": kinds[self.kind[limits]],
            "element": self.element[limits] + 1,
            "outage": np.array(outages, dtype=str),
        }

    def names(self, case: Case, limits: Indices, sides: Indices) -> list[str]:
        """What each limit is called when it binds on that side."""
        return [self._name(case, limit, side) for limit, side in zip(limits, sides, strict=True)]

    def _name(self, case: Case, limit: int, side: int) -> str:
        names, element = labels(case), self.element[limit]
        if self.kind[limit] == Kind.INTERFACE:
            return f"Interface {names.interfaces[element]}" + ("" if side > 0 else " (reverse)")
        line = names.line(element, reverse=side < 0)
        if self.kind[limit] == Kind.ANGLE:
            return f"Angle limit of {line}"
        after = f" on loss of {self.outage_names[outage]}" if (outage := self.outage[limit]) >= 0 else ""
        return f"{line[0].upper()}{line[1:]}{after}"


def find_limits(case: Case, flows: Flows) -> Limits:
    """Ratings, angle limits and interfaces. An interface sums the flows at the from ends.

    An angle limit is stated as the DC flow at which the angle is reached. One that lies wholly
    outside its branch's rating can never bind, and is left out.
    """
    branches = len(flows.network.starts)
    width, parts = branches * flows.per_branch, (_ratings(case, flows), _angle_limits(case, flows))
    measures, lower, upper = (np.concatenate(part) for part in zip(*parts, strict=True))
    limits = Limits(
        kind=np.repeat([Kind.RATING, Kind.ANGLE], [len(part[0]) for part in parts]),
        element=measures % max(branches, 1),
        weights=sparse.csr_array(
            (np.ones(len(measures)), measures, np.arange(len(measures) + 1)), shape=(len(measures), width)
        ),
        lower=lower,
        upper=upper,
        outage=np.full(len(measures), -1),
    )
    bounds = column(case, "interfaces", "min_mw"), column(case, "interfaces", "max_mw")
    if not (count := len(bounds[0])):
        return limits
    weights = interface_matrix(case)
    weights.resize((count, width))
    return limits.extended(Kind.INTERFACE, np.arange(count), weights, bounds)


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
