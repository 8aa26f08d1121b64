"""Organised point clouds as depth images, with the lens that their points show."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_core.errors import InputError
from respicam_core.messages.images import check_size, metres_to_depth_mm

FITTED_POINTS = 4000  # about; a lens has seven unknowns
FEWEST_POINTS = 200
WORST_FIT_PX = 2.0  # RMS; a cloud that was moved into another frame misses by tens of pixels
_FLOATS = {7: "f4", 8: "f8"}  # PointField's FLOAT32 and FLOAT64
# The fields that point right, down and forward, with their signs: optical axes, then body axes.
_AXES = ((("x", 1), ("y", 1), ("z", 1)), (("y", -1), ("z", -1), ("x", 1)))


class CloudLens(NamedTuple):
    """The camera that took a cloud, and the cloud's field that holds the depth."""

    camera: CameraModel
    forward: str


def points_of(cloud: Any) -> Array:
    """Return a view of a PointCloud2 as (height, width) records of x, y and z in metres."""
    if cloud.height < 2:
        raise InputError(
            "The point cloud is not organised in rows, so it has no pixels. Have the driver keep "
            "them (often `ordered_pc`), or name its depth image."
        )
    check_size(cloud.width, cloud.height)
    fields, order = {each.name: each for each in cloud.fields}, ">" if cloud.is_bigendian else "<"
    try:
        layout = {
            "names": list("xyz"),
            "formats": [order + _FLOATS[fields[name].datatype] for name in "xyz"],
            "offsets": [fields[name].offset for name in "xyz"],
            "itemsize": cloud.point_step,
        }
        shape, strides = (cloud.height, cloud.width), (cloud.row_step, cloud.point_step)
        return np.ndarray(shape, np.dtype(layout), cloud.data, strides=strides)  # type: ignore
    except (KeyError, TypeError, ValueError):
        raise InputError(
            "The point cloud is cut short, or lacks floating-point x, y and z. Check the driver."
        ) from None


def cloud_depth_mm(points: Array, lens: CloudLens) -> Array:
    """Return the points' depth in millimetres, with 0 for every kind of invalid."""
    return metres_to_depth_mm(np.ascontiguousarray(points[lens.forward], np.float32))


def fit_lens(points: Array) -> CloudLens:
    """Return the pinhole with radial distortion that puts each point on its own pixel."""
    height, width = points.shape
    step = max(1, round((points.size / FITTED_POINTS) ** 0.5))
    some, pixels = points[::step, ::step], np.mgrid[:height:step, :width:step][::-1]
    for axes in _AXES:
        right, down, forward = (sign * some[name].astype(float) for name, sign in axes)
        seen = np.isfinite(right + down + forward) & (forward > 0)
        if seen.sum() >= FEWEST_POINTS:
            rays = np.array([right[seen], down[seen]]) / forward[seen]
            if camera := _fitted(rays, pixels[:, seen], width, height):
                return CloudLens(camera, axes[2][0])
    raise InputError(
        "The point cloud is nearly empty, or is not in its camera's own frame. Aim the camera at "
        "the bed, and name the driver's own cloud or its depth image."
    )


def _fitted(rays: Array, pixels: Array, width: int, height: int) -> CameraModel | None:
    # pixel = c + f·ray·(1 + k1·r² + k2·r⁴ + k3·r⁶) is linear in c, f and the three f·k.
    powers = np.sum(rays**2, axis=0)[:, None] ** np.arange(4)
    solutions = []
    for ray, pixel in zip(rays, pixels, strict=True):
        terms = np.column_stack([np.ones_like(ray), ray[:, None] * powers])
        solution = np.linalg.lstsq(terms, pixel, rcond=None)[0]
        if solution[1] <= 0 or np.std(terms @ solution - pixel) > WORST_FIT_PX:
            return None
        solutions.append(solution)
    (cx, fx), (cy, fy) = (each[:2].tolist() for each in solutions)
    k1, k2, k3 = np.mean([each[2:] / each[1] for each in solutions], axis=0).tolist()
    return CameraModel(width, height, fx, fy, cx, cy, (k1, k2, 0.0, 0.0, k3))
