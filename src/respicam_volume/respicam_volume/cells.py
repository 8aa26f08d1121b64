"""The volume that the breath sweeps through each cell's frustum (Chavernac et al. 2025)."""

from __future__ import annotations

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import TorsoFrame
from respicam_volume.fit import MotionFit
from respicam_volume.grid import BodyGrid, CellGrid


class SweptCells:
    """Follows the region of one segment. Arrays hold one value for each of its cells."""

    def __init__(self, torso: TorsoFrame, earlier: SweptCells | None = None) -> None:
        self.grid = grid = CellGrid(torso)
        self.fit: MotionFit = MotionFit(
            BodyGrid(torso, grid), torso, earlier.fit if earlier else None
        )
        self._own = slice(len(grid.indices))  # of the body's cells
        self._footprints = grid.camera.footprints().take(grid.indices) / np.float32(1000)
        self.swept_ml = np.zeros_like(self._footprints)
        self.review()

    def review(self) -> None:
        """Take the surface's shape and its usual motion as they are known by now."""
        fit, own = self.fit, self._own
        self.followed, self.rest_mm = fit.followed[own], fit.rest_mm[own].copy()
        depth_mm = np.where(self.followed, self.rest_mm, np.nanmedian(self.rest_mm))
        self.ml_per_mm = self._footprints * depth_mm**2
        self.motion_ml = fit.pattern.motion_mm[own] * self.ml_per_mm  # as a standard deviation
        self.rest_ml = fit.mean_rise_mm[own] * self.ml_per_mm

    def follow(self, torso: TorsoFrame) -> Array:
        """Return each cell's volume in this frame, from an arbitrary zero."""
        self.fit.follow(torso)
        self.swept_ml = self.fit.rise_mm[self._own] * self.ml_per_mm
        return self.swept_ml
