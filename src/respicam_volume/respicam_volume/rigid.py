"""How each cell's depth changes when the whole body moves without changing its shape."""

from __future__ import annotations

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel

BLUR_CELLS = 1.0  # steadies the slopes
STEEPEST = 3.0  # depth over width; a steeper step is an outline, where no slope holds


def rigid_maps(camera: CameraModel, depth_mm: Array, indices: Array, body: Array) -> Array:
    """Return the rise of these cells for three shifts and three turns, (6, cells).

    Each has a root mean square of 1 mm over the cells that `body` marks, and is 0 on the others.
    """
    known = np.zeros(depth_mm.shape, bool)  # a blur across the outline would make it all steep
    known.put(indices[body], np.isfinite(depth_mm.take(indices[body])))
    sums_mm, weights = (
        cv2.GaussianBlur(each.astype(np.float32), (0, 0), BLUR_CELLS)
        for each in (np.where(known, depth_mm, 0), known)
    )
    smooth_mm = sums_mm / np.maximum(weights, 1e-6)
    smooth_mm[weights < 1e-3] = np.median(depth_mm[known])
    points_mm = camera.points_mm(smooth_mm)
    normals = np.cross(np.gradient(points_mm, axis=0), np.gradient(points_mm, axis=1))
    points_mm, normals, rays = (
        each.reshape(-1, 3)[indices] for each in (points_mm, normals, camera.rays())
    )
    slopes = normals / np.minimum((normals * rays).sum(axis=1, keepdims=True), -1e-9)
    slopes = slopes.clip(-STEEPEST, STEEPEST)
    maps = np.hstack([slopes, np.cross(points_mm - points_mm[body].mean(axis=0), slopes)]).T * body
    return (maps / np.sqrt(np.mean(maps[:, body] ** 2, axis=1, keepdims=True) + 1e-9)).astype("f4")
