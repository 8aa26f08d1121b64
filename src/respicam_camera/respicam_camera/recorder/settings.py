"""The recorder's parameters."""

from dataclasses import dataclass

from respicam_core.settings import Settings, fixed


@dataclass(frozen=True)
class RecorderSettings(Settings):
    """The parameters of the recorder node."""

    folder: str = fixed("recordings", "Each run adds a bag to this folder, named by its UTC time.")
    images: bool = fixed(False, "Record the camera's images too. They show the patient.")
    around_alarms: bool = fixed(False, "Keep only the 30 s before and after each alarm.")
    split_mb: float = fixed(
        2000.0, "Begin a new file of the bag at this size.", unit="MB", low=0.1, high=1e6
    )
