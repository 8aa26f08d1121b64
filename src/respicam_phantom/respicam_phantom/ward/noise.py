"""What real depth cameras do to a perfect picture."""

from __future__ import annotations

import cv2
import numpy as np
from numpy.random import Generator

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_phantom.sensor import KINECT_LIKE_DISTORTION, Sensor
from respicam_phantom.ward.meshes import bumps
from respicam_phantom.ward.raster import Rendering
from respicam_phantom.ward.scene import DepthCamera

RANGE_MM = 6000.0
WHITE_AT_1_M = 1500.0  # infrared counts
TIME_OF_FLIGHT_MM = 1.3  # at 1 m on a bright surface, in pixels of 1/500 rad
STEREO_FLICKER_MM, STEREO_FIXED_MM = 1.5, 2.2  # at 1 m; both grow with the distance squared
STEREO_BLOTCH_RAD = 0.018  # the error is shared over about the matcher's window
STEREO_BASELINE_MM = 50.0
EDGE = 0.03  # a step in depth, as a share of it, at which pixels mix or drop out


def lens_of(camera: DepthCamera) -> CameraModel:
    """Return the calibration of a simulated camera. Stereo pictures are rectified."""
    distortion = () if camera.stereo else KINECT_LIKE_DISTORTION
    return Sensor(camera.width, camera.height, camera.field_of_view_deg, distortion).camera


class DepthNoise:
    """The errors of one camera: those that stay put, and those that change with each frame."""

    def __init__(self, camera: DepthCamera, random: Generator) -> None:
        self._camera, self._random = camera, random
        self._focal_px = lens_of(camera).fx
        self._shape = camera.height, camera.width
        self._blotch_px = max(STEREO_BLOTCH_RAD * self._focal_px, 1.0)
        self._fixed = bumps(random, self._shape, 2 * self._blotch_px)
        patches = bumps(random, self._shape, camera.width / 12) + 0.3 * self._fixed
        self._blind = patches > np.quantile(patches[::3, ::3], 1 - camera.blind_patches)
        self._blind &= camera.blind_patches > 0

    def depth_mm(self, picture: Rendering) -> Array:
        """Return the depth as the camera reports it: whole millimetres, and 0 where it has none."""
        true_mm = np.minimum(picture.depth_mm, RANGE_MM)
        measure = self._stereo if self._camera.stereo else self._time_of_flight
        depth_mm, lost = measure(true_mm, picture.brightness)
        lost |= self._blind | (true_mm >= RANGE_MM)
        lost.flat[self._random.integers(lost.size, size=int(self._camera.holes * lost.size))] = True
        return np.where(lost, 0, depth_mm + 0.5).clip(0).astype(np.uint16)

    def infrared(self, picture: Rendering) -> Array | None:
        """Return a time-of-flight camera's infrared picture; a stereo camera records none."""
        if self._camera.stereo:
            return None
        counts = WHITE_AT_1_M * picture.brightness * (1000 / picture.depth_mm) ** 2
        counts = cv2.GaussianBlur(counts, (3, 3), 0.5)
        return (counts + 0.3 * np.sqrt(counts) * self._white()).clip(0, 65535).astype(np.uint16)

    def _white(self) -> Array:
        return self._random.standard_normal(self._shape, np.float32)

    def _time_of_flight(self, true_mm: Array, brightness: Array) -> tuple[Array, Array]:
        at_1_m = self._camera.noise * TIME_OF_FLIGHT_MM * min(self._focal_px / 500, 1)
        white, mixed_mm = self._white(), cv2.GaussianBlur(true_mm, (3, 3), 0.45)
        depth_mm = mixed_mm + at_1_m / 1000 * true_mm / np.sqrt(brightness + 0.3) * white
        return depth_mm, np.abs(mixed_mm - true_mm) > EDGE / 4 * true_mm * (1 + 0.3 * white)

    def _stereo(self, true_mm: Array, _brightness: Array) -> tuple[Array, Array]:
        flicker = bumps(self._random, self._shape, self._blotch_px) + 0.3 * self._white()
        error = STEREO_FLICKER_MM * flicker + STEREO_FIXED_MM * self._fixed
        depth_mm = cv2.medianBlur(true_mm, 3) + self._camera.noise * error * (true_mm / 1000) ** 2
        # The other eye cannot see what a nearer surface, further along the row, hides from it.
        other_px = np.arange(true_mm.shape[1]) - self._focal_px * STEREO_BASELINE_MM / true_mm
        foremost_px = np.flip(np.minimum.accumulate(np.flip(other_px, 1), axis=1), 1)
        return depth_mm, (other_px - foremost_px > 0.6 + 0.2 * flicker.clip(-2)) | (other_px < 0)
