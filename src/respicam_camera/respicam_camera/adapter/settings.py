"""What a camera's depth topic holds."""

from dataclasses import dataclass

from respicam_core.settings import Settings, fixed

DEPTH_MESSAGES = {
    "image": "sensor_msgs/msg/Image",
    "compressed": "sensor_msgs/msg/CompressedImage",
    "cloud": "sensor_msgs/msg/PointCloud2",
}


@dataclass(frozen=True)
class DepthSettings(Settings):
    """With every value at its default, a camera needs no adapter."""

    depth_type: str = fixed(
        "image",
        "An Image, a compressedDepth image or an organised PointCloud2.",
        choices=tuple(DEPTH_MESSAGES),
    )
    depth_unit_mm: float = fixed(
        1.0, "Millimetres per count of integer depth.", unit="mm", low=0.001, high=100
    )
    camera_info: str = fixed("", "A ROS calibration YAML that replaces the camera's own.")
    rectified: bool = fixed(False, "The depth is rectified, so it goes with P and no distortion.")
