"""CameraInfo messages."""

from __future__ import annotations

import re
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from respicam_core.camera import CameraModel
from respicam_core.errors import InputError
from respicam_core.messages import Build
from respicam_core.messages.images import check_size

_RECTIFIED = re.compile(r"(^|[/_])(rect|rectified)([/_]|$)")


def is_rectified(topic: str) -> bool:
    """Return whether an image topic's name, such as `depth/image_rect`, says it is rectified."""
    return bool(_RECTIFIED.search(topic))


def read_camera_info(path: Path, rectified: bool = False) -> CameraModel:
    """Return the camera in a ROS calibration YAML, or in what `ros2 topic echo` printed of one."""
    from respicam_core.yaml_file import read_yaml

    content = read_yaml(path.expanduser(), first_document=True)
    try:
        fields = {str(key).lower(): value for key, value in content.items()}
        crop = dict.fromkeys(("x_offset", "y_offset", "width", "height"), 0) | fields.get("roi", {})
        info = SimpleNamespace(
            width=int(fields.get("image_width") or fields["width"]),
            height=int(fields.get("image_height") or fields["height"]),
            k=_numbers(fields.get("camera_matrix") or fields["k"]).reshape(9),
            d=_numbers(fields.get("distortion_coefficients") or fields.get("d", [])),
            p=_numbers(fields.get("projection_matrix") or fields.get("p", [0] * 12)).reshape(12),
            distortion_model=fields.get("distortion_model"),
            binning_x=int(fields.get("binning_x", 0)),
            binning_y=int(fields.get("binning_y", 0)),
            roi=SimpleNamespace(**{key: int(value) for key, value in crop.items()}),
        )
        return camera_of(info, rectified)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
        raise InputError(
            f"{path} is no ROS camera calibration. It needs image_width, image_height and a "
            "camera_matrix whose `data` is 9 numbers, as camera_calibration writes them."
        ) from None


def _numbers(matrix: Any) -> Any:
    return np.array(matrix["data"] if isinstance(matrix, dict) else matrix, float).ravel()


def camera_of(info: Any, rectified: bool = False) -> CameraModel:
    """Return the camera of the published images, with the message's crop and binning applied.

    K and D describe a raw picture. A `rectified` one goes with P, and has no distortion.
    """
    # ROS 1 spells these fields in capitals.
    k, distortion, p = (info.k, info.d, info.p) if hasattr(info, "k") else (info.K, info.D, info.P)
    if rectified:
        k, distortion = np.reshape(p, (3, 4))[:, :3].ravel() if p[0] else k, ()
    across, down, crop = max(info.binning_x, 1), max(info.binning_y, 1), info.roi
    camera = CameraModel(
        width=(crop.width or info.width) // across,
        height=(crop.height or info.height) // down,
        fx=float(k[0]) / across,
        fy=float(k[4]) / down,
        cx=(float(k[2]) - crop.x_offset) / across,
        cy=(float(k[5]) - crop.y_offset) / down,
        # The count of values tells the model: Orbbec calls eight of them plumb_bob.
        distortion=tuple(map(float, distortion)),
        fisheye=info.distortion_model == "equidistant" and not rectified,
    )
    check_size(camera.width, camera.height)
    return camera


def camera_info_message(build: Build, header: Any, camera: CameraModel | None) -> Any:
    """A CameraInfo; None gives the all-zero one that means uncalibrated."""
    k = camera.matrix() if camera else np.zeros((3, 3))
    distortion = camera.distortion if camera else ()
    model = "rational_polynomial" if len(distortion) > 5 else "plumb_bob"
    projection = np.zeros((3, 4))
    projection[:, :3] = k
    whole = {"x_offset": 0, "y_offset": 0, "height": 0, "width": 0, "do_rectify": False}
    return build(
        "sensor_msgs/msg/CameraInfo",
        header=header,
        height=camera.height if camera else 0,
        width=camera.width if camera else 0,
        distortion_model="equidistant" if camera and camera.fisheye else model,
        d=np.array(distortion, np.float64),
        k=k.ravel(),
        r=np.eye(3).ravel(),
        p=projection.ravel(),
        binning_x=0,
        binning_y=0,
        roi=build("sensor_msgs/msg/RegionOfInterest", **whole),
    )
