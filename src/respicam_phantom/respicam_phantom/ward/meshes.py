"""Triangle meshes, and the simple shapes that furniture is made of. Lengths are in mm."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from respicam_core.arrays import Array


@dataclass(frozen=True, eq=False)
class RenderMesh:
    """A surface to draw. Its tags and albedo are given for each point, or once for all."""

    points_mm: Array
    faces: Array
    albedo: ArrayLike = 0.7  # in infrared
    tags: ArrayLike = 0  # see `person.tag_of`

    def at(self, points_mm: Array) -> RenderMesh:
        """Return the same surface with its points elsewhere."""
        return replace(self, points_mm=points_mm)


def sheet(grid_mm: Array, albedo: ArrayLike = 0.7) -> RenderMesh:
    """Return the surface through a (rows, columns, 3) grid of points."""
    return RenderMesh(grid_mm.reshape(-1, 3), _grid_faces(*grid_mm.shape[:2]), np.ravel(albedo))


def tube(path_mm: ArrayLike, radius_mm: ArrayLike) -> RenderMesh:
    """Return a round tube along (n, 3) points, with one radius or one at each point."""
    path = np.asarray(path_mm, float)
    along = unit(np.gradient(path, axis=0))
    across = unit(np.cross(along, (0.31, 0.17, 0.94)))
    angle = np.linspace(0, 2 * np.pi, 11)[:, None]
    ring = np.cos(angle) * across[:, None] + np.sin(angle) * np.cross(along, across)[:, None]
    return sheet(path[:, None] + np.reshape(radius_mm, (-1, 1, 1)) * ring, 0.8)


def rod(start_mm: ArrayLike, end_mm: ArrayLike, radius_mm: float) -> RenderMesh:
    """Return a straight tube."""
    return tube(np.linspace(np.asarray(start_mm), np.asarray(end_mm), 12), radius_mm)


def cushion(
    centre_mm: ArrayLike, half_mm: ArrayLike, roundness: float, turn: float = 0.0
) -> RenderMesh:
    """Return an ellipsoid at a roundness of 1, or a box near 0, turned about z in radians."""
    polar, around = np.meshgrid(np.linspace(0, np.pi, 21), np.linspace(0, 2 * np.pi, 33))
    sphere = np.dstack([np.sin(polar) * np.cos(around), np.sin(polar) * np.sin(around)])
    sphere = np.dstack([sphere, np.cos(polar)])
    radius = (np.abs(sphere) ** (2 / roundness)).sum(axis=-1, keepdims=True) ** (-roundness / 2)
    return sheet((sphere * radius * half_mm) @ rotation((0, 0, turn)).T + centre_mm)


def joined(meshes: Sequence[RenderMesh], albedo: float) -> RenderMesh:
    """Return several surfaces as one, of one albedo."""
    firsts = np.cumsum([0, *(len(each.points_mm) for each in meshes[:-1])], dtype=np.int32)
    faces = [each.faces + first for each, first in zip(meshes, firsts, strict=True)]
    return RenderMesh(np.vstack([each.points_mm for each in meshes]), np.vstack(faces), albedo)


def rotation(axis_times_angle: Sequence[float] | Array) -> Array:
    """Return the matrix of a rotation vector, in radians."""
    return cv2.Rodrigues(np.asarray(axis_times_angle, np.float64))[0]


def unit(vectors: ArrayLike) -> Array:
    """Return vectors of length 1, along the last axis."""
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-12)


def enclosed_ml(points_mm: Array, faces: Array) -> float:
    """Return the volume within a closed surface."""
    return float(np.linalg.det(points_mm.astype(np.float64)[faces]).sum() / 6000)


def bumps(random: Generator, shape: tuple[int, ...], size_cells: float) -> Array:
    """Return a smooth random field with a standard deviation of about 1."""
    coarse = [int(side / size_cells) + 2 for side in shape[:2]]
    field = random.standard_normal(coarse, np.float32)
    return 1.15 * cv2.resize(field, (shape[1], shape[0]), interpolation=cv2.INTER_CUBIC)


@lru_cache(maxsize=16)
def _grid_faces(rows: int, columns: int) -> Array:
    corners = np.arange(rows * columns, dtype=np.int32).reshape(rows, columns)[:-1, :-1]
    offsets = np.array([[0, 1, columns], [1, columns + 1, columns]], np.int32)
    return (corners.reshape(-1, 1, 1) + offsets).reshape(-1, 3)
