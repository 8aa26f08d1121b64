"""Draws meshes into depth, brightness and tags, through a distorting lens."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numba
import numpy as np

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_phantom.ward.meshes import RenderMesh

FAR_MM = 1e5  # the depth of a pixel that sees nothing
NEAREST_MM = 40.0
WIDEST_RAY = 2.2  # the tangent of the angle past which a lens's polynomial may fold back


class Rendering(NamedTuple):
    """What each pixel sees, without noise."""

    depth_mm: Array
    brightness: Array  # albedo times the cosine of incidence
    tags: Array

    @classmethod
    def empty(cls, height: int, width: int) -> Rendering:
        """Return a picture of nothing."""
        depth_mm = np.full((height, width), FAR_MM, np.float32)
        return cls(depth_mm, np.zeros_like(depth_mm), np.zeros((height, width), np.uint8))


class Viewpoint(NamedTuple):
    """A camera and where it hangs."""

    camera: CameraModel
    rotation: Array  # from optical axes to the room's
    place_mm: Array

    def optical_mm(self, points_mm: Array) -> Array:
        """Return points of the room in optical axes."""
        return (points_mm - self.place_mm) @ self.rotation

    def draw(self, meshes: Iterable[RenderMesh], behind: Rendering | None = None) -> Rendering:
        """Return the meshes' picture, drawn into a copy of `behind` if there is one."""
        camera = self.camera
        picture = behind or Rendering.empty(camera.height, camera.width)
        picture = Rendering(*(layer.copy() for layer in picture))
        lens = np.array([camera.fx, camera.fy, camera.cx, camera.cy, *camera.distortion, *[0] * 8])
        for mesh in meshes:
            points_mm = self.optical_mm(mesh.points_mm)
            albedo = np.full(len(points_mm), mesh.albedo, np.float32)
            tags = np.full(len(points_mm), mesh.tags, np.uint8)
            _fill(points_mm, _pixels(points_mm, lens), mesh.faces, albedo, tags, *picture)
        return picture


def heights_mm(meshes: Iterable[RenderMesh], grid_mm: Array) -> Array:
    """Return the meshes' height over an even (rows, columns, 2) grid; far below 0 off them."""
    above_mm = FAR_MM / 2  # so far up that the view is as good as parallel
    (x_mm, y_mm), step_mm = grid_mm[0, 0], grid_mm[1, 1] - grid_mm[0, 0]
    (fx, fy), (rows, columns) = above_mm / step_mm, grid_mm.shape[:2]
    camera = CameraModel(columns, rows, fx, fy, -x_mm / step_mm[0], -y_mm / step_mm[1])
    view = Viewpoint(camera, np.diag([1.0, 1.0, -1.0]), np.array([0, 0, above_mm]))
    return above_mm - view.draw(meshes).depth_mm


@numba.njit(cache=True)  # type: ignore[untyped-decorator]
def _pixels(points: Array, lens: Array) -> Array:
    fx, fy, cx, cy, k1, k2, p1, p2, k3, k4, k5, k6 = lens[:12]
    pixels = np.full((len(points), 2), np.nan)
    for index in range(len(points)):
        if points[index, 2] < NEAREST_MM:
            continue
        x, y = points[index, 0] / points[index, 2], points[index, 1] / points[index, 2]
        r2 = x * x + y * y
        if r2 < WIDEST_RAY**2:
            gain = (1 + r2 * (k1 + r2 * (k2 + r2 * k3))) / (1 + r2 * (k4 + r2 * (k5 + r2 * k6)))
            pixels[index, 0] = cx + fx * (x * gain + 2 * p1 * x * y + p2 * (r2 + 2 * x * x))
            pixels[index, 1] = cy + fy * (y * gain + 2 * p2 * x * y + p1 * (r2 + 2 * y * y))
    return pixels


@numba.njit(cache=True)  # type: ignore[untyped-decorator]
def _fill(
    points: Array,
    pixels: Array,
    faces: Array,
    albedo: Array,
    tags: Array,
    depth: Array,
    brightness: Array,
    seen: Array,
) -> None:
    rows, columns = depth.shape
    for face in range(len(faces)):
        a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
        u, v = pixels[a, 0], pixels[a, 1]
        bu, bv, cu, cv = pixels[b, 0] - u, pixels[b, 1] - v, pixels[c, 0] - u, pixels[c, 1] - v
        area = bu * cv - cu * bv
        if not abs(area) > 1e-9:  # also a corner out of the lens's reach
            continue
        left = max(int(np.ceil(u + min(0.0, bu, cu))), 0)
        right = min(int(np.floor(u + max(0.0, bu, cu))), columns - 1)
        top = max(int(np.ceil(v + min(0.0, bv, cv))), 0)
        bottom = min(int(np.floor(v + max(0.0, bv, cv))), rows - 1)
        if left > right or top > bottom:
            continue
        facing = _facing(points, a, b, c)
        for row in range(top, bottom + 1):
            for column in range(left, right + 1):
                of_b = ((column - u) * cv - cu * (row - v)) / area
                of_c = (bu * (row - v) - (column - u) * bv) / area
                of_a = 1 - of_b - of_c
                if min(of_a, of_b, of_c) < -1e-9:
                    continue
                z = 1 / (of_a / points[a, 2] + of_b / points[b, 2] + of_c / points[c, 2])
                if z < depth[row, column]:
                    depth[row, column], seen[row, column] = z, tags[a]
                    shade = of_a * albedo[a] + of_b * albedo[b] + of_c * albedo[c]
                    brightness[row, column] = facing * shade


@numba.njit(cache=True)  # type: ignore[untyped-decorator]
def _facing(points: Array, a: int, b: int, c: int) -> float:
    x, y, z = points[a, 0], points[a, 1], points[a, 2]
    bx, by, bz = points[b, 0] - x, points[b, 1] - y, points[b, 2] - z
    cx, cy, cz = points[c, 0] - x, points[c, 1] - y, points[c, 2] - z
    nx, ny, nz = by * cz - bz * cy, bz * cx - bx * cz, bx * cy - by * cx
    lengths = (nx * nx + ny * ny + nz * nz) * (x * x + y * y + z * z)
    return abs(nx * x + ny * y + nz * z) / (np.sqrt(lengths) + 1e-12)
