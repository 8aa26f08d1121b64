"""Dense scene flow: where each cell of the torso goes between two frames, in three dimensions.

Depth says how far the surface has moved off itself, but not how it has slid along itself. So the
motion starts as the plain swelling of a chest, and the picture's texture then adds the slide,
coarse to fine. After each step, depth puts the points back on the second surface.
"""

from __future__ import annotations

import math

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_taa.surface.geometry import Surface, dot, level_axes, slopes
from respicam_taa.surface.history import Snapshot

NORMAL_SHARE = 0.5  # a chest swells between straight up and its own normal
LEAST_OUTWARDNESS = 0.5  # of that direction; keeps it off the tangent on a steep flank
COARSE_BLURS_CELLS = (1.5, 0.8)  # at these, one slide is fitted to the whole torso
FINE_BLUR_CELLS = 0.5  # at this, each cell has its own
WINDOW_SHARE = 0.15  # σ of the window that a cell's slide is fitted to, over the root of the area
LOCAL_SLIDE_SHARE = 0.2  # of the motion: how far a cell is expected to slide by itself
EDGE_CONTRAST = 0.045  # per cell; stronger edges are outlines, and count no more than this
MISMATCH_SHARE = 0.8  # the slide must cut the textures' mismatch to this, or it is noise


def scene_flow_mm(surface: Surface, before: Snapshot, after: Snapshot) -> Array:
    """The motion of the surface's torso cells, (n, 3). NaN where they are lost from sight."""
    tracker = _Tracker(surface, after.steady_depth_mm)
    swelling_mm = tracker.settled(tracker.settled(np.zeros_like(tracker.swelling)))
    motion_mm = swelling_mm
    if before.infrared is not None and after.infrared is not None:
        motion_mm = _with_slide(tracker, swelling_mm, _log(before.infrared), _log(after.infrared))
    return np.where(np.isnan(tracker.depth_error_mm(motion_mm))[:, None], np.nan, motion_mm)


class _Tracker:
    """The torso's points on their way to the second depth picture."""

    def __init__(self, surface: Surface, later_depth_mm: Array) -> None:
        self.torso = torso = surface.torso
        self._later_depth_mm = later_depth_mm
        self._depth_mm = surface.depth_mm[torso]
        self._cells_per_mm = surface.cells_per_mm[torso]
        self._cells = np.argwhere(torso)[:, ::-1].astype(np.float32)
        normals = surface.normals[torso]
        swelling = surface.up_axis + NORMAL_SHARE * normals
        swelling += normals * np.maximum(LEAST_OUTWARDNESS - dot(swelling, normals), 0)[:, None]
        self.swelling = swelling / dot(swelling, normals)[:, None]  # per millimetre off the surface
        self._per_depth_mm = self.swelling / surface.depth_per_normal_mm[torso][:, None]
        level = level_axes(surface.up_axis)
        self.tangents = level.T - self.swelling[:, :, None] * (normals @ level.T)[:, None]
        self.cells_per_slide_mm = self._cells_per_mm @ self.tangents

    def seen(self, image: Array, motion_mm: Array) -> Array:
        """The image's values where the points are after this motion."""
        perspective = self._depth_mm / (self._depth_mm + motion_mm[:, 2])
        cells = self._cells + dot(self._cells_per_mm, (motion_mm * perspective[:, None])[:, None])
        # As a row of at most 2**15 points, OpenCV's limit.
        rows = np.array_split(cells, 1 + len(cells) // 32000) if len(cells) > 32000 else [cells]
        return np.concatenate(
            [
                cv2.remap(image, row[None], None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)[0]
                for row in rows
            ]
        )

    def depth_error_mm(self, motion_mm: Array) -> Array:
        return self._depth_mm + motion_mm[:, 2] - self.seen(self._later_depth_mm, motion_mm)

    def settled(self, motion_mm: Array) -> Array:
        """Swollen or shrunk until the points lie on the second surface."""
        error_mm = self.depth_error_mm(motion_mm)
        error_mm[np.isnan(error_mm)] = 0
        return motion_mm + self._per_depth_mm * error_mm[:, None]

    def slid(self, motion_mm: Array, slide_mm: Array) -> Array:
        slide_mm = slide_mm.astype(np.float32)
        return self.settled(motion_mm + dot(self.tangents, slide_mm[..., None, :]))


class _Textures:
    """Both pictures at one scale, without the slow shading that changes with distance."""

    def __init__(self, tracker: _Tracker, before: Array, after: Array, blur_cells: float) -> None:
        self._tracker = tracker
        self._before = _band(before, blur_cells)[tracker.torso]
        self._after = _band(after, blur_cells)

    def mismatch(self, motion_mm: Array) -> float:
        return float(np.abs(self._before - self._tracker.seen(self._after, motion_mm))[:, 0].mean())

    def equations(self, motion_mm: Array) -> Array:
        """Each cell's robustly weighted normal equations for its slide: xx, xy, yy, x, y."""
        after = self._tracker.seen(self._after, motion_mm)
        residual = self._before[:, 0] - after[:, 0]
        slope = (self._before[:, 1:] + after[:, 1:]) / 2
        x, y = np.einsum("ni,nij->jn", slope, self._tracker.cells_per_slide_mm)
        variance = 1.6 * np.abs(residual).mean() ** 2 + 1e-8
        weight = 1 / ((1 + dot(slope, slope) / EDGE_CONTRAST**2) * (variance + residual**2 / 4))
        return weight * np.array([x * x, x * y, y * y, x * residual, y * residual])


def _with_slide(tracker: _Tracker, swelling_mm: Array, before: Array, after: Array) -> Array:
    motion_mm = swelling_mm
    for blur_cells in COARSE_BLURS_CELLS:
        equations = _Textures(tracker, before, after, blur_cells).equations(motion_mm)
        motion_mm = tracker.slid(motion_mm, _solved(equations.sum(axis=1), stiffness=0.01))
    textures = _Textures(tracker, before, after, FINE_BLUR_CELLS)
    expected_mm2 = LOCAL_SLIDE_SHARE**2 * dot(motion_mm, motion_mm).mean() + 1e-6
    equations = _summed_nearby(textures.equations(motion_mm), tracker.torso)
    motion_mm = tracker.slid(motion_mm, _solved(equations, stiffness=10 / expected_mm2))
    # A projector's dots match best with no motion at all; they are not on the skin.
    without = min(textures.mismatch(swelling_mm), textures.mismatch(0 * swelling_mm))
    return motion_mm if textures.mismatch(motion_mm) < MISMATCH_SHARE * without else swelling_mm


def _summed_nearby(values: Array, torso: Array) -> Array:
    sigma_cells = WINDOW_SHARE * math.sqrt(values.shape[1])
    planes = np.zeros((*torso.shape, len(values)), np.float32)
    planes[torso] = values.T
    return 4 * math.pi * sigma_cells**2 * cv2.GaussianBlur(planes, (0, 0), sigma_cells)[torso].T


def _solved(equations: Array, stiffness: float) -> Array:
    xx, xy, yy, x, y = equations.astype(np.float64)
    xx, yy = xx + stiffness, yy + stiffness
    return (np.array([yy * x - xy * y, xx * y - xy * x]) / (xx * yy - xy * xy)).T


def _log(infrared: Array) -> Array:
    """A change of gain or distance is then an offset, which the band-pass removes."""
    return np.log(np.fmax(infrared, 1, dtype=np.float32))


def _band(image: Array, blur_cells: float) -> Array:
    """The band-passed image and its two slopes, as channels."""
    blurred = cv2.GaussianBlur(image, (0, 0), blur_cells)
    band = blurred - cv2.GaussianBlur(blurred, (0, 0), 2 * max(blur_cells, 1))
    return cv2.merge([band, *slopes(band)])
