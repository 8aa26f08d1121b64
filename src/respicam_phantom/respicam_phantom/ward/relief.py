"""The smoothed top of whatever lies on the bed, on which other things come to rest."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_phantom.ward.meshes import RenderMesh
from respicam_phantom.ward.raster import heights_mm

CELLS = 96


class Relief(NamedTuple):
    """Heights over a square of the flat bed."""

    heights_mm: Array
    corner_mm: Array
    cell_mm: float

    @classmethod
    def of(
        cls, meshes: Iterable[RenderMesh], middle_mm: Array, reach_mm: float, stiffness_mm: float
    ) -> Relief:
        """Return the meshes' top, as felt by something that bends only over `stiffness_mm`."""
        steps_mm, cell_mm = np.linspace(-reach_mm, reach_mm, CELLS, retstep=True)
        grid_mm = np.dstack(np.meshgrid(steps_mm, steps_mm)) + middle_mm[:2]
        top_mm = heights_mm(meshes, grid_mm).clip(0).astype(np.float32)
        cells = stiffness_mm / cell_mm
        top_mm = cv2.dilate(top_mm, np.ones((2 * round(cells) + 1,) * 2, np.uint8))
        return cls(cv2.GaussianBlur(top_mm, (0, 0), cells), grid_mm[0, 0], float(cell_mm))

    def at(self, points_mm: Array) -> Array:
        """Return the height under each of (n, 2 or 3) points."""
        cells = ((points_mm[:, :2] - self.corner_mm) / self.cell_mm).clip(0, CELLS - 1.001)
        x, y = cells.astype(int).T
        right, up = cells[:, 0] - x, cells[:, 1] - y
        top = self.heights_mm
        low, high = ((1 - right) * top[row, x] + right * top[row, x + 1] for row in (y, y + 1))
        return (1 - up) * low + up * high
