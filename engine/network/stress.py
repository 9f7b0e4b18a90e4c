"""Draw a connected graph so that distances on the page follow distances along its links.

Stress is the sum over pairs of (drawn distance - path length)^2 / path length^2, and is lowered by
majorisation. A small graph uses every pair. A large one uses near pairs and a few pivots that stand
in for their regions, so its time and memory grow in proportion to its size.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from ..arrays import Indices, Matrix, Sparse, Vector
from .untangle import count_crossings

_FEW = 10
_ALL_PAIRS_UP_TO = 400
_PIVOTS = 50
_HUB_DEGREE = 16
_TINY = 1e-9


def draw(links: Sparse) -> Matrix:
    """(nodes, 2) positions, centred and lying along x. `links` is symmetric, with a 1 for each link."""
    size = links.shape[0]
    if size <= 2:
        return np.column_stack([np.arange(size) - (size - 1) / 2, np.zeros(size)])
    lengths = _link_lengths(links)
    random = np.random.default_rng(0)
    points = _all_pairs(lengths, random) if size <= _ALL_PAIRS_UP_TO else _with_pivots(lengths, random)
    points -= points.mean(axis=0)
    points = _principal_components(points, 2)
    return _levelled(points, links) if size < _FEW else points


def _levelled(points: Matrix, links: Sparse) -> Matrix:
    """The drawing turned so that its flattest link is level."""
    starts, ends = links.nonzero()
    along = points[ends] - points[starts]
    along /= np.hypot(*along.T)[:, None] + _TINY
    cos, sin = along[along[:, 0].argmax()]
    turned: Matrix = points @ np.array([[cos, -sin], [sin, cos]])
    return turned


def _link_lengths(links: Sparse) -> Sparse:
    """Links between busy nodes are longer, which makes room for their other links."""
    degree = np.diff(links.indptr)
    lengths = np.sqrt((np.repeat(degree, degree) + degree[links.indices]) / 4)
    return sparse.csr_array((lengths, links.indices, links.indptr), shape=links.shape)


def _principal_components(centred: Matrix, count: int) -> Matrix:
    """Each axis has its sign fixed by the data, so that no linear algebra library mirrors the drawing."""
    axes = np.linalg.eigh(centred.T @ centred)[1][:, ::-1][:, :count]
    points: Matrix = centred @ axes
    return points * np.where(np.linspace(1, 2, len(points)) ** 2 @ points < 0, -1.0, 1.0)


def _classical_scaling(distances: Matrix, count: int) -> Matrix:
    """A first drawing from (nodes, pivots) path lengths, with about their scale."""
    squares = distances**2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    points = _principal_components(squares, count)
    points /= np.sqrt(points.std(axis=0) + _TINY)
    return points * float(distances.max() / np.ptp(points[:, 0]))


def _all_pairs(lengths: Sparse, random: np.random.Generator) -> Matrix:
    """The best of several starts. Each begins in three dimensions, where branches can pass each other."""
    size = lengths.shape[0]
    distances = dijkstra(lengths)
    inverse = np.divide(1.0, distances, out=np.zeros_like(distances), where=distances > 0)
    weights = inverse**2
    solve = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / size)

    def improved(points: Matrix) -> Matrix:
        pull = inverse / (cdist(points, points) + _TINY)
        moved: Matrix = solve @ (pull.sum(axis=1)[:, None] * points - pull @ points)
        return moved

    def badness(points: Matrix) -> float:
        stress = float((weights * (cdist(points, points) - distances) ** 2).sum())
        return stress * (20 + (count_crossings(points, lengths) if lengths.nnz <= 8 * size else 0))

    first = _classical_scaling(distances, 3)
    tries = 1 if size < _FEW else int(np.clip(800 // size, 2, 8))
    drawings = []
    for shake in np.linspace(0.01, 0.5, tries) * distances.max():
        points = first + random.normal(0, shake, first.shape)
        for _ in range(25):
            points = improved(points)
        points = _principal_components(points, 3)
        for flattening in np.linspace(1, 0.5, 25):
            points = improved(points) * [1, 1, flattening]
        points = points[:, :2]
        for _ in range(40):
            points = improved(points)
        drawings.append(points)
    return min(drawings, key=badness)


def _with_pivots(lengths: Sparse, random: np.random.Generator) -> Matrix:
    size = lengths.shape[0]
    pivots, distances = _far_apart(lengths)
    points = _classical_scaling(distances, 2) + random.normal(0, 0.1, (size, 2))

    # A pivot stands for its region, but for less of it to a node that is close by.
    region = distances.argmin(axis=1)
    far_weights = np.empty_like(distances)
    for pivot, column in enumerate(distances.T):
        members = np.searchsorted(np.sort(column[region == pivot]), column / 2, side="right")
        far_weights[:, pivot] = np.divide(members, column**2, out=np.zeros(size), where=column > 0)
    far_pull = far_weights * distances

    near = _near_pairs(lengths)
    near_weights = near.power(-2)
    rows = np.repeat(np.arange(size), np.diff(near.indptr))
    total: Vector = far_weights.sum(axis=1) + near_weights.sum(axis=1)
    near_pull, pull = near.copy(), np.empty_like(far_pull)
    previous = points
    for _ in range(40):
        cdist(points, points[pivots], out=pull)
        pull += _TINY
        np.divide(far_pull, pull, out=pull)
        flat = points[:, 0] + 1j * points[:, 1]
        near_pull.data = 1 / (near.data * (np.abs(flat[rows] - flat[near.indices]) + _TINY))
        target = (
            (pull.sum(axis=1) + near_pull.sum(axis=1))[:, None] * points
            + (far_weights @ points[pivots] - pull @ points[pivots])
            + (near_weights @ points - near_pull @ points)
        ) / total[:, None]
        # Each node moves as if the others stood still, which is slow without momentum.
        points, previous = target + 0.6 * (points - previous), points
    return points


def _far_apart(lengths: Sparse) -> tuple[Indices, Matrix]:
    """Pivots, each the farthest node from those before it, and the (nodes, pivots) path lengths."""
    pivots, columns = [], []
    nearest = np.full(lengths.shape[0], np.inf)
    for _ in range(_PIVOTS):
        pivots.append(int(nearest.argmax()))
        columns.append(dijkstra(lengths, indices=pivots[-1]))
        nearest = np.minimum(nearest, columns[-1])
    return np.array(pivots), np.column_stack(columns)


def _near_pairs(lengths: Sparse) -> Sparse:
    """The lengths of links and of paths of two links. Those through a hub are too many, and left out."""
    degree = np.diff(lengths.indptr)
    out = lengths[np.flatnonzero(degree <= _HUB_DEGREE)]
    ones = out.sign()
    sums = out.T @ ones
    two_links = (sums + sums.T).multiply((ones.T @ ones).power(-1))
    known = (lengths + sparse.eye_array(len(degree))).sign()
    return sparse.csr_array(lengths + two_links - two_links.multiply(known))
