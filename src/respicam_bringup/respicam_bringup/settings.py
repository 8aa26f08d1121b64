"""The parameters of this package's own nodes."""

from dataclasses import dataclass

from respicam_camera.adapter.settings import DEPTH_MESSAGES
from respicam_core.settings import Settings, fixed


@dataclass(frozen=True)
class DdsOptions(Settings):
    """Who can reach a graph, and how its messages travel."""

    network: bool = fixed(False, "Let other computers see and control it")
    shared_memory: bool = fixed(
        True, "Send messages through shared memory, which other users' ROS tools cannot read"
    )

    @property
    def dds(self) -> "DdsOptions":
        """These options alone, out of a class that has more."""
        return DdsOptions(self.network, self.shared_memory)


@dataclass(frozen=True)
class ConsoleSettings(Settings):
    """What the console expects of the bed's graph."""

    expects_recorder: bool = fixed(False, "Raise `recorder_lost` while the recorder is silent.")
    expects_local_driver: bool = fixed(
        False, "The user starts a camera's driver, and one on another computer is shut out."
    )


@dataclass(frozen=True)
class SupervisorSettings(DdsOptions):
    """The driver to keep running, and how long it may be silent."""

    command: str = fixed("", "The driver's command line, quoted as for a shell; none is used.")
    depth_type: str = fixed("image", "What its depth topic holds.", choices=tuple(DEPTH_MESSAGES))
    no_depth_s: float = fixed(
        10.0, "Restart a driver that gives no depth for this long.", unit="s", low=1, high=600
    )
