"""The recorder's parameters."""

from dataclasses import dataclass

from respicam_core.errors import InputError
from respicam_core.settings import Settings, fixed
from respicam_core.topics import ROS_NAME


@dataclass(frozen=True)
class RecorderSettings(Settings):
    """The parameters of the recorder node."""

    folder: str = fixed("recordings", "Each run adds a bag to this folder, named by its UTC time.")
    images: bool = fixed(False, "Record the camera's images too. They show the patient.")
    torso: bool = fixed(False, "Record the torso too, and masked clips of alarms and searches.")
    topics: str = fixed("", "Other topics to record, with commas between.")
    around_alarms: bool = fixed(False, "Keep only the 30 s before and after each alarm.")
    split_mb: float = fixed(
        2000.0, "Begin a new file of the bag at this size.", unit="MB", low=0.1, high=1e6
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in self.other_topics():
            if not ROS_NAME.fullmatch(name):
                raise InputError(f"{name!r} cannot be a topic. Write it like /ventilator/flow.")

    def other_topics(self) -> list[str]:
        """Return the names in `topics`."""
        return self.topics.replace(",", " ").split()
