"""Where each bus goes in the network diagram."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree

from ..arrays import Indices, Mask, Matrix, Sparse
from ..case import Case, column, positions
from .stress import draw

# In a drawing, where a link is a little over 1 long.
_BUS_GAP = 0.8
_ISLAND_GAP = 1.5
_ASPECT = 1.6
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def bus_positions(case: Case) -> Matrix:
    """The x and y of every bus, as (buses, 2): the same on every call, and no two alike.

    A bus keeps the case's coordinates, unless an earlier bus has the same ones: then it moves a
    little aside. The rest are placed by their branches and DC lines, in service or not, so that an
    outage does not redraw the map.
    """
    points = np.column_stack([column(case, "buses", "x"), column(case, "buses", "y")])
    given = np.isfinite(points).all(axis=1)
    links = _links(case)
    if given.any():
        points[given] = _fanned_out(points[given])
    if given.all():
        return points

    island = connected_components(links, directed=False)[1]
    anchored = np.isin(island, island[given])
    drawn, islands = _draw_islands(links, island)
    loose = [buses for buses in islands if not anchored[buses[0]]]
    _pack(drawn, loose)
    if not given.any():
        return drawn

    unit = _unit(points, drawn, given, [buses for buses in islands if anchored[buses[0]]])
    placed = points / unit
    for buses in islands:
        if anchored[buses[0]] and not given[buses].all():
            placed[buses] = _fitted(drawn[buses], placed[buses], given[buses], links[buses][:, buses])
    placed[anchored] = _spread(placed[anchored], ~given[anchored])
    if loose:
        top_right = placed[anchored].max(axis=0)
        placed[~anchored] = drawn[~anchored] + top_right + [_ISLAND_GAP, 0]
    return np.where(given[:, None], points, placed * unit)


def _links(case: Case) -> Sparse:
    """(buses, buses): 1 where a branch or a DC line joins two buses."""
    starts, ends = (
        np.concatenate([positions(case, "branches", end), positions(case, "dc_lines", end)])
        for end in ("from_bus", "to_bus")
    )
    apart = starts != ends
    pairs = starts[apart].astype(np.int32), ends[apart].astype(np.int32)
    one_way = sparse.csr_array((np.ones(apart.sum()), pairs), shape=(len(column(case, "buses", "bus")),) * 2)
    return (one_way + one_way.T).sign()


def _draw_islands(links: Sparse, island: Indices) -> tuple[Matrix, list[Indices]]:
    """Each island drawn around the origin, and the buses of each, largest first."""
    order = np.argsort(island, kind="stable")
    grouped = links[order][:, order]
    bounds = np.concatenate([[0], np.cumsum(np.bincount(island))])
    points = np.zeros((len(island), 2))
    # A case may hold thousands of small islands, but they come in few shapes.
    shapes: dict[tuple[bytes, bytes], Matrix] = {}
    for number in np.flatnonzero(np.diff(bounds) > 1):
        rows = slice(bounds[number], bounds[number + 1])
        own = grouped[rows, rows]
        shape = own.indptr.tobytes(), own.indices.tobytes()
        if shape not in shapes:
            shapes[shape] = _spread(_roomy(draw(own)), np.ones(own.shape[0], dtype=bool))
        points[order[rows]] = shapes[shape]
    return points, sorted(np.split(order, bounds[1:-1]), key=len, reverse=True)


def _roomy(points: Matrix) -> Matrix:
    """The drawing enlarged, if need be, until a typical bus has room for its neighbours."""
    count = min(24, len(points) - 1)
    reach = float(np.median(KDTree(points).query(points, [count + 1])[0]))
    return points * max(1.0, 0.6 * _BUS_GAP * count**0.5 / reach)


def _spread(points: Matrix, movable: Mask) -> Matrix:
    """Push buses away from their nearest neighbours until about `_BUS_GAP` parts them."""
    points = points.copy()
    points[movable] += np.random.default_rng(0).normal(0, 1e-4, (movable.sum(), 2))
    moving = np.flatnonzero(movable)
    for _ in range(8):
        distances, nearest = KDTree(points).query(points[moving], 7, distance_upper_bound=1.5 * _BUS_GAP)
        if (distances[:, 1] >= 0.95 * _BUS_GAP).all():
            break
        rows, ranks = np.nonzero(np.isfinite(distances[:, 1:]))
        buses, others = moving[rows], nearest[rows, ranks + 1]
        for _ in range(5):
            away = points[buses] - points[others]
            push = 0.5 * np.maximum(_BUS_GAP / (np.hypot(*away.T) + 1e-12) - 1, 0)
            for axis in range(2):
                points[:, axis] += np.bincount(buses, push * away[:, axis], len(points))
    return points


def _pack(points: Matrix, islands: list[Indices]) -> None:
    """Move the islands into rows, right of and below the origin, that fill a landscape page."""
    sizes = [np.ptp(points[buses], axis=0) + _ISLAND_GAP for buses in islands]
    width = max([np.sqrt(_ASPECT * sum(w * h for w, h in sizes)), *(w for w, _ in sizes)])
    x = y = row_height = 0.0
    for buses, (w, h) in zip(islands, sizes, strict=True):
        if x + w > width:
            x, y, row_height = 0.0, y - row_height, 0.0
        points[buses] += [x - points[buses, 0].min(), y - points[buses, 1].max()]
        x, row_height = x + w, max(row_height, h)


def _fanned_out(points: Matrix) -> Matrix:
    """Buses on one spot, as in one substation, go on a small spiral around the first of them."""
    spots, spot, counts = np.unique(points, axis=0, return_inverse=True, return_counts=True)
    if len(spots) == len(points):
        return points
    spot = spot.ravel()
    rank = np.empty(len(points))
    rank[np.argsort(spot, kind="stable")] = np.arange(len(points)) - np.repeat(
        counts.cumsum() - counts, counts
    )
    room = KDTree(spots).query(spots, [2])[0][:, 0] if len(spots) > 1 else np.ones(1)
    radius = 0.3 * np.minimum(room, np.median(room))[spot] * np.sqrt(rank / counts[spot])
    turn = _GOLDEN_ANGLE * rank
    fanned: Matrix = points + radius[:, None] * np.column_stack([np.cos(turn), np.sin(turn)])
    return fanned


def _unit(points: Matrix, drawn: Matrix, given: Mask, islands: list[Indices]) -> float:
    """The length, in the case's coordinates, of 1 in a drawing."""
    anchors = max((buses[given[buses]] for buses in islands), key=len)
    if len(anchors) > 1:
        return float(np.sqrt(points[anchors].var(axis=0).sum() / drawn[anchors].var(axis=0).sum()))
    return float(np.ptp(points[given], axis=0).max() / np.sqrt(len(points))) or 1.0


def _fitted(drawn: Matrix, wanted: Matrix, given: Mask, links: Sparse) -> Matrix:
    """An island's drawing, turned to match its given buses and then bent to meet them exactly."""
    drawn = drawn - drawn[given].mean(axis=0)
    left, _, right = np.linalg.svd(drawn[given].T @ (wanted[given] - wanted[given].mean(axis=0)))
    turned = drawn @ left @ right
    free, fixed = np.flatnonzero(~given), np.flatnonzero(given)
    laplacian = (sparse.diags_array(links.sum(axis=1)) - links).tocsr()[free]
    # Each free bus is displaced by the mean of its neighbours' displacements.
    shift = splu(laplacian[:, free].tocsc()).solve(laplacian[:, fixed] @ (turned - wanted)[fixed])
    fitted = wanted.copy()
    fitted[free] = turned[free] + shift
    return fitted
