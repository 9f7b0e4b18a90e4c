"""Flows after an outage, as linear functions of the flows before it.

An outage of the branches O moves the flow on branch m to f_m + L[m, O] f_O. With T the flows per MW
sent between the ends of each branch in O, the outage factors are L = T inv(I - T[O]). The dense
matrix L is never held. One pass over it, in blocks, keeps the pairs in which the outage can move
the flow by a twentieth of its limit or more. Any other pair can matter only for a branch that is
that close to its limit already, and such a branch's row of L is solved for when it is needed.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import Indices, Mask, Matrix, Sparse, Vector
from ..case import Case, column
from .contingencies import Contingencies, find_contingencies
from .flows import Flows
from .grid import Grid
from .network import Network

_NOTABLE = 0.05
_ENTRIES_AT_ONCE = 400_000
_MOST_ENTRIES_KEPT = 10_000_000
_NO_EFFECT = 1e-8
_NEARLY_SINGULAR = 1e-5
_AS_BAD = 1e-6


@dataclass(frozen=True)
class Pairs:
    """Branches, each after an outage. `weights @ flows` are their flows then, as (pairs,)."""

    branch: Indices
    outage: Indices
    weights: Sparse

    def __len__(self) -> int:
        return len(self.branch)

    def take(self, chosen: Mask | Indices) -> "Pairs":
        rows = np.arange(len(self))[chosen]
        return Pairs(self.branch[rows], self.outage[rows], self.weights[rows])


def emergency_ratings(case: Case) -> Vector:
    """What each branch may carry after an outage: its emergency rating, or else its normal one."""
    emergency = column(case, "branches", "emergency_rating_mw")
    return np.where(np.isnan(emergency), column(case, "branches", "rating_mw"), emergency)


class Outages:
    """The contingencies of a case, and a screen that misses no overload after any of them.

    The factors are those of the DC model. `prepare` does the one pass, which is most of the work.
    """

    def __init__(self, case: Case) -> None:
        self._case, self._network = case, Network(case)
        self.contingencies: Contingencies = find_contingencies(case, self._network)
        self.ratings = np.where(self._network.live_branches, emergency_ratings(case), np.inf)
        self._members, self._first = self.contingencies.members, self.contingencies.first
        self._outage_of = np.repeat(np.arange(len(self.contingencies)), np.diff(self._first))
        normal = column(case, "branches", "rating_mw")
        self._is_tighter = self.ratings < normal
        # About the most that each failing branch carries. It decides the speed, never the result.
        rated = self.ratings[np.isfinite(self.ratings)]
        self._sizes = normal[self._members].clip(1.0, max(10 * np.median(rated), 1.0) if len(rated) else 1.0)
        self._rows: dict[int, Vector] = {}
        self._pass: tuple[Pairs, Sparse, Sparse] | None = None

    @cached_property
    def _grid(self) -> Grid:
        return _flow_grid(self._network)

    def prepare(self, tick: Callable[[], object]) -> tuple[Pairs, Sparse, Sparse]:
        """The notable pairs, inv(I - T[O]) for all outages, and the columns of L that it cannot give.

        `tick` is called between blocks, and may raise.
        """
        if self._pass is None:
            notable, inverses, exact = [], [], []
            for outages in self._blocks():
                tick()
                factors, inverse, own = self._columns(outages)
                notable.append(self._notable(outages, factors))
                inverses.append(inverse)
                exact.append(own)
            self._pass = _joined(notable), sparse.block_diag(inverses, "csr"), sparse.hstack(exact, "csr")
        return self._pass

    def _blocks(self) -> Iterator[range]:
        width = max(_ENTRIES_AT_ONCE // len(self.ratings), 16)
        starts = np.unique(self._outage_of[::width]).tolist()
        return (range(*ends) for ends in zip(starts, [*starts[1:], len(self.contingencies)], strict=True))

    def _columns(self, outages: range) -> tuple[Matrix, Sparse, Sparse]:
        """L for these outages, as (branches, members), with the two parts that `prepare` keeps."""
        first = self._first[outages.start : outages.stop + 1] - self._first[outages.start]
        members = self._members[self._first[outages.start] : self._first[outages.stop]]
        factors, places = _transfers(self._grid, self._network, members), np.arange(len(members))
        left = 1 - factors[members, places]
        plain = np.repeat(np.diff(first) == 1, np.diff(first)) & (np.abs(left) > _NEARLY_SINGULAR)
        diagonal = np.divide(1.0, left, out=np.zeros(len(left)), where=plain)
        factors *= np.where(plain, diagonal, 1.0)
        inverse, is_own = np.diag(diagonal), np.zeros(len(members), bool)
        for outage in np.unique(np.searchsorted(first, places[~plain], "right") - 1):
            span = slice(first[outage], first[outage + 1])
            system = np.eye(span.stop - span.start) - factors[members[span], span]
            if np.linalg.svd(system, compute_uv=False).min() > _NEARLY_SINGULAR:
                inverse[span, span] = np.linalg.inv(system)
                factors[:, span] = factors[:, span] @ inverse[span, span]
            else:
                # A branch with no reactance carries all of a transfer, so factor the network without it.
                rest = _flow_grid(Network(self._case, without=members[span]))
                factors[:, span], is_own[span] = _transfers(rest, self._network, members[span]), True
            factors[members[span], span] = 0.0
        factors[members, places] = -1.0
        own = sparse.csr_array(factors * is_own) if is_own.any() else sparse.csr_array(factors.shape)
        return factors, sparse.csr_array(inverse), own

    def _notable(self, outages: range, factors: Matrix) -> Pairs:
        offset, end = self._first[outages.start], self._first[outages.stop]
        reach = np.abs(factors)
        reach *= self._sizes[offset:end]
        if end - offset > len(outages):
            reach = np.add.reduceat(reach, self._first[outages.start : outages.stop] - offset, axis=1)
        branch, outage = np.nonzero(reach > _NOTABLE * self.ratings[:, None])
        return self._pairs(
            branch, outage + outages.start, lambda pair, entry: factors[branch[pair], entry - offset]
        )

    def _pairs(self, branch: Indices, outage: Indices, factor: Callable[[Indices, Indices], Vector]) -> Pairs:
        """`factor` gives L for these places among the pairs and among the members."""
        counts, own = np.diff(self._first)[outage], np.arange(len(branch))
        pair = np.repeat(own, counts)
        entry = np.arange(len(pair)) + (self._first[outage] - np.cumsum(counts) + counts)[pair]
        where = np.append(own, pair), np.append(branch, self._members[entry])
        values = np.append(np.ones(len(own)), factor(pair, entry))
        return Pairs(branch, outage, sparse.csr_array((values, where), shape=(len(own), len(self.ratings))))

    def _row(self, branch: int) -> Vector:
        """The branch's row of L, as (members,)."""
        if (row := self._rows.get(branch)) is None:
            _, inverse, own = self.prepare(lambda: None)
            [by_bus] = self._grid.shift_factors(np.array([self._grid.islands + branch]))
            row = (by_bus[self._network.starts] - by_bus[self._network.ends])[self._members] @ inverse
            if own.nnz:
                row += own[[branch]].toarray()[0]
            row[np.isin(self._outage_of, self._outage_of[self._members == branch])] = 0.0
            row[self._members == branch] = -1.0
            if len(self._rows) * len(row) > _MOST_ENTRIES_KEPT:
                self._rows = {}
            self._rows[branch] = row
        return row

    def worst(self, flows: Vector, allowed: Vector, tick: Callable[[], object] = lambda: None) -> Pairs:
        """For each branch that an outage takes beyond its `allowed` MW, the outages that do so most."""
        if not len(self.contingencies):
            return Pairs(self._members, self._members, sparse.csr_array((0, len(flows))))
        notable, _, _ = self.prepare(tick)
        lost = flows[self._members]
        unseen = _NOTABLE * self.ratings * (np.abs(lost) / self._sizes).max(initial=_NO_EFFECT)
        is_close = np.abs(flows) + unseen > allowed
        after = np.abs(notable.weights @ flows)
        over = np.flatnonzero(after > allowed[notable.branch])
        over = over[~is_close[notable.branch[over]]]
        most = np.zeros(len(flows))
        np.maximum.at(most, notable.branch[over], after[over])
        found = notable.take(over[after[over] >= most[notable.branch[over]] - _AS_BAD])
        close = [
            pairs
            for branch in np.flatnonzero(is_close).tolist()
            if (pairs := self._worst_for(branch, flows[branch], lost, allowed[branch])) is not None
        ]
        return _joined([found, *close]) if close else found

    def _worst_for(self, branch: int, flow: float, lost: Vector, allowed: float) -> Pairs | None:
        row = self._row(branch)
        moves = row * lost
        after = np.abs(
            flow
            + (moves if len(row) == len(self.contingencies) else np.add.reduceat(moves, self._first[:-1]))
        )
        if after.max() <= allowed:
            return None
        # The outages that leave the flow alone all repeat one limit, which the normal rating may be too.
        idle = np.flatnonzero(np.maximum.reduceat(np.abs(row), self._first[:-1]) < _NO_EFFECT)
        after[idle[int(self._is_tighter[branch]) :]] = -np.inf
        outage = np.flatnonzero((after > allowed) & (after >= after.max() - _AS_BAD))
        return (
            self._pairs(np.full(len(outage), branch), outage, lambda _, entry: row[entry])
            if len(outage)
            else None
        )


def _flow_grid(network: Network) -> Grid:
    """A grid whose limits are the flows of all branches."""
    each = sparse.eye_array(len(network.starts), format="csr")
    return Grid(network, Flows(network).linearised(np.zeros(len(network.state_buses)), each))


def _transfers(grid: Grid, network: Network, branches: Indices) -> Matrix:
    """T, as (all branches, these): the flows in `grid` per MW sent between the ends of each."""
    return np.asarray(grid.equations.limits @ grid.state(network.incidence[branches].toarray().T))


def _joined(parts: list[Pairs]) -> Pairs:
    branch, outage = (
        np.concatenate([getattr(part, name) for part in parts]) for name in ("branch", "outage")
    )
    return Pairs(branch, outage, sparse.vstack([part.weights for part in parts], format="csr"))
