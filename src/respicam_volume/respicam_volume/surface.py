"""A depth picture as a surface that can be looked up at any point in space."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_core.surface.geometry import dot, length
from respicam_volume.body import RigidMotion


@dataclass(frozen=True, eq=False)
class Patches:
    """Points on a surface, with their outward unit normals."""

    points_mm: Array
    normals: Array

    def __len__(self) -> int:
        return len(self.points_mm)

    def __getitem__(self, chosen: Array | slice) -> Patches:
        return Patches(self.points_mm[chosen], self.normals[chosen])

    def moved(self, pose: RigidMotion) -> Patches:
        """Return the patches after a rigid motion."""
        return Patches(pose(self.points_mm), self.normals @ pose.rotation.T)

    @property
    def facing(self) -> Array:
        """In optical axes: 1 for a patch that faces the camera, 0 for one seen edge on."""
        return -dot(self.normals, self.points_mm) / np.sqrt(dot(self.points_mm, self.points_mm))


class DepthSurface:
    """In optical axes. Whatever is unknown is NaN."""

    def __init__(self, camera: CameraModel, depth_mm: Array) -> None:
        self.camera, self._depth_mm = camera, depth_mm
        points_mm = camera.points_mm(depth_mm)
        down_mm, across_mm = _tangents(points_mm), _tangents(points_mm.swapaxes(0, 1))
        self.areas_mm2 = np.cross(down_mm, across_mm.swapaxes(0, 1))  # each along its normal
        normals = self.areas_mm2 / length(self.areas_mm2)[..., None]
        self._points_mm, self._normals = points_mm.astype(np.float32), normals.astype(np.float32)

    def cells(self, indices: Array) -> Patches:
        """Return the patches of these cells."""
        return Patches(
            self._points_mm.reshape(-1, 3)[indices], self._normals.reshape(-1, 3)[indices]
        )

    def known(self, most: int) -> Patches:
        """An even sample of the cells whose place and slope are known."""
        indices = np.flatnonzero(np.isfinite(self._normals[..., 0]))
        return self.cells(indices[:: len(indices) // most + 1])

    def pixels_of(self, points_mm: Array) -> Array:
        """Where points lie in the picture; those that are unknown or behind it lie outside."""
        ahead = points_mm[:, 2:] > 1
        pixels = self.camera.project(np.where(ahead, points_mm, (0, 0, 1)))
        return np.where(ahead, pixels.clip(-9, 30_000), -9).astype(np.float32)

    def depth_at(self, pixels: Array) -> Array:
        """Return the depth at places in the picture."""
        return look_up(self._depth_mm, pixels)

    def at(self, pixels: Array) -> Patches:
        """Return the patches at places in the picture."""
        return Patches(look_up(self._points_mm, pixels), look_up(self._normals, pixels))


def look_up(picture: Array, pixels: Array, outside: float = np.nan) -> Array:
    """A float32 picture's values at (n, 2) positions, interpolated."""
    # remap takes at most 32766 columns, so the positions go in rows.
    rows = np.resize(pixels, (len(pixels) // 1024 + 1, min(len(pixels) + 1, 1024), 2))
    values = cv2.remap(picture, rows, None, cv2.INTER_LINEAR, borderValue=(outside,) * 4)
    return values.reshape(-1, *picture.shape[2:])[: len(pixels)]


def _tangents(points_mm: Array) -> Array:
    """The step from row to row: the mean of both neighbours', or the only one there is."""
    steps = np.pad(np.diff(points_mm, axis=0), ((1, 1), (0, 0), (0, 0)), constant_values=np.nan)
    before, after = steps[:-1], steps[1:]
    return np.where(
        np.isnan(before), after, np.where(np.isnan(after), before, (before + after) / 2)
    )
