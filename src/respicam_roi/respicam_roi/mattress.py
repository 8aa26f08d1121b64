"""Finds the plane that the patient lies on, or the wall behind one who sits or stands."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_roi.cells import opened

MOST_PLANES = 6  # mattress, floor, walls and curtains
SAMPLES, TRIALS = 600, 120
FLAT_MM, FLAT_PER_MM = 6.0, 0.003  # how far from its plane a sheet may lie; more when far away
LEAST_SHARE = 0.006  # of the picture
NARROWEST_MM = 260.0  # an incubator's mattress is wider, and the top of a body is not
FACING_COSINE = 0.3  # a plane that is seen more obliquely is a wall or a curtain
PARALLEL_COSINE = 0.94
BED_OVER_FLOOR_MM = 290.0  # no body's top is this far over its mattress, and flat as well
SEEN_THROUGH_SHARE = 0.25  # with more beneath it, a plane only skims the tops of things
CENTRAL_SHARE = 0.25  # of the picture; cameras are aimed at the bed


@dataclass(frozen=True, eq=False)
class Mattress:
    """Bed axes: x and y lie in the plane, and z rises towards the camera."""

    axes: Array  # rows x, y and z, in optical axes
    camera_height_mm: float
    outline_mm: Array  # (n, 2), convex

    @property
    def up(self) -> Array:
        return self.axes[2]

    def to_bed(self, points_mm: Array) -> Array:
        places_mm: Array = points_mm @ self.axes.T
        places_mm[..., 2] += self.camera_height_mm
        return places_mm

    def margin_mm(self, place_mm: Array) -> float:
        """How far within the outline a place lies; negative outside."""
        return float(cv2.pointPolygonTest(self.outline_mm, place_mm.tolist(), True))

    def to_optical(self, place_mm: Array, height_mm: float = 0.0) -> Array:
        return place_mm @ self.axes[:2] + (height_mm - self.camera_height_mm) * self.up


class _Plane(NamedTuple):
    mattress: Mattress
    centrality: float


def find_mattress(points_mm: Array, still: Array) -> Mattress | None:
    """From a grid of points, NaN where unknown. A part that breathes is not `still`."""
    rng = np.random.default_rng(0)
    free = still & np.isfinite(points_mm[..., 2])
    tolerance_mm = FLAT_MM + FLAT_PER_MM * points_mm[..., 2]
    planes = []
    for _ in range(MOST_PLANES):
        if np.count_nonzero(free) < max(LEAST_SHARE * free.size, 12):
            break
        sample = points_mm.reshape(-1, 3)[rng.choice(np.flatnonzero(free), SAMPLES)]
        up, height_mm = _largest_plane(sample, rng)
        rises = (points_mm @ up + height_mm) / tolerance_mm
        on = opened(free & (np.abs(rises) < 1))
        if np.count_nonzero(on) < max(LEAST_SHARE * on.size, 3):
            break
        planes.append(_support(points_mm, on, rises, up, height_mm))
        free &= ~(np.abs(rises) < 2)
    found = [plane for plane in planes if plane]
    beds = [plane for plane in found if not any(_is_floor_of(plane, other) for other in found)]
    over_floor = [plane for plane in beds if any(_is_floor_of(other, plane) for other in found)]
    beds = over_floor or beds
    return max(beds, key=lambda plane: plane.centrality).mattress if beds else None


def backdrop(points_mm: Array) -> Mattress:
    """Stands in for a mattress that is out of sight: square to the camera, behind all it sees."""
    known = points_mm[np.isfinite(points_mm[..., 2])]
    return _mattress(np.array([0, 0, -1], np.float32), float(np.percentile(known[:, 2], 98)), known)


def _largest_plane(points_mm: Array, rng: np.random.Generator) -> tuple[Array, float]:
    """RANSAC, then least squares. The normal points to the camera."""
    first, second, third = points_mm[rng.integers(len(points_mm), size=(3, TRIALS))]
    normals = np.cross(second - first, third - first)
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    normals /= np.maximum(lengths, 1e-6)
    tolerance_mm = FLAT_MM + FLAT_PER_MM * points_mm[:, 2]
    near = np.abs(normals @ points_mm.T - (normals * first).sum(1, keepdims=True)) < tolerance_mm
    inliers = near[(near.sum(1) * (lengths[:, 0] > 1)).argmax()]
    for _ in range(3):
        centre = points_mm[inliers].mean(0)
        spread = points_mm[inliers] - centre
        normal = np.linalg.eigh(spread.T @ spread)[1][:, 0]
        inliers = np.abs((points_mm - centre) @ normal) < tolerance_mm
    offset_mm = float(normal @ centre)
    return (-normal, offset_mm) if offset_mm > 0 else (normal, -offset_mm)


def _support(
    points_mm: Array, on: Array, rises: Array, up: Array, height_mm: float
) -> _Plane | None:
    """The plane, if someone could lie on it."""
    rows, columns = np.nonzero(on)
    if -up[2] < FACING_COSINE:
        return None
    hull = cv2.convexHull(np.column_stack([columns, rows]).astype(np.int32))
    within = cv2.fillConvexPoly(np.zeros(on.shape, np.uint8), hull, 1).view(bool)
    mattress = _mattress(up, height_mm, points_mm[on])
    seen_through = np.count_nonzero(within & (rises < -3)) > SEEN_THROUGH_SHARE * len(rows)
    if seen_through or min(cv2.minAreaRect(mattress.outline_mm)[1]) < NARROWEST_MM:
        return None
    off_centre = np.hypot(rows / on.shape[0] - 0.5, columns / on.shape[1] - 0.5)
    return _Plane(mattress, float(np.exp(-((off_centre / CENTRAL_SHARE) ** 2) / 2).sum()))


def _mattress(up: Array, camera_height_mm: float, points_mm: Array) -> Mattress:
    x = np.array([1, 0, 0]) - up[0] * up
    x /= np.linalg.norm(x)
    axes = np.array([x, np.cross(up, x), up], np.float32)
    outline_mm = cv2.convexHull(points_mm @ axes[:2].T).reshape(-1, 2)
    return Mattress(axes, camera_height_mm, outline_mm)


def _is_floor_of(lower: _Plane, upper: _Plane) -> bool:
    drop_mm = lower.mattress.camera_height_mm - upper.mattress.camera_height_mm
    return (
        drop_mm > BED_OVER_FLOOR_MM
        and float(lower.mattress.up @ upper.mattress.up) > PARALLEL_COSINE
    )
