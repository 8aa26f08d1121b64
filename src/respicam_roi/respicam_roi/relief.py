"""What lies on the mattress, as it would look from straight above."""

from __future__ import annotations

import copy
import math

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_roi.cells import SQUARE, grown
from respicam_roi.mattress import Mattress

HIGHEST_BODY_MM = 450.0  # over the mattress: a stout adult on one side
OVERHANG_MM = 60.0  # how far a body may reach past the visible mattress
FINEST_CELL_MM = 7.0
LARGEST_MAP_CELLS = 400
ARM_MM = 170.0  # a carer's arm and its shadow are narrower
THINNEST_MM = 28.0  # rails and tubes are thinner, and a newborn's neck is not


class Relief:
    """Heights over the mattress on a square grid: the same from wherever the camera looks."""

    def __init__(self, places_mm: Array, mattress: Mattress, camera: CameraModel) -> None:
        """The places are those that the camera's cells see, in bed axes."""
        self._mattress, self._camera = mattress, camera
        self._lit = _hull(np.isfinite(places_mm[..., 2]))
        spacing_mm = mattress.camera_height_mm / camera.fx / abs(mattress.up[2]) ** 1.5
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
        self._seen = _hull(tops_mm >= 0)
        width = 2 * int(THINNEST_MM / self.cell_mm / 2) + 1
        filled_mm = np.where(tops_mm < 0, cv2.erode(cv2.dilate(tops_mm, SQUARE), SQUARE), tops_mm)
        solid_mm = cv2.morphologyEx(filled_mm, cv2.MORPH_OPEN, np.ones((width, width), np.uint8))
        self.heights_mm = np.maximum(solid_mm, 0) * self._on_bed

    def without_overhangs(self, ceiling_mm: float) -> Relief:
        """Bridged under what is higher and reaches in from outside, as an arm or a rail does."""
        high = self.heights_mm > ceiling_mm
        numbers = cv2.connectedComponents(high.view(np.uint8))[1]
        outside = grown((self._seen * self._on_bed) == 0, 2)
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

    def in_picture(self, places_mm: Array, height_mm: float) -> Array:
        """Whether the camera would see something of that height at each of these places."""
        pixels = self._camera.project(self._mattress.to_optical(places_mm, height_mm))
        return cv2.remap(self._lit, pixels[None].astype(np.float32), None, cv2.INTER_NEAREST)[0] > 0

    def is_on_bed(self, place_mm: Array) -> bool:
        column, row = self._cells(place_mm).round().astype(int)
        rows, columns = self._on_bed.shape
        return bool(0 <= row < rows and 0 <= column < columns and self._on_bed[row, column])

    def place_mm(self, column: float, row: float) -> Array:
        return self._corner_mm + self.cell_mm * np.array([column, row])

    def sample(self, centre_mm: Array, axis: Array, along_mm: Array, across_mm: Array) -> Array:
        """The heights, with a row for each step along the axis, a column for each across."""
        sideways = np.array([axis[1], -axis[0]])
        places_mm = centre_mm + along_mm[:, None, None] * axis + across_mm[:, None] * sideways
        return cv2.remap(
            self.heights_mm, self._cells(places_mm).astype(np.float32), None, cv2.INTER_LINEAR
        )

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


def turned(axis: Array, angle_deg: float) -> Array:
    cos, sin = math.cos(math.radians(angle_deg)), math.sin(math.radians(angle_deg))
    return np.array([cos * axis[0] - sin * axis[1], sin * axis[0] + cos * axis[1]])


def _hull(mask: Array) -> Array:
    filled = np.zeros(mask.shape, np.uint8)
    if mask.any():
        cv2.fillConvexPoly(filled, cv2.convexHull(cv2.findNonZero(mask.view(np.uint8))), 1)
    return filled
