"""One frame's shapes: its points, the mattress, and what lies on it as seen from above."""

from __future__ import annotations

from functools import cached_property

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_roi.cells import Window
from respicam_roi.mattress import Mattress, backdrop, find_mattress
from respicam_roi.relief import Relief

GRID_CELLS = 200  # on the picture's long side


def scene_window(shape: tuple[int, ...]) -> Window:
    return Window.whole(shape, round(max(shape) / GRID_CELLS))


class Scene:
    """Each part is worked out when it is first asked for."""

    def __init__(self, depth_mm: Array, camera: CameraModel, moving: Array | None = None) -> None:
        """`moving` marks, on a grid of any size, what cannot be the mattress."""
        self.camera = camera
        self.window = window = scene_window(depth_mm.shape)
        cells_mm = window.centres(window.crop(cv2.medianBlur(depth_mm, 3)))
        cells_mm = np.where(cells_mm > 0, cells_mm, np.nan).astype(np.float32)
        self.points_mm = window.camera(camera).points_mm(cells_mm)
        self.valid_share = float(np.isfinite(cells_mm).mean())
        self._moving = moving

    @cached_property
    def found_mattress(self) -> Mattress | None:
        points_mm = np.ascontiguousarray(self.points_mm[::2, ::2])
        still = np.ones(points_mm.shape[:2], bool)
        if self._moving is not None:
            size = still.shape[::-1]
            still = (
                cv2.resize(self._moving.view(np.uint8), size, interpolation=cv2.INTER_NEAREST) == 0
            )
        return find_mattress(points_mm, still)

    @cached_property
    def mattress(self) -> Mattress:
        return self.found_mattress or backdrop(self.points_mm)

    @cached_property
    def places_mm(self) -> Array:
        """The points in bed axes."""
        return self.mattress.to_bed(self.points_mm)

    @cached_property
    def relief(self) -> Relief:
        return Relief(self.places_mm, self.mattress, self.window.camera(self.camera))

    def inside(self, polygon_px: Array) -> Array:
        """The grid's cells within a polygon of the whole picture."""
        return polygon_mask(self.window, polygon_px)


def polygon_mask(window: Window, polygon_px: Array) -> Array:
    cells = (polygon_px - (window.left, window.top) + 0.5) / window.binning - 0.5
    mask = np.zeros((window.rows, window.columns), np.uint8)
    return cv2.fillPoly(mask, [np.round(16 * cells).astype(np.int32)], 1, shift=4).view(bool)
