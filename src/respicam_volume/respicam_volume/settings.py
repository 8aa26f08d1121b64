"""What a user can set of the volume estimator."""

from dataclasses import dataclass

from respicam_core.settings import Settings


@dataclass(frozen=True)
class VolumeSettings(Settings):
    """Settings of the volume_estimator node."""
