"""CameraInfo messages."""

from __future__ import annotations

from typing import Any

import numpy as np

from respicam_core.camera import CameraModel
from respicam_core.messages import Build
from respicam_core.messages.images import check_size


def camera_of(info: Any) -> CameraModel:
    """The camera of the published images, with the message's crop and binning applied."""
    # ROS 1 spells these fields in capitals.
    k, distortion = (info.k, info.d) if hasattr(info, "k") else (info.K, info.D)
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
        fisheye=info.distortion_model == "equidistant",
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
