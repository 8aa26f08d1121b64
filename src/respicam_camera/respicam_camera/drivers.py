"""The cameras' ROS drivers: how each is started, and where it publishes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from respicam_core.errors import InputError
from respicam_core.topics import CAMERA_INFO_TOPIC, COLOUR_TOPIC, DEPTH_TOPIC, INFRARED_TOPIC


@dataclass(frozen=True)
class Driver:
    """Namespaces and topics are relative to the bed's namespace."""

    package: str
    executable: str
    node_name: str | None  # None where the process holds several nodes
    namespace: str
    profile: str  # a file in config/cameras/
    frame_id: str  # of the depth image
    topics: Mapping[str, str]  # its name for each of our camera topics that the profile streams
    how_to_get: str

    @property
    def remaps(self) -> dict[str, str]:
        """For our nodes, never for the driver: the Kinect's falls silent when it is remapped."""
        return {ours: theirs for ours, theirs in self.topics.items() if ours != theirs}


_KINECT = Driver(
    package="azure_kinect_ros_driver",
    executable="node",
    node_name=None,
    namespace="",
    profile="kinect.yaml",
    frame_id="depth_camera_link",
    topics={name: name for name in (DEPTH_TOPIC, CAMERA_INFO_TOPIC, INFRARED_TOPIC)},
    how_to_get=(
        "Install the Azure Kinect Sensor SDK, then build and source the humble branch of "
        "https://github.com/microsoft/Azure_Kinect_ROS_Driver (on Jazzy, change its cv_bridge.h "
        "include to cv_bridge.hpp). See docs/cameras.md."
    ),
)
_ORBBEC = Driver(
    package="orbbec_camera",
    executable="orbbec_camera_node",
    node_name="camera",
    namespace="camera",
    profile="orbbec.yaml",
    frame_id="camera_depth_optical_frame",
    topics={name: f"camera/{name}" for name in (DEPTH_TOPIC, CAMERA_INFO_TOPIC, INFRARED_TOPIC)},
    how_to_get=(
        "Install ros-jazzy-orbbec-camera with apt, or build the v2-main branch of "
        "https://github.com/orbbec/OrbbecSDK_ROS2; install its udev rules, and source ROS 2. "
        "See docs/cameras.md."
    ),
)
_REALSENSE = Driver(
    package="realsense2_camera",
    executable="realsense2_camera_node",
    node_name="camera",
    namespace="camera",
    profile="realsense.yaml",
    frame_id="camera_depth_optical_frame",
    topics={
        DEPTH_TOPIC: "camera/camera/depth/image_rect_raw",
        CAMERA_INFO_TOPIC: "camera/camera/depth/camera_info",
        INFRARED_TOPIC: "camera/camera/infra1/image_rect_raw",
    },
    how_to_get=(
        "Install ros-jazzy-realsense2-camera with apt, and source ROS 2. See docs/cameras.md."
    ),
)

# Each camera's plain profile, and the one with colour and depth aligned.
_DRIVERS = {
    "kinect": (
        _KINECT,
        replace(
            _KINECT,
            profile="kinect_colour.yaml",
            topics={**_KINECT.topics, COLOUR_TOPIC: "rgb_to_depth/image_raw"},
        ),
    ),
    "orbbec": (
        _ORBBEC,
        replace(
            _ORBBEC,
            profile="orbbec_colour.yaml",
            frame_id="camera_color_optical_frame",
            topics={n: f"camera/{n}" for n in (DEPTH_TOPIC, CAMERA_INFO_TOPIC, COLOUR_TOPIC)},
        ),
    ),
    "realsense": (
        _REALSENSE,
        replace(
            _REALSENSE,
            profile="realsense_colour.yaml",
            frame_id="camera_color_optical_frame",
            topics={
                DEPTH_TOPIC: "camera/camera/aligned_depth_to_color/image_raw",
                CAMERA_INFO_TOPIC: "camera/camera/aligned_depth_to_color/camera_info",
                COLOUR_TOPIC: "camera/camera/color/image_raw",
            },
        ),
    ),
}
CAMERAS = tuple(_DRIVERS)


def driver_for(camera: str, colour: bool = False) -> Driver:
    if camera not in _DRIVERS:
        raise InputError(f"There is no camera {camera!r}. Choose from: {', '.join(CAMERAS)}.")
    plain, with_colour = _DRIVERS[camera]
    return with_colour if colour else plain
