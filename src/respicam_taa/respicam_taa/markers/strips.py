"""Where the virtual belts lie: one across the body through the nipples, one through the navel."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from respicam_core.arrays import Array
from respicam_taa.markers.stickers import Sticker

HALF_LENGTH_SHARE = 0.65  # of the distance between the nipples
HALF_WIDTH_SHARE = 0.15  # of the distance from them to the navel


def strips_through(
    stickers: Sequence[Sticker], pixels_per_cell: float, shape: tuple[int, ...]
) -> list[Array]:
    """Masks of cells, cut in the stickers' own skewed axes so that they hold from any side."""
    pixels = np.array([(each.x, each.y) for each in stickers])
    left, right, navel = (pixels + 0.5) / pixels_per_cell - 0.5
    middle = (left + right) / 2
    axes = np.array([right - left, navel - middle])
    cells = np.indices(shape[::-1]).T
    across, along = np.moveaxis((cells - middle) @ np.linalg.pinv(axes), 2, 0)
    half_width = max(HALF_WIDTH_SHARE, 0.75 / math.hypot(*axes[1]))  # never between two cells
    on_body = np.abs(across) <= HALF_LENGTH_SHARE
    return [on_body & (np.abs(along - level) <= half_width) for level in (0, 1)]
