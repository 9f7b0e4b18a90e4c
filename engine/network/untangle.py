"""Remove crossings from a small drawing by moving one node at a time."""

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from ..arrays import Indices, Matrix, Sparse, Vector
from .spacing import GAP

_MOST_NODES = 400
_MOST_LINKS = 800
_MOST_NEIGHBOURS = 6
_CLEARANCE = 0.3
_PASSES = 3


def spiral(ranks: Vector) -> Matrix:
    """Evenly spread points around the origin, that of rank k at a distance of sqrt(k)."""
    turn = np.pi * (3 - np.sqrt(5)) * ranks
    radius = np.sqrt(ranks)
    return np.column_stack([radius * np.cos(turn), radius * np.sin(turn)])


def untangled(points: Matrix, links: Sparse) -> Matrix:
    """The drawing with fewer crossings and fewer nodes on links. A moved node stays `GAP` from others.

    The work grows with the square of the size, so a large drawing comes back as it is.
    """
    pairs = np.column_stack(sparse.triu(links).nonzero())
    if len(points) > _MOST_NODES or len(pairs) > _MOST_LINKS:
        return points
    points = points.copy()
    offsets = 0.3 * spiral(np.arange(60.0))
    for _ in range(_PASSES):
        drawn = points[pairs]
        clashes = _crosses(drawn, drawn).any(axis=1)
        crowded = _crowding(points, drawn)
        for node in np.union1d(pairs[clashes], np.flatnonzero(crowded.any(axis=1))):
            neighbours = links.indices[links.indptr[node] : links.indptr[node + 1]]
            if len(neighbours) <= _MOST_NEIGHBOURS:
                spots = points[neighbours].mean(axis=0) + offsets
                free = cdist(spots, np.delete(points, node, axis=0)).min(axis=1) >= GAP
                spots = np.vstack([points[node], spots[free]])
                points[node] = spots[_costs(spots, node, neighbours, points, pairs).argmin()]
    return points


def _costs(spots: Matrix, node: int, neighbours: Indices, points: Matrix, pairs: Indices) -> Vector:
    """How badly the node would sit at each spot, counted in crossings."""
    own = np.stack(np.broadcast_arrays(spots[:, None], points[neighbours]), axis=2).reshape(-1, 2, 2)
    low, high = own.min(axis=(0, 1)) - _CLEARANCE, own.max(axis=(0, 1)) + _CLEARANCE
    others = points[pairs[(pairs != node).all(axis=1)]]
    others = others[((others.max(axis=1) > low) & (others.min(axis=1) < high)).all(axis=1)]
    bystanders = ((points > low) & (points < high)).all(axis=1)
    bystanders[node] = False
    by_link = (
        _crosses(own, others).sum(axis=1)
        + _crowding(points[bystanders], own).sum(axis=0)
        + 0.15 * ((own[:, 0] - own[:, 1]) ** 2).sum(axis=1)
    )
    costs: Vector = by_link.reshape(len(spots), -1).sum(axis=1) + _crowding(spots, others).sum(axis=1)
    costs[1:] += 0.3  # a move must gain more than a slightly shorter link
    return costs


def _crosses(first: Matrix, second: Matrix) -> Matrix:
    """For two sets of (links, 2, 2) ends: 1 where a link of the first crosses one of the second."""

    def straddled(lines: Matrix, by: Matrix) -> Matrix:
        normals = (lines[:, 1] - lines[:, 0])[:, ::-1] * [-1, 1]
        level = (normals * lines[:, 0]).sum(axis=1)[:, None]
        return np.asarray((normals @ by[:, 0].T - level) * (normals @ by[:, 1].T - level) < -1e-9, float)

    return straddled(first, second) * straddled(second, first).T


def _crowding(points: Matrix, lines: Matrix) -> Matrix:
    """(points, links): from 0 for a point clear of a link or at its end, to 3 for one right on it."""
    along = lines[:, 1] - lines[:, 0]
    length = np.hypot(*along.T)
    tangents = along / length[:, None]
    normals = tangents[:, ::-1] * [-1, 1]
    ahead = points @ tangents.T - (lines[:, 0] * tangents).sum(axis=1)
    aside = np.abs(points @ normals.T - (lines[:, 0] * normals).sum(axis=1))
    return np.where((ahead > 1e-6) & (ahead < length - 1e-6), 3 * np.maximum(1 - aside / _CLEARANCE, 0), 0.0)


def count_crossings(points: Matrix, links: Sparse) -> int:
    """The number of pairs of links that cross. Takes memory for every pair."""
    drawn = points[np.column_stack(sparse.triu(links).nonzero())]
    return int(_crosses(drawn, drawn).sum()) // 2
