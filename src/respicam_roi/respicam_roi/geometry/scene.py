"""One whole picture as points in space, on a coarse grid of cells."""

from __future__ import annotations

from functools import cached_property

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_roi.geometry.cells import Window

GRID_CELLS = 200  # on the picture's long side


def scene_window(shape: tuple[int, ...]) -> Window:
    """Return the grid on which pictures of this shape are searched."""
    return Window.whole(shape, round(max(shape) / GRID_CELLS))


class DepthScene:
    """A depth picture and its camera. Each part is worked out when it is first asked for."""

    def __init__(self, depth_mm: Array, camera: CameraModel) -> None:
        self.depth_mm, self.camera = depth_mm, camera
        self.window = scene_window(depth_mm.shape)

    @cached_property
    def points_mm(self) -> Array:
        """What each cell sees, (rows, columns, 3) in optical axes; NaN where it has no depth."""
        window = self.window
        cells_mm = window.centres(window.crop(cv2.medianBlur(self.depth_mm, 3)))
        cells_mm = np.where(cells_mm > 0, cells_mm, np.nan).astype(np.float32)
        return window.camera(self.camera).points_mm(cells_mm)

    @cached_property
    def valid(self) -> Array:
        """The cells that have depth."""
        return np.isfinite(self.points_mm[..., 2])

    def cell_mm(self, cells: Array) -> float:
        """Return the width of a cell at the distance of these, which must have depth."""
        return float(np.median(self.points_mm[cells, 2])) * self.window.binning / self.camera.fx
