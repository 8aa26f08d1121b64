"""Where to look for breathing."""

from __future__ import annotations

import cv2
import numpy as np

from respicam_core.arrays import Array

NEARER = 0.7  # of a region's distance from the middle
AT_THE_EDGE = 0.01  # of the strongest motion
LEAST_WHERE_EXPECTED = (
    0.15  # of all motion; a chest that fills the picture has a quarter in its middle
)
SPREAD_CELLS = 3  # beyond a region, to which the pyramid carries its motion


def torso_cells(labels: Array | None, shape: tuple[int, ...]) -> Array | None:
    """The labelled torso and its outline, whose motion shows well; None if there is none."""
    if labels is None or not labels.any():
        return None
    torso = cv2.resize((labels > 0).astype(np.float32), shape[::-1], interpolation=cv2.INTER_AREA)
    return cv2.dilate(torso, None) > 0.5


def widened(region: Array) -> Array:
    """Return a region with the cells round it, into which its motion spreads."""
    return cv2.dilate(region.astype(np.uint8), None, iterations=SPREAD_CELLS) > 0


def nearer_the_middle(region: Array) -> Array:
    """The cells outside a region that lie clearly nearer the picture's middle than it does."""
    rows, columns = np.indices(region.shape)
    distance = np.hypot(rows / region.shape[0] - 0.5, columns / region.shape[1] - 0.5)
    return (distance < NEARER * distance[region].mean()) & ~widened(region)


def middle_half(shape: tuple[int, ...]) -> Array:
    """Return the cells in the middle half of a picture's height and of its width."""
    middle, (top, left) = np.zeros(shape, bool), np.floor_divide(shape, 4)
    middle[top : shape[0] - top, left : shape[1] - left] = True
    return middle


def hangs_at_the_edge(energy: Array, expected: Array) -> bool:
    """Return whether a motion runs off the picture and spares some cells, as a curtain's does."""
    on_edge = max(energy[[0, -1]].max(), energy[:, [0, -1]].max())
    spares = energy[expected].sum() < LEAST_WHERE_EXPECTED * energy.sum()
    return bool(spares and on_edge > AT_THE_EDGE * energy.max())
