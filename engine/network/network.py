"""The network's shape: islands, ties, and the angle across each branch as a function of a state."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from ..arrays import Indices, Mask, Sparse, Vector
from ..case import Case, column, labels, positions
from ..errors import InputError
from ..text import listed


class Network:
    """The buses and branches in service. Arrays cover every row of the case, in service or not.

    The state has one entry per bus in service, less one per island. For most buses it is the angle
    in radians times the MVA base, so that a susceptance turns it into MW. Buses joined by
    ties (branches with no reactance) share the angle of one of them; each of the others holds
    instead a potential whose differences are the flows on the ties. A loop of ties therefore
    splits its flow as if their reactances were tiny and equal.
    """

    def __init__(self, case: Case, without: Indices | None = None) -> None:
        """`without` are branches to leave out, as after an outage."""
        self.base_mva = case.base_mva
        self.live_buses: Mask = column(case, "buses", "in_service")
        self.starts = positions(case, "branches", "from_bus")
        self.ends = positions(case, "branches", "to_bus")
        self.live_branches: Mask = (
            column(case, "branches", "in_service") & self.live_buses[self.starts] & self.live_buses[self.ends]
        )
        if without is not None:
            self.live_branches[without] = False
        self.size = len(self.live_buses)
        self.incidence = _incidence(self.starts, self.ends, self.live_branches, self.size)
        self.island, self.references = self._find_islands(column(case, "buses", "reference"))
        has_state = self.live_buses.copy()
        has_state[self.references] = False
        self.state_buses: Indices = np.flatnonzero(has_state)

        reactance = column(case, "branches", "reactance_pu") * column(case, "branches", "tap")
        self.ties: Mask = self.live_branches & (reactance == 0)
        self.susceptance: Vector = np.zeros(len(reactance))
        np.divide(1.0, reactance, out=self.susceptance, where=self.live_branches & ~self.ties)
        self.shift: Vector = np.radians(column(case, "branches", "shift_deg")) * self.base_mva

        # The angle across each branch's reactance (from end, less to end, less shift) is
        # `across @ state + across_offset`, in the state's units.
        self.across: Sparse = self.incidence[:, self.state_buses]
        self.across_offset: Vector = -self.shift
        self.tie_flow: Sparse = sparse.csr_array(self.across.shape)
        self.tie_loops = 0
        if self.ties.any():
            self._merge_ties(case)

    def _components(self, branches: Mask) -> Indices:
        starts, ends = self.starts[branches], self.ends[branches]
        pointers = np.append(0, np.cumsum(np.bincount(starts, minlength=self.size)))
        links = (
            np.ones(len(starts)),
            ends[np.argsort(starts, kind="stable")].astype(np.int32),
            pointers.astype(np.int32),
        )
        _, component = connected_components(sparse.csr_array(links, shape=(self.size,) * 2), directed=False)
        return np.asarray(component, np.intp)

    def _find_islands(self, marked: Mask) -> tuple[Indices, Indices]:
        """Each bus's island (-1 out of service), and each island's first marked bus, or else its first."""
        live = np.flatnonzero(self.live_buses)
        island = np.full(self.size, -1)
        island[live] = np.unique(self._components(self.live_branches)[live], return_inverse=True)[1]
        candidates = np.concatenate([live[marked[live]], live])
        return island, candidates[np.unique(island[candidates], return_index=True)[1]]

    def _merge_ties(self, case: Case) -> None:
        cluster = self._components(self.ties)
        candidates = np.concatenate([self.references, np.arange(self.size)])
        root = candidates[np.unique(cluster[candidates], return_index=True)[1]][cluster]
        merged = root != np.arange(self.size)
        self.tie_loops = int(self.ties.sum() - merged.sum())

        tied = scale_rows(self.incidence, self.ties.astype(float))
        angle = np.zeros(self.size)
        if merged.any():
            free = tied[:, np.flatnonzero(merged)]
            angle[merged] = spsolve((free.T @ free).tocsc(), free.T @ self.shift)
        self.across_offset = self.incidence @ angle - self.shift
        if (clashing := np.flatnonzero(self.ties & (np.abs(self.across_offset) > 1e-9))).size:
            names = listed([labels(case).branches[branch] for branch in clashing])
            raise InputError(
                f"Branches {names} have no reactance and form a loop whose phase shifts do not cancel, "
                "so the flow around it has no bound. Give one of them a reactance."
            )
        self.across = _incidence(root[self.starts], root[self.ends], self.live_branches, self.size)[
            :, self.state_buses
        ]
        self.tie_flow = (tied @ sparse.diags_array(merged.astype(float))).tocsr()[:, self.state_buses]


def scale_rows(matrix: Sparse, factors: Vector) -> Sparse:
    data = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def _incidence(starts: Indices, ends: Indices, live: Mask, buses: int) -> Sparse:
    """(branches, buses): 1 at the from bus and -1 at the to bus of each live branch."""
    live = live & (starts != ends)
    indices = np.column_stack([starts[live], ends[live]]).ravel()
    pointers = np.concatenate([[0], 2 * np.cumsum(live)])
    return sparse.csr_array((np.tile([1.0, -1.0], live.sum()), indices, pointers), shape=(len(live), buses))
