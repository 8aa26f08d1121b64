"""The shape of a depth picture."""

from __future__ import annotations

import math
from functools import cached_property, lru_cache

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_core.surface.snapshot import Layout

LEAST_FACING = 0.25  # cosine; a cell seen more obliquely flips between body and bed


class Surface:
    """Points, normals and areas of the cells. NaN where depth is missing."""

    def __init__(self, layout: Layout, depth_mm: Array) -> None:
        self.layout = layout
        self.depth_mm = depth_mm
        self.points_mm = layout.camera.points_mm(depth_mm)
        across, down = slopes(depth_mm)
        cells_per_mm = image_jacobian(layout.camera) / depth_mm[..., None, None]
        # The normal, at such a length that a step of -1 in depth is a step of 1 along it.
        self._gradient = across[..., None] * cells_per_mm[..., 0, :]
        self._gradient += down[..., None] * cells_per_mm[..., 1, :]
        self._gradient[..., 2] -= 1
        self.cells_per_mm = cells_per_mm
        self.depth_per_normal_mm = length(self._gradient)

    @cached_property
    def normals(self) -> Array:
        """Unit vectors out of the body."""
        return self._gradient / self.depth_per_normal_mm[..., None]

    @cached_property
    def areas_mm2(self) -> Array:
        """The area of the surface that each cell shows."""
        return self.layout.camera.footprints() * self.depth_mm**2 * self.depth_per_normal_mm

    @cached_property
    def torso(self) -> Array:
        """The torso's cells that are seen well."""
        return (self.layout.labels > 0) & (self.depth_per_normal_mm < 1 / LEAST_FACING)

    @cached_property
    def up_axis(self) -> Array:
        """The body's own, or else the torso's mean normal."""
        if np.isfinite(self.layout.up_axis).all():
            return self.layout.up_axis
        total = self.areas_mm2[self.torso] @ self.normals[self.torso]
        return total / np.linalg.norm(total)


@lru_cache(maxsize=4)
def image_jacobian(camera: CameraModel) -> Array:
    """How far a point at unit depth moves in the picture as it moves in space: (h, w, 2, 3)."""
    xy = camera.rays()[..., :2]
    down, across = np.gradient(xy, axis=(0, 1))
    per_ray = np.linalg.inv(np.stack([across, down], axis=-1))
    return np.concatenate([per_ray, -per_ray @ xy[..., None]], axis=-1).astype(np.float32)


def slopes(image: Array) -> tuple[Array, Array]:
    """Central differences across and down."""
    across, down = (
        cv2.Sobel(
            image, cv2.CV_32F, dx, 1 - dx, ksize=1, scale=0.5, borderType=cv2.BORDER_REPLICATE
        )
        for dx in (1, 0)
    )
    return across, down


def dot(first: Array, second: Array) -> Array:
    """Return the dot products of vectors along the last axis."""
    return np.einsum("...i,...i->...", first, second)


def length(vectors: Array) -> Array:
    """Return the lengths of vectors along the last axis."""
    return np.sqrt(dot(vectors, vectors))


def smoothed_within(vectors: Array, mask: Array, sigma_cells: float) -> Array:
    """A blur of (height, width, n) that takes nothing from outside the mask."""
    weighted = np.zeros((*mask.shape, vectors.shape[2] + 1), np.float32)
    weighted[mask, :-1] = vectors[mask]
    weighted[..., -1] = mask
    blurred = cv2.GaussianBlur(weighted, (0, 0), sigma_cells)
    return blurred[..., :-1] / np.maximum(blurred[..., -1:], 1e-6)


def level_axes(up_axis: Array) -> Array:
    """Two unit vectors, (2, 3), square to each other and to this one."""
    x, y, z = up_axis.tolist()
    first = np.array([0, z, -y] if abs(x) < 0.7 else [-z, 0, x])
    first /= math.hypot(*first)
    second = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]) @ first
    return np.array([first, second], np.float32)
