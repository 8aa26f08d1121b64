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
    region_settings: str = fixed("{}", "Likewise, those of the region.")

    def given(self) -> dict[str, dict[str, Any]]:
        """Return the settings that the user gave, by node and name."""
        texts = {"alarm": self.alarm_settings, "roi_detector": self.region_settings}
        try:
            return {node: dict(json.loads(text)) for node, text in texts.items()}
        except (ValueError, TypeError, RecursionError):
            raise InputError(
                'alarm_settings and region_settings must be JSON objects, such as {"apnoea_s": 15}.'
            ) from None
