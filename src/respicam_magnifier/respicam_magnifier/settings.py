"""What a user may set on the magnifier."""

from dataclasses import dataclass

from respicam_core.settings import Settings, setting


@dataclass(frozen=True)
class MagnifierSettings(Settings):
    """The parameters of the magnifier node."""

    gain: float = setting(
        30.0, "How many times the picture's breathing motion is magnified.", low=1, high=100
    )
