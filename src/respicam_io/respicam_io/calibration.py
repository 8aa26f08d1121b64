"""Checks that a camera's calibration belongs to its pictures."""

from __future__ import annotations

from respicam_core.camera import CameraModel
from respicam_core.errors import InputError


def check_fit(camera: CameraModel, shape: tuple[int, ...]) -> None:
    """Raise InputError unless depth pictures of this shape have the camera's size."""
    if (camera.height, camera.width) != shape:
        raise InputError(
            f"The calibration is for {camera.width}×{camera.height} pixels, but the depth has "
            f"{shape[1]}×{shape[0]}. Give that of the depth image itself, with --camera-info."
        )
