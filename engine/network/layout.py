"""Where each bus goes in the network diagram."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree

from ..arrays import Indices, Mask, Matrix, Sparse
from ..case import Case, column, positions
from .spacing import GAP, pushed_apart, spaced
from .stress import draw
from .untangle import spiral, untangled

_ISLAND_GAP = 2 * GAP
_ASPECT = 1.6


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
    placed[anchored] = pushed_apart(placed[anchored], ~given[anchored])
    if loose:
        top_right = placed[anchored].max(axis=0)
        placed[~anchored] = drawn[~anchored] + top_right + [_ISLAND_GAP, 0]
    return np.where(given[:, None], points, placed * unit)


def layout_key(case: Case) -> tuple[bytes, ...]:
    """Cases with the same key have the same positions."""
    ends = (
        positions(case, table, end) for table in ("branches", "dc_lines") for end in ("from_bus", "to_bus")
    )
    return tuple(part.tobytes() for part in (column(case, "buses", "x"), column(case, "buses", "y"), *ends))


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
    """Each island drawn on its own, and the buses of each, largest first."""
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
            shapes[shape] = untangled(spaced(draw(own)), own)
        points[order[rows]] = shapes[shape]
    return points, sorted(np.split(order, bounds[1:-1]), key=len, reverse=True)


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
    step = 0.3 * np.minimum(room, np.median(room)) / np.sqrt(counts)
    fanned: Matrix = points + step[spot, None] * spiral(rank)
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
