"""One frame's shapes: its points, the mattress, and what lies on it as seen from above."""

from __future__ import annotations

import copy
import math
from functools import cached_property

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_roi.cells import SQUARE, Window, grown
from respicam_roi.mattress import Mattress, backdrop, find_mattress

GRID_CELLS = 200  # on the picture's long side
HIGHEST_BODY_MM = 450.0  # over the mattress: a stout adult on one side
OVERHANG_MM = 60.0  # how far a body may reach past the visible mattress
FINEST_CELL_MM = 7.0
LARGEST_MAP_CELLS = 400
ARM_MM = 170.0  # a carer's arm and its shadow are narrower
THINNEST_MM = 28.0  # rails and tubes are thinner, and a newborn's neck is not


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
        spacing_mm = self.mattress.camera_height_mm * self.window.binning / self.camera.fx
        return Relief(self.places_mm, self.mattress, spacing_mm / abs(self.mattress.up[2]) ** 1.5)

    def inside(self, polygon_px: Array) -> Array:
        """The grid's cells within a polygon of the whole picture."""
        return polygon_mask(self.window, polygon_px)


class Relief:
    """Heights over the mattress on a square grid: the same from wherever the camera looks."""

    def __init__(self, places_mm: Array, mattress: Mattress, spacing_mm: float) -> None:
        outline_mm = mattress.outline_mm
        self._corner_mm = outline_mm.min(0) - OVERHANG_MM
        extent_mm = outline_mm.max(0) + OVERHANG_MM - self._corner_mm
        self.cell_mm = max(FINEST_CELL_MM, spacing_mm, float(extent_mm.max()) / LARGEST_MAP_CELLS)
        columns, rows = (extent_mm / self.cell_mm).astype(int) + 1
        self._on_bed = np.zeros((rows, columns), np.uint8)
        reach = 2 * round(OVERHANG_MM / self.cell_mm) + 1
        corners = [self._cells(outline_mm).round().astype(np.int32)]
        cv2.polylines(cv2.fillPoly(self._on_bed, corners, 1), corners, True, 1, reach)
        tops_mm = self._tops_mm(places_mm.reshape(-1, 3))
        self.seen = _hull(tops_mm >= 0)
        width = 2 * int(THINNEST_MM / self.cell_mm / 2) + 1
        filled_mm = np.where(tops_mm < 0, cv2.erode(cv2.dilate(tops_mm, SQUARE), SQUARE), tops_mm)
        solid_mm = cv2.morphologyEx(filled_mm, cv2.MORPH_OPEN, np.ones((width, width), np.uint8))
        self.heights_mm = np.maximum(solid_mm, 0) * self._on_bed

    def without_overhangs(self, ceiling_mm: float) -> Relief:
        """Bridged under what is higher and reaches in from outside, as an arm or a rail does."""
        high = self.heights_mm > ceiling_mm
        numbers = cv2.connectedComponents(high.view(np.uint8))[1]
        outside = grown((self.seen * self._on_bed) == 0, 2)
        outside[[0, 1, -2, -1]] = outside[:, [0, 1, -2, -1]] = True
        over = grown(np.isin(numbers, np.unique(numbers[high & outside])))
        if not over.any():
            return self
        width = 2 * round(ARM_MM / self.cell_mm / 2) + 1
        rest_mm = self.heights_mm * ~over
        bridged_mm = cv2.morphologyEx(rest_mm, cv2.MORPH_CLOSE, np.ones((1, width), np.uint8))
        crosswise_mm = cv2.morphologyEx(rest_mm, cv2.MORPH_CLOSE, np.ones((width, 1), np.uint8))
        relief = copy.copy(self)
        relief.heights_mm = np.where(over, np.maximum(bridged_mm, crosswise_mm), rest_mm)
        return relief

    def is_on_bed(self, place_mm: Array) -> bool:
        column, row = self._cells(place_mm).round().astype(int)
        rows, columns = self._on_bed.shape
        return bool(0 <= row < rows and 0 <= column < columns and self._on_bed[row, column])

    def place_mm(self, column: float, row: float) -> Array:
        return self._corner_mm + self.cell_mm * np.array([column, row])

    def sample(
        self, layer: Array, centre_mm: Array, axis: Array, along_mm: Array, across_mm: Array
    ) -> Array:
        """A layer's values with a row for each step along the axis, a column for each across."""
        sideways = np.array([axis[1], -axis[0]])
        places_mm = centre_mm + along_mm[:, None, None] * axis + across_mm[:, None] * sideways
        return cv2.remap(layer, self._cells(places_mm).astype(np.float32), None, cv2.INTER_LINEAR)

    def _cells(self, places_mm: Array) -> Array:
        return (places_mm - self._corner_mm) / self.cell_mm

    def _tops_mm(self, places_mm: Array) -> Array:
        """The highest point in each cell; −1 where there is none."""
        rows, columns = self._on_bed.shape
        x, y = ((places_mm[:, i] - self._corner_mm[i]) / self.cell_mm + 0.5 for i in (0, 1))
        z = places_mm[:, 2]
        kept = (x >= 0) & (x < columns) & (y >= 0) & (y < rows) & (z < HIGHEST_BODY_MM)
        tops_mm = np.full(rows * columns, -1, np.float32)
        index = y[kept].astype(np.intp) * columns + x[kept].astype(np.intp)
        np.maximum.at(tops_mm, index, np.maximum(z[kept], 0))
        return tops_mm.reshape(rows, columns)


def polygon_mask(window: Window, polygon_px: Array) -> Array:
    cells = (polygon_px - (window.left, window.top) + 0.5) / window.binning - 0.5
    mask = np.zeros((window.rows, window.columns), np.uint8)
    return cv2.fillPoly(mask, [np.round(16 * cells).astype(np.int32)], 1, shift=4).view(bool)


def turned(axis: Array, angle_deg: float) -> Array:
    cos, sin = math.cos(math.radians(angle_deg)), math.sin(math.radians(angle_deg))
    return np.array([cos * axis[0] - sin * axis[1], sin * axis[0] + cos * axis[1]])


def _hull(mask: Array) -> Array:
    filled = np.zeros(mask.shape, np.float32)
    points = cv2.findNonZero(mask.view(np.uint8))
    return filled if points is None else cv2.fillConvexPoly(filled, cv2.convexHull(points), 1.0)
