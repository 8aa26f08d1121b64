"""Dense scene flow: where each cell of the torso goes between two frames, in three dimensions.

Depth says how far the surface has moved off itself, but not how it has slid along itself. So the
motion starts as the plain swelling of a chest, and the picture's texture then adds the slide,
coarse to fine. After each step, depth puts the points back on the second surface.

Within this module the cells are each array's last axis, which NumPy works through fastest.
"""

from __future__ import annotations

import math

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.surface.geometry import Surface, level_axes, slopes
from respicam_core.surface.snapshot import Snapshot

NORMAL_SHARE = 0.5  # a chest swells between straight up and its own normal
LEAST_OUTWARDNESS = 0.5  # of that direction; keeps it off the tangent on a steep flank
COARSE_BLURS = (0.06, 0.03)  # σ over the torso's size; at these, one slide is fitted to all cells
FINE_BLUR = 0.015  # at this, each cell has its own
LEAST_BLURS_CELLS = (1.5, 0.8, 0.5)
WINDOW = 0.15  # σ of the window that a cell's slide is fitted to, over the torso's size
LOCAL_SLIDE_SHARE = 0.2  # of the motion: how far a cell is expected to slide by itself
EDGE_CONTRAST = 0.045  # per cell; stronger edges are outlines, and count no more than this
MISMATCH_SHARE = 0.8  # the slide must cut the textures' mismatch to this, or it is noise


def scene_flow_mm(surface: Surface, before: Snapshot, after: Snapshot) -> Array:
    """Return the motion of the surface's torso cells, (n, 3); NaN where they go out of sight."""
    return _flow_mm(surface, before, after)[0]


def tracked_flow_mm(surface: Surface, before: Snapshot, after: Snapshot) -> Array | None:
    """Return the scene flow if a texture bears it out, and None if its slide is only assumed."""
    motion_mm, tracked = _flow_mm(surface, before, after)
    return motion_mm if tracked else None


def _flow_mm(surface: Surface, before: Snapshot, after: Snapshot) -> tuple[Array, bool]:
    tracker = _Tracker(surface, after.depth_mm)
    motion_mm = swelling_mm = tracker.settled(tracker.settled(tracker.at_rest))
    if before.infrared is not None and after.infrared is not None:
        motion_mm = _with_slide(tracker, motion_mm, _log(before.infrared), _log(after.infrared))
    lost = np.isnan(tracker.depth_error_mm(motion_mm))
    return np.where(lost, np.nan, motion_mm).T, motion_mm is not swelling_mm


class _Tracker:
    """The torso's points on their way to the second depth picture."""

    def __init__(self, surface: Surface, later_depth_mm: Array) -> None:
        self.shape = surface.torso.shape
        self.indices = np.flatnonzero(surface.torso)
        self.at_rest = np.zeros((3, len(self.indices)), np.float32)
        self._later_depth_mm = later_depth_mm
        self._depth_mm = self.of_torso(surface.depth_mm)
        self._cells = np.array(np.nonzero(surface.torso)[::-1], np.float32)
        self._cells_per_mm = self.of_torso(surface.cells_per_mm)
        normals, level = self.of_torso(surface.normals), level_axes(surface.up_axis)
        outwardness = surface.up_axis @ normals
        shares = np.maximum(NORMAL_SHARE, LEAST_OUTWARDNESS - outwardness)
        swelling = (surface.up_axis[:, None] + shares * normals) / (outwardness + shares)
        self._per_depth_mm = swelling / self.of_torso(surface.depth_per_normal_mm)
        self._tangents = level[:, :, None] - (level @ normals)[:, None] * swelling
        self.cells_per_slide_mm = np.einsum("ikn,jkn->ijn", self._cells_per_mm, self._tangents)

    def of_torso(self, image: Array) -> Array:
        chosen = image.reshape(-1, *image.shape[2:]).take(self.indices, axis=0)
        return np.ascontiguousarray(np.moveaxis(chosen, 0, -1) if image.ndim > 2 else chosen)

    def seen(self, image: Array, motion_mm: Array) -> Array:
        """The image's values where the points are after this motion."""
        perspective = self._depth_mm / (self._depth_mm + motion_mm[2])
        x, y = self._cells + perspective * np.einsum("ikn,kn->in", self._cells_per_mm, motion_mm)
        return cv2.remap(image, x[None], y[None], cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)[0].T

    def depth_error_mm(self, motion_mm: Array) -> Array:
        return self._depth_mm + motion_mm[2] - self.seen(self._later_depth_mm, motion_mm)

    def settled(self, motion_mm: Array) -> Array:
        """Swollen or shrunk until the points lie on the second surface."""
        error_mm = self.depth_error_mm(motion_mm)
        error_mm[np.isnan(error_mm)] = 0
        return motion_mm + self._per_depth_mm * error_mm

    def slid(self, motion_mm: Array, equations: Array, stiffness: float) -> Array:
        """By the slide that solves these normal equations, for all cells or for each."""
        xx, xy, yy, x, y = equations.astype(np.float64)
        xx, yy = xx + stiffness, yy + stiffness
        slide_mm = np.array([yy * x - xy * y, xx * y - xy * x]) / (xx * yy - xy * xy)
        first, second = slide_mm.astype(np.float32)
        return self.settled(motion_mm + first * self._tangents[0] + second * self._tangents[1])


class _Textures:
    """Both pictures at one scale, without the slow shading that changes with distance."""

    def __init__(self, tracker: _Tracker, before: Array, after: Array, blur_cells: float) -> None:
        self._tracker = tracker
        self._before = tracker.of_torso(_band(before, blur_cells))
        self._after = _band(after, blur_cells)

    def mismatch(self, motion_mm: Array) -> float:
        return float(np.abs(self._before[0] - self._tracker.seen(self._after, motion_mm)[0]).mean())

    def equations(self, motion_mm: Array) -> Array:
        """Each cell's robustly weighted normal equations for its slide: xx, xy, yy, x, y."""
        after = self._tracker.seen(self._after, motion_mm)
        residual = self._before[0] - after[0]
        across, down = (self._before[1:] + after[1:]) / 2
        x, y = (
            across * self._tracker.cells_per_slide_mm[0]
            + down * self._tracker.cells_per_slide_mm[1]
        )
        variance = 1.6 * float(np.abs(residual).mean()) ** 2 + 1e-8
        edginess = (across**2 + down**2) / EDGE_CONTRAST**2
        weight = 1 / ((1 + edginess) * (variance + residual**2 / 4))
        return weight * np.array([x * x, x * y, y * y, x * residual, y * residual])


def _with_slide(tracker: _Tracker, swelling_mm: Array, before: Array, after: Array) -> Array:
    size_cells = math.sqrt(len(tracker.indices))
    *coarse, fine = np.maximum(size_cells * np.array([*COARSE_BLURS, FINE_BLUR]), LEAST_BLURS_CELLS)
    motion_mm = swelling_mm
    for blur_cells in coarse:
        equations = _Textures(tracker, before, after, blur_cells).equations(motion_mm)
        motion_mm = tracker.slid(motion_mm, equations.sum(axis=1), stiffness=0.01)
    textures = _Textures(tracker, before, after, fine)
    expected_mm2 = LOCAL_SLIDE_SHARE**2 * float((motion_mm**2).sum(axis=0).mean()) + 1e-6
    equations = _summed_nearby(tracker, textures.equations(motion_mm), WINDOW * size_cells)
    motion_mm = tracker.slid(motion_mm, equations, stiffness=10 / expected_mm2)
    # A projector's dots match best with no motion at all; they are not on the skin.
    without = min(textures.mismatch(swelling_mm), textures.mismatch(tracker.at_rest))
    return motion_mm if textures.mismatch(motion_mm) < MISMATCH_SHARE * without else swelling_mm


def _summed_nearby(tracker: _Tracker, values: Array, sigma_cells: float) -> Array:
    """Over a tent-shaped window: two box filters, whose cost does not grow with their size."""
    planes = np.zeros((*tracker.shape, len(values)), np.float32)
    planes.reshape(-1, len(values))[tracker.indices] = values.T
    box = (2 * round(1.2 * sigma_cells) + 1,) * 2
    once = cv2.boxFilter(planes, -1, box, normalize=False, borderType=cv2.BORDER_CONSTANT)
    return 2 * tracker.of_torso(cv2.blur(once, box))


def _log(infrared: Array) -> Array:
    """A change of gain or distance is then an offset, which the band-pass removes."""
    return np.log(np.fmax(infrared, 1, dtype=np.float32))


def _band(image: Array, blur_cells: float) -> Array:
    """The band-passed image and its two slopes, as channels."""
    blurred = cv2.GaussianBlur(image, (0, 0), blur_cells)
    band = blurred - cv2.GaussianBlur(blurred, (0, 0), 2 * max(blur_cells, 1))
    return cv2.merge([band, *slopes(band)])
