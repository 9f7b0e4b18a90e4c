"""Choose which points of a diagram get a label, and on which side, so that none overlap."""

from collections.abc import Mapping, Sequence

import numpy as np

from ..arrays import Indices, Matrix

_LETTER_WIDTH, _LINE_HEIGHT = 5.4, 12.0
_OVERHANG = 3.2  # how far a label may reach past the outermost points, in their widths
_SIDES = {"top center": (0, 1), "bottom center": (0, -1), "middle right": (1, 0), "middle left": (-1, 0)}


def place_labels(
    pixels: Matrix,
    texts: Sequence[str],
    order: Indices,
    radius: float,
    lines: tuple[Indices, Indices],
    rings: Mapping[int, float] | None = None,
) -> dict[int, str]:
    """Plotly's text position for each point whose label fits. Points early in `order` choose first.

    Of the sides that are free, a label takes the one least crossed by the `lines` between points.
    `rings` gives the radius of each point that is drawn larger, whose label stands further off.
    """
    radii = np.array([[(rings or {}).get(point, radius)] for point in range(len(pixels))])
    taken = np.hstack([pixels - radii, pixels + radii])
    ink = np.linspace(pixels[lines[0]], pixels[lines[1]], 40).reshape(-1, 2)
    left, right = pixels[:, 0].min() - 2 * radius * _OVERHANG, pixels[:, 0].max() + 2 * radius * _OVERHANG
    names, directions = list(_SIDES), np.array(list(_SIDES.values()))
    sides = {}
    for point in order.tolist():
        half = np.array([len(texts[point]) * _LETTER_WIDTH, _LINE_HEIGHT]) / 2
        centres = (pixels[point] + directions * (half + radii[point] + 1))[:, None]
        low, high = centres - half, centres + half
        blocked = ((taken[:, :2] < high) & (taken[:, 2:] > low)).all(axis=2).any(axis=1)
        crossed = ((ink > low) & (ink < high)).all(axis=2).sum(axis=1)
        outside = (low[:, 0, 0] < left) | (high[:, 0, 0] > right)
        cost = crossed + 100 * (outside & (directions[:, 0] != 0))
        if not blocked.all():
            best = int(np.argmin(np.where(blocked, np.inf, cost)))
            taken = np.vstack([taken, [*low[best, 0], *high[best, 0]]])
            sides[point] = names[best]
    return sides
