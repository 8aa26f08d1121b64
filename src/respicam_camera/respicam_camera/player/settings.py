"""The player's parameters."""

import json
from dataclasses import dataclass
from typing import Any

from respicam_core.errors import InputError
from respicam_core.settings import setting
from respicam_io.settings import ReadSettings, fixed


@dataclass(frozen=True)
class PlayerSettings(ReadSettings):
    """What to play, and how."""

    input: str = fixed("", "The recording: a bag, a Kinect .mkv, a video or a table.")
    rate: float = setting(
        1.0, "The speed of playback. Stamps stay as recorded.", unit="×", low=0.1, high=100
    )
    loop: bool = setting(False, "Start again at the end, with the same stamps.")
    clock: bool = fixed(False, "Publish the recording's time on /clock.")
    wait_for: str = fixed("", "The nodes to wait for before the first frame, with commas between.")
    alarm_settings: str = fixed(
        "{}",
        "The alarm settings that the user gave, as a JSON object. Recorded ones yield to them.",
    )

    def alarm_values(self) -> dict[str, Any]:
        """Return `alarm_settings` by name."""
        try:
            return dict(json.loads(self.alarm_settings))
        except (ValueError, TypeError, RecursionError):
            raise InputError(
                'alarm_settings must be a JSON object, such as {"apnoea_s": 15}.'
            ) from None
