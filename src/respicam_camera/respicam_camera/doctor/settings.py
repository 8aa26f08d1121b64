"""The doctor's parameters."""

import math
from dataclasses import dataclass, replace

from respicam_camera.camera_file import CAMERAS, Camera, load_camera
from respicam_core.settings import Settings, fixed


@dataclass(frozen=True)
class DoctorSettings(Settings):
    """Which camera to check, and for how long."""

    camera: str = fixed(
        "", f"One of {', '.join(CAMERAS)}, or a camera file; by default whichever is publishing."
    )
    colour: bool = fixed(False, "Check the aligned-colour profile, for marker mode.")
    depth_unit_mm: float = fixed(
        math.nan, "Millimetres per count of integer depth.", unit="mm", low=0.001, high=100
    )
    camera_info: str = fixed("", "A ROS calibration YAML that replaces the camera's own.")
    watch_s: float = fixed(3.0, "How long to watch the pictures.", unit="s", low=1, high=600)
    wait_s: float = fixed(10.0, "How long to wait for the first one.", unit="s", low=1, high=600)
    keep_depth: str = fixed("", "A new folder, in which the watched depth is kept as a bag.")

    def cameras(self) -> list[Camera]:
        """Return the chosen camera, or else each built-in one that has topics of its own."""
        cameras = [
            load_camera(name, self.colour) for name in ([self.camera] if self.camera else CAMERAS)
        ]
        given = {"camera_info": self.camera_info} if self.camera_info else {}
        unit = {} if math.isnan(self.depth_unit_mm) else {"depth_unit_mm": self.depth_unit_mm}
        distinct = {tuple(each.topics.values()): each for each in cameras}.values()
        return [replace(each, depth=each.depth.changed({**given, **unit})) for each in distinct]
