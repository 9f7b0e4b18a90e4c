"""Give the nodes of a drawing room."""

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates
from scipy.spatial import KDTree

from ..arrays import Mask, Matrix

GAP = 0.8  # between neighbouring nodes, in a drawing whose links are a little over 1 long

_THIN_ABOVE = 400
_CELLS = 128


def spaced(points: Matrix) -> Matrix:
    """The drawing with its crowds thinned out, enlarged until its nodes can stand `GAP` apart."""
    if len(points) > _THIN_ABOVE:
        points = _thinned(points)
    count = min(24, len(points) - 1)
    sample = points[:: 1 + len(points) // 2000]
    reach = float(np.quantile(KDTree(points).query(sample, [count + 1])[0], 0.25))
    return pushed_apart(points * max(1.0, 0.55 * GAP * count**0.5 / reach), np.ones(len(points), dtype=bool))


def pushed_apart(points: Matrix, movable: Mask) -> Matrix:
    """Move nodes away from their nearest neighbours until about `GAP` parts them."""
    moving = np.flatnonzero(movable)
    flat = points[:, 0] + 1j * points[:, 1]
    flat[moving] += 1e-4 * np.exp(1j * moving)  # nodes on one spot have no direction to part in
    for _ in range(8 if len(moving) < 3000 else 4):
        points = np.column_stack([flat.real, flat.imag])
        distances, nearest = KDTree(points).query(points[moving], 7, distance_upper_bound=1.5 * GAP)
        if (distances[:, 1] >= 0.95 * GAP).all():
            break
        rows, ranks = np.nonzero(np.isfinite(distances[:, 1:]))
        nodes, others = moving[rows], nearest[rows, ranks + 1]
        for _ in range(5):
            away = flat[nodes] - flat[others]
            np.add.at(flat, nodes, 0.5 * away * np.maximum(GAP / (np.abs(away) + 1e-12) - 1, 0))
    return np.column_stack([flat.real, flat.imag])


def _thinned(points: Matrix) -> Matrix:
    """Let the nodes diffuse out of crowded regions. The flow is smooth, so neighbours stay neighbours."""
    for blur in np.geomspace(4, 1.5, 12):
        cell = np.ptp(points, axis=0).max() / (0.8 * _CELLS)
        points = (points - points.min(axis=0)) / cell + 0.1 * _CELLS
        x, y = np.rint(points).astype(np.intp).T
        counts = np.bincount(x * _CELLS + y, minlength=_CELLS**2).reshape(_CELLS, _CELLS)
        density = gaussian_filter(counts.astype(float), blur)
        pressure = np.log(density + np.median(density[x, y]))
        slopes = [map_coordinates(slope, points.T, order=1) for slope in np.gradient(pressure)]
        points = (points - 0.5 * blur**2 * np.column_stack(slopes)) * cell
    return points
