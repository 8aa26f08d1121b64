"""The player's parameters."""

from dataclasses import dataclass

from respicam_core.settings import setting
from respicam_io.settings import ReadSettings, fixed


@dataclass(frozen=True)
class PlayerSettings(ReadSettings):
    input: str = fixed("", "The recording: a bag, a Kinect .mkv, a video or a table.")
    rate: float = setting(
        1.0, "The speed of playback. Stamps stay as recorded.", unit="×", low=0.1, high=100
    )
    loop: bool = setting(False, "Start again at the end, with the same stamps.")
    clock: bool = fixed(False, "Publish the recording's time on /clock.")
    wait_for: str = fixed("", "The nodes to wait for before the first frame, with commas between.")
