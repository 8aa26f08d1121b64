"""The doctor's parameters."""

from dataclasses import dataclass

from respicam_camera.drivers import CAMERAS
from respicam_core.settings import Settings
from respicam_io.settings import fixed


@dataclass(frozen=True)
class DoctorSettings(Settings):
    camera: str = fixed(
        "", "The kind of camera; by default whichever is publishing.", choices=(*CAMERAS, "")
    )
    colour: bool = fixed(False, "Check the aligned-colour profile, for marker mode.")
    watch_s: float = fixed(3.0, "How long to watch the pictures.", unit="s", low=1, high=600)
    wait_s: float = fixed(10.0, "How long to wait for the first one.", unit="s", low=1, high=600)
