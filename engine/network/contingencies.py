"""The outages that a dispatch must withstand, and those that cannot be tested."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from ..arrays import Indices
from ..case import Case, column, labels, positions
from .network import Network

SPLITS, ALREADY_OUT = "splits the network", "out of service"


@dataclass(frozen=True)
class Contingencies:
    """Outage k takes out the branches `members[first[k]:first[k + 1]]`.

    `skipped` has the name, the branches and the reason of each outage that is left out.
    """

    names: list[str]
    members: Indices
    first: Indices
    skipped: list[tuple[str, list[int], str]]

    def __len__(self) -> int:
        return len(self.names)

    def branches(self, outage: int) -> Indices:
        return self.members[self.first[outage] : self.first[outage + 1]]


def find_contingencies(case: Case, network: Network) -> Contingencies:
    """The case's own list or, if it has none, each branch in service."""
    line, live = labels(case).line, network.live_branches.tolist()
    listed = positions(case, "contingencies", "branch").tolist()
    names = column(case, "contingencies", "name").tolist()
    groups: dict[str | int, list[int]] = {}
    for name, branch in (
        zip(names, listed, strict=True) if listed else (("", b) for b in range(len(live)) if live[b])
    ):
        groups.setdefault(name or branch, []).append(branch)

    marks, kept, skipped = _loop_marks(network), [], []
    for key, asked in groups.items():
        name = key if isinstance(key, str) else line(key)
        branches = [branch for branch in dict.fromkeys(asked) if live[branch]]
        if not branches or _are_dependent([marks[branch] for branch in branches]):
            skipped.append((name, branches or asked, SPLITS if branches else ALREADY_OUT))
        else:
            kept.append((name, branches))
    members = np.array([branch for _, branches in kept for branch in branches], np.intp)
    first = np.cumsum([0, *(len(branches) for _, branches in kept)])
    return Contingencies([name for name, _ in kept], members, first, skipped)


def _loop_marks(network: Network) -> list[int]:
    """For each branch, the XOR of random 64-bit marks of the fundamental loops that run through it.

    Every loop crosses a cut an even number of times. So branches hold a cut exactly if the marks of
    some of them cancel, but for a chance of about 2^-64.
    """
    size, live = network.size, np.flatnonzero(network.live_branches)
    starts, ends = network.starts[live], network.ends[live]
    # One more node, joined to each island's reference, lets a single search span them all.
    links = np.append(starts, [size] * len(network.references)), np.append(ends, network.references)
    graph = sparse.csr_array((np.ones(len(links[0])), links), shape=(size + 1,) * 2)
    order, parent = breadth_first_order(graph, size, directed=False)
    child = np.where(parent[ends] == starts, ends, np.where(parent[starts] == ends, starts, -1))
    children, in_tree = np.unique(child, return_index=True)
    children, in_tree = children[children >= 0], in_tree[children >= 0]

    marks = np.random.default_rng(0).integers(1, 2**64, len(live), np.uint64)
    marks[in_tree] = 0
    at_bus = np.zeros(size + 1, np.uint64)
    np.bitwise_xor.at(at_bus, np.append(starts, ends), np.tile(marks, 2))
    below, parents = at_bus.tolist(), parent.tolist()
    for bus in order[:0:-1].tolist():
        below[parents[bus]] ^= below[bus]
    marks[in_tree] = np.array(below, np.uint64)[children]
    of_branch = np.zeros(len(network.starts), np.uint64)
    of_branch[live] = marks
    return list(of_branch.tolist())


def _are_dependent(marks: list[int]) -> bool:
    basis: list[int] = []
    for mark in marks:
        for earlier in basis:
            mark = min(mark, mark ^ earlier)
        if not mark:
            return True
        basis.append(mark)
    return False
