"""Camera geometry: from pixels to rays, points and swept volumes."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from respicam_core.arrays import Array
from respicam_core.errors import InputError


@dataclass(frozen=True)
class CameraModel:
    """A lens and its picture. Optical axes: x right, y down, z forward."""

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float
    distortion: tuple[float, ...] = ()  # k1 k2 p1 p2 k3 k4 k5 k6, or four for a fisheye
    fisheye: bool = False

    def __post_init__(self) -> None:
        numbers = (self.fx, self.fy, self.cx, self.cy, *self.distortion)
        if not (all(map(math.isfinite, numbers)) and self.fx > 0 and self.fy > 0):
            raise InputError(
                "The camera is uncalibrated: its CameraInfo has no valid focal length. "
                "Use the driver's factory calibration, or calibrate the camera."
            )

    def window(self, left: int, top: int, width: int, height: int, binning: int = 1) -> CameraModel:
        """The camera that would see only this crop, in cells of `binning`² pixels."""
        return replace(
            self,
            width=width // binning,
            height=height // binning,
            fx=self.fx / binning,
            fy=self.fy / binning,
            cx=(self.cx - left + 0.5) / binning - 0.5,
            cy=(self.cy - top + 0.5) / binning - 0.5,
        )

    def rays(self) -> Array:
        """Each pixel's ray at unit depth, (height, width, 3). Cached, so read-only."""
        return _rays(self)

    def footprints(self) -> Array:
        """Each pixel's area at unit depth. From z0 to z it sweeps (z0³ − z³)/3 times this."""
        return _footprints(self)

    def points_mm(self, depth_mm: Array) -> Array:
        """The point that each pixel sees, (height, width, 3)."""
        return self.rays() * depth_mm[..., None]

    def rays_at(self, pixels: Array) -> Array:
        """The rays at unit depth through (..., 2) pixel positions."""
        import cv2  # here, since nodes that only pass a camera on should not load it

        flat = np.asarray(pixels, np.float64).reshape(-1, 1, 2)
        if self.fisheye:
            xy = cv2.fisheye.undistortPoints(flat, *self._lens())
        else:
            until = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 40, 1e-5)
            xy = cv2.undistortPointsIter(flat, *self._lens(), None, None, until)
        xy = xy.reshape(np.shape(pixels))
        return np.concatenate([xy, np.ones_like(xy[..., :1])], axis=-1)

    def project(self, points_mm: Array) -> Array:
        """The pixel positions of (..., 3) points."""
        import cv2

        flat = np.asarray(points_mm, np.float64).reshape(-1, 1, 3)
        lens = cv2.fisheye if self.fisheye else cv2
        pixels, _ = lens.projectPoints(flat, np.zeros(3), np.zeros(3), *self._lens())
        return pixels.reshape(*np.shape(points_mm)[:-1], 2)

    def matrix(self) -> Array:
        """The 3×3 intrinsic matrix K."""
        return np.array([[self.fx, 0, self.cx], [0, self.fy, self.cy], [0, 0, 1]])

    def _lens(self) -> tuple[Array, Array]:
        coefficients = np.zeros(4 if self.fisheye else 14)
        given = self.distortion[: len(coefficients)]
        coefficients[: len(given)] = given
        return self.matrix(), coefficients


@lru_cache(maxsize=8)
def _rays(camera: CameraModel) -> Array:
    pixels = np.dstack(np.meshgrid(np.arange(camera.width), np.arange(camera.height)))
    rays = camera.rays_at(pixels).astype(np.float32)
    rays.flags.writeable = False
    return rays


@lru_cache(maxsize=8)
def _footprints(camera: CameraModel) -> Array:
    corners = np.dstack(np.meshgrid(np.arange(camera.width + 1), np.arange(camera.height + 1)))
    xy = camera.rays_at(corners - 0.5)
    # A quadrilateral's area is half the cross product of its diagonals.
    down, up = xy[1:, 1:] - xy[:-1, :-1], xy[:-1, 1:] - xy[1:, :-1]
    footprints = np.abs(down[..., 0] * up[..., 1] - down[..., 1] * up[..., 0]).astype("f4") / 2
    footprints.flags.writeable = False
    return footprints
