"""The simulated camera: where it hangs, its lens and its flaws."""

from __future__ import annotations

from dataclasses import dataclass

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel

KINECT_LIKE_DISTORTION = (0.62, 0.05, 6e-5, -4e-5, 0.002, 0.96, 0.19, 0.012)


@dataclass(frozen=True)
class Placement:
    """Where the camera hangs, and at what it is aimed."""

    distance_mm: float = 1000.0  # to the front of the chest
    tilt_deg: float = 0.0  # from straight above
    azimuth_deg: float = 0.0  # where it tilts to: 0 the foot of the bed, 90 the patient's left
    roll_deg: float = 0.0  # at 0 the head is at the top of the picture
    aim_mm: tuple[float, float] = (0.0, 0.0)  # off the chest: along the bed and across it

    def pose(self, chest_height_mm: float) -> tuple[Array, Array]:
        """The rotation from optical axes to the bed's, and the camera's place."""
        tilt, azimuth, roll = np.radians([self.tilt_deg, self.azimuth_deg, self.roll_deg])
        overhead = np.array([[0.0, -1, 0], [-1, 0, 0], [0, 0, -1]])
        tilting = cv2.Rodrigues(tilt * np.array([np.sin(azimuth), -np.cos(azimuth), 0]))[0]
        rotation = tilting @ overhead @ cv2.Rodrigues(np.array([0, 0, roll]))[0]
        target_mm = np.array([*self.aim_mm, chest_height_mm])
        return rotation, target_mm - self.distance_mm * rotation[:, 2]


@dataclass(frozen=True)
class Sensor:
    """A time-of-flight camera. A smaller picture has the same view, in larger pixels."""

    width: int = 640
    height: int = 576
    field_of_view_deg: float = 65.0  # across the width, before distortion
    distortion: tuple[float, ...] = KINECT_LIKE_DISTORTION
    noise_mm: float = 1.2  # facing it at 1 m, in pixels 1/640 of the picture wide
    holes: float = 0.003  # share of pixels lost at random, besides those at edges
    flying_pixels: bool = True
    ripple_mm: float = 0.05  # slow, broad waves in the depth picture
    jitter_mm: float = 0.03  # of the whole frame's depth
    stamp_jitter_s: float = 0.0005
    warm_up_mm: float = 0.0  # drift, approached exponentially
    warm_up_s: float = 600.0
    infrared: bool = True
    infrared_gain: float = 1.0
    projector_dots: bool = False  # as a stereo camera casts them
    colour: bool = False

    @classmethod
    def ideal(cls, width: int = 640, height: int = 576) -> Sensor:
        """One without noise, whose depth is in unrounded float32 millimetres."""
        return cls(
            width,
            height,
            noise_mm=0,
            holes=0,
            flying_pixels=False,
            ripple_mm=0,
            jitter_mm=0,
            stamp_jitter_s=0,
        )

    @property
    def binning(self) -> float:
        """By how much its larger pixels average their noise."""
        return max(640 / self.width, 1.0)

    @property
    def camera(self) -> CameraModel:
        """The sensor's calibration."""
        focal = float(self.width / 2 / np.tan(np.radians(self.field_of_view_deg / 2)))
        centre = (0.503 * self.width - 0.5, 0.508 * self.height - 0.5)
        return CameraModel(self.width, self.height, focal, focal, *centre, self.distortion)
