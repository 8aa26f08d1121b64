"""Closes the torso's visible surface into a solid (Transue et al. 2016).

The surface is unrolled about an axis along the body, as a radius for each angle and each place
along it. There the hidden flank is mirrored and gaps are filled. The rest is walled in: down to
the back plane, and across the neck and the waist.
"""

from __future__ import annotations

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_volume.mesh.solid import Mesh, VoxelGrid

NODES = 57  # each way; about one to a voxel
WALL_STEPS = 16
SKETCH_VOXELS = 15  # across; a marker with all the triangles would hold up measuring for 0.1 s
ROOM_TO_BREATHE = 0.08  # of the torso's width
DEEPEST_BODY = 1.5  # of its width: a wall further back than this is not the patient's back
BLUR_CELLS = 0.6  # just enough to close the gaps between neighbouring cells
SPARSE = 0.2  # of the usual density of points; where they are fewer, motion fades out
_MIRROR = np.array([-1, 1, 1])


class SurfaceClosure:
    """Of the mean shape, in body axes. Each point counts for itself and its mirror image."""

    def __init__(self, points_mm: Array, own: Array, lent: Array, cell_mm: float) -> None:
        self._own, self._lent = np.flatnonzero(own > 0.01), np.flatnonzero(lent > 0.01)
        self._weights = np.concatenate([own[self._own], lent[self._lent]])
        x, y, z = self._with_mirrored(points_mm).T
        half_width_mm, top_mm = np.percentile([np.abs(x), z], 98, axis=1) + cell_mm / 2
        self._back_mm = float(
            np.clip(0, top_mm - 2 * DEEPEST_BODY * half_width_mm, top_mm - cell_mm)
        )
        self._axis_mm = max(top_mm - 1.25 * half_width_mm, self._back_mm)
        self._along_mm = np.linspace(y.min() - cell_mm, y.max() + cell_mm, NODES)
        self._angles = np.linspace(-np.pi / 2, np.pi / 2, NODES)
        node_mm = np.array([np.pi * half_width_mm, np.ptp(self._along_mm)]) / (NODES - 1)
        self._blur = np.maximum(BLUR_CELLS * cell_mm / node_mm, 0.5)

        sums_mm, density = self._unrolled(points_mm)
        self._mean_mm = _filled(sums_mm, density)
        self._sparse = SPARSE * float(np.average(density, weights=density))
        reach_mm = np.abs(self._lattice(self._mean_mm)).max(axis=(0, 1))
        reach_mm += 2 * ROOM_TO_BREATHE * half_width_mm
        box_mm = (
            np.array([-reach_mm[0], self._along_mm[0], self._back_mm]),
            np.array([reach_mm[0], self._along_mm[-1], reach_mm[2]]),
        )
        self._grid, self._sketch_grid = VoxelGrid(*box_mm), VoxelGrid(*box_mm, SKETCH_VOXELS)

    def close(self, points_mm: Array, *, sketch: bool = False) -> Mesh:
        """The watertight surface through the same cells' points in some frame."""
        sums_mm, density = self._unrolled(points_mm)
        moved_mm = (sums_mm - self._mean_mm * density) / np.maximum(density, self._sparse)
        front = self._lattice(self._mean_mm + moved_mm)
        back = front * (1, 1, 0) + (0, 0, self._back_mm)
        walls = np.linspace(_rim(front), _rim(back), WALL_STEPS, axis=1)
        centres, areas = zip(*map(_facets, (front, back[::-1], walls)), strict=True)
        grid = self._sketch_grid if sketch else self._grid
        return grid.enclose(np.concatenate(centres), np.concatenate(areas))

    def _with_mirrored(self, points_mm: Array) -> Array:
        return np.concatenate([points_mm[self._own], points_mm[self._lent] * _MIRROR])

    def _unrolled(self, points_mm: Array) -> tuple[Array, Array]:
        """At each node, the weighted sum of nearby points' radii, and the sum of their weights."""
        x, y, z = self._with_mirrored(points_mm).T
        rise_mm = z - self._axis_mm
        rows = _kernel(y, self._along_mm, self._blur[1]).T * self._weights
        columns = _kernel(np.arctan2(x, rise_mm), self._angles, self._blur[0])
        return (rows * np.hypot(x, rise_mm)) @ columns, rows @ columns

    def _lattice(self, radii_mm: Array) -> Array:
        x, z = radii_mm * np.sin(self._angles), radii_mm * np.cos(self._angles) + self._axis_mm
        return np.dstack(np.broadcast_arrays(x, self._along_mm[:, None], z))


def _kernel(values: Array, nodes: Array, blur_nodes: float) -> Array:
    """(values, nodes): how much each value counts at each node."""
    distances = ((values[:, None] - nodes) / (blur_nodes * (nodes[1] - nodes[0]))).astype("f4")
    return np.exp(-np.minimum(distances * distances, 60) / 2)


def _filled(sums: Array, density: Array) -> Array:
    """Their ratio; where there are no points, that of ever wider surroundings."""
    ratio = np.full_like(sums, sums.sum() / density.sum())
    faint = 0.003 * density.max()
    for blur_nodes in (8, 4, 2, 0.1):
        near_sums, near_density = (cv2.GaussianBlur(a, (0, 0), blur_nodes) for a in (sums, density))
        ratio = (near_sums + faint * ratio) / (near_density + faint)
    return ratio


def _rim(lattice: Array) -> Array:
    """The edge as a closed loop, anticlockwise from above."""
    return np.concatenate([lattice[0, :-1], lattice[:-1, -1], lattice[-1, :0:-1], lattice[::-1, 0]])


def _facets(lattice: Array) -> tuple[Array, Array]:
    """The centre and area vector of each quadrilateral: along a row, crossed with down a column."""
    a, b, c, d = lattice[:-1, :-1], lattice[:-1, 1:], lattice[1:, 1:], lattice[1:, :-1]
    return ((a + b + c + d) / 4).reshape(-1, 3), (np.cross(c - a, d - b) / 2).reshape(-1, 3)
