"""How far the surface stands above a reference surface, along the body's up axis.

From the side, a pixel slides over the skin as the skin rises, so a change of depth is not a
displacement. This follows the upright line through each reference point across the picture.
"""

from __future__ import annotations

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.surface.geometry import Surface, level_axes
from respicam_core.surface.snapshot import LARGEST_SIDE

LEAST_LEVELNESS = 0.4  # cosine; on a steeper flank, height says little
NEWTON_STEPS = 2
NEGLIGIBLE_CELLS = 0.3  # as from overhead: the first order is then right


class RiseMeter:
    """Takes depth pictures as a stack (frames, height, width) and gives (frames, chosen cells)."""

    def __init__(self, surface: Surface) -> None:
        self.surface = surface
        self._up = surface.up_axis
        levelness = surface.normals @ self._up
        self.readable = surface.torso & (levelness > LEAST_LEVELNESS)
        self.depth_per_rise = -levelness * surface.depth_per_normal_mm

    def places_mm(self, cells: Array) -> Array:
        """Where these cells lie as seen from above, (n, 2), on arbitrary level axes."""
        return self.surface.points_mm[cells] @ level_axes(self._up).T

    def estimate_mm(self, depths_mm: Array, cells: Array) -> Array:
        """To first order, as if the surface were flat around each cell."""
        chosen_mm = depths_mm.reshape(len(depths_mm), -1).take(np.flatnonzero(cells), axis=1)
        chosen_mm -= self.surface.depth_mm[cells]
        chosen_mm /= self.depth_per_rise[cells]
        return chosen_mm

    def measure_mm(self, depths_mm: Array, cells: Array) -> Array:
        """Return how far these cells stand above the reference, in each of several frames."""
        count, height, width = depths_mm.shape
        # All frames are read in one call, as one tall picture.
        if count * height > LARGEST_SIDE:
            halves = np.array_split(depths_mm, 2)
            return np.vstack([self.measure_mm(half, cells) for half in halves])
        tall_mm = depths_mm.reshape(-1, width)
        tops = height * np.arange(count, dtype=np.float32)[:, None]
        rows, columns = np.array(np.nonzero(cells), np.float32)
        across, down = (self.surface.cells_per_mm[cells] @ self._up).T
        reference_mm = self.surface.depth_mm[cells]
        rises_mm = self.estimate_mm(depths_mm, cells)
        cells_per_mm = np.hypot(across, down).max()
        unsure_mm = cv2.patchNaNs(rises_mm.copy())
        for _ in range(NEWTON_STEPS):
            if np.abs(unsure_mm).max() * cells_per_mm < NEGLIGIBLE_CELLS:
                break
            expected_mm = reference_mm + rises_mm * self._up[2]
            travel = cv2.patchNaNs(rises_mm * reference_mm / expected_mm)
            x = np.clip(columns + travel * across, 0, width - 1)
            y = np.clip(rows + travel * down, 0, height - 1) + tops
            seen_mm = cv2.remap(tall_mm, x, y, cv2.INTER_LINEAR)
            unsure_mm = cv2.patchNaNs((seen_mm - expected_mm) / self.depth_per_rise[cells])
            rises_mm += unsure_mm
        return rises_mm
