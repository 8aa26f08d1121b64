"""From oriented points to a watertight surface, by FFT (Kazhdan 2005) and marching cubes."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from respicam_core.arrays import Array
from respicam_core.files import written_whole

if TYPE_CHECKING:
    import trimesh

VOXELS_ACROSS = 32  # for a cube; other boxes get as many voxels in all
MARGIN_VOXELS = 4  # keeps the solid clear of the box's wall, where the FFT wraps round
SMOOTHING_VOXELS = 1.1  # less lets the voxel grid show in the volume


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles, anticlockwise from outside."""

    vertices_mm: Array
    faces: Array

    @property
    def volume_ml(self) -> float:
        """The volume that the mesh encloses."""
        return float(self.quadrants_ml().sum())

    def quadrants_ml(self) -> Array:
        """Signed volumes at (+x, +y), (−x, +y), (+x, −y) and (−x, −y): compartments, on a body.

        Each triangle adds the prism between it and z = 0, so the upright cuts need no faces.
        """
        a, b, c = self.vertices_mm[self.faces.T]
        (ux, uy, _), (vx, vy, _), (x, y, z) = (b - a).T, (c - a).T, (a + b + c).T / 3
        return np.bincount((x < 0) + 2 * (y < 0), z * (ux * vy - uy * vx), minlength=4) / 2000

    def as_trimesh(self) -> trimesh.Trimesh:
        """Return the mesh as trimesh's own."""
        import trimesh

        return trimesh.Trimesh(self.vertices_mm, self.faces, process=False)

    @property
    def is_watertight(self) -> bool:
        """Whether it is closed, consistently wound and right side out."""
        return bool(self.as_trimesh().is_volume)

    def export(self, path: Path) -> None:
        """Writes a PLY file, in millimetres."""
        with written_whole(Path(path)) as draft:
            self.as_trimesh().export(draft, file_type="ply")


class VoxelGrid:
    """A fixed box in which surfaces are rebuilt. The planes x = 0 and y = 0 run between voxels."""

    def __init__(self, low_mm: Array, high_mm: Array, across: int = VOXELS_ACROSS) -> None:
        from scipy.fft import next_fast_len

        self._voxel_mm = float(np.prod(high_mm - low_mm)) ** (1 / 3) / across
        first = np.floor(low_mm / self._voxel_mm) - MARGIN_VOXELS
        counts = np.ceil(high_mm / self._voxel_mm) + MARGIN_VOXELS - first
        self._corner_mm = first * self._voxel_mm
        self._shape = tuple(next_fast_len(int(count), real=True) for count in counts)
        self._filters = self._integrating_filters()

    def enclose(self, points_mm: Array, areas_mm2: Array) -> Mesh:
        """The surface through points all round a solid, each with its outward area vector."""
        from scipy.fft import irfftn, rfftn
        from skimage.measure import marching_cubes

        normals = self._splat(points_mm, areas_mm2 / self._voxel_mm**2)
        spectrum = (rfftn(normals, axes=(1, 2, 3)) * self._filters).sum(axis=0)
        inside = irfftn(spectrum, self._shape)
        inside -= inside[0].mean()  # the constant of integration: the wall is outside
        inside[[0, -1]] = inside[:, [0, -1]] = inside[:, :, [0, -1]] = 0
        vertices, faces, _, _ = marching_cubes(inside, 0.5, gradient_direction="ascent")
        return Mesh(self._corner_mm + self._voxel_mm * vertices.astype(float), _sealed(faces))

    def _splat(self, points_mm: Array, vectors: Array) -> Array:
        places = ((points_mm - self._corner_mm) / self._voxel_mm).clip(
            0, np.add(self._shape, -1.01)
        )
        below = places.astype(int)
        x, y, z = np.stack([1 - (places - below), places - below]).transpose(2, 0, 1)
        shares = (x[:, None, None] * y[:, None] * z).reshape(8, -1)
        corners = np.ravel_multi_index(tuple(_CORNERS.T), self._shape)
        voxels = (np.ravel_multi_index(tuple(below.T), self._shape) + corners[:, None]).ravel()
        size = int(np.prod(self._shape))
        fields = [np.bincount(voxels, (shares * part).ravel(), size) for part in vectors.T]
        return np.array(fields, np.float32).reshape(3, *self._shape)

    def _integrating_filters(self) -> Array:
        """The normals are minus the gradient of the solid's indicator; these filters undo that."""
        nx, ny, nz = self._shape
        cycles = np.fft.fftfreq(nx), np.fft.fftfreq(ny), np.fft.rfftfreq(nz)
        waves = 2 * np.pi * np.array(np.meshgrid(*cycles, indexing="ij"))
        squared = (waves**2).sum(axis=0)
        spread = squared * SMOOTHING_VOXELS**2 / 2
        # The second factor cancels the shrinking of a curved solid by this blur and by the splat.
        smoothing = np.exp(-spread) * (1 + spread + squared / 12)
        return (1j * waves * smoothing / np.maximum(squared, 1e-12)).astype(np.complex64)


def _sealed(faces: Array) -> Array:
    """Covers the crack, a voxel wide, that marching cubes leaves once in some hundred surfaces."""
    tails, heads = faces.astype(np.int64).ravel(), np.roll(faces, -1, axis=1).ravel()
    if not np.sum(tails * heads * (tails - heads)):  # an edge and its reverse cancel
        return faces
    edges = set(zip(tails.tolist(), heads.tolist(), strict=True))
    following = {head: tail for tail, head in edges if (head, tail) not in edges}
    patches = []
    while following:
        first, corner = following.popitem()
        while (after := following.pop(corner, first)) != first:
            patches.append((first, corner, after))
            corner = after
    return np.vstack([faces, *patches])


_CORNERS = np.array(list(itertools.product((0, 1), repeat=3)))
