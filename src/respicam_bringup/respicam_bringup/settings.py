"""The parameters of this package's own nodes."""

from dataclasses import dataclass

from respicam_camera.adapter.settings import DEPTH_MESSAGES
from respicam_core.settings import Settings, fixed


@dataclass(frozen=True)
class ConsoleSettings(Settings):
    """What the console expects of the bed's graph."""

    expects_recorder: bool = fixed(False, "Raise `recorder_lost` while the recorder is silent.")


@dataclass(frozen=True)
class SupervisorSettings(Settings):
    """The driver to keep running, and how long it may be silent."""

    command: str = fixed("", "The driver's command line, quoted as for a shell; none is used.")
    depth_type: str = fixed("image", "What its depth topic holds.", choices=tuple(DEPTH_MESSAGES))
    no_depth_s: float = fixed(
        10.0, "Restart a driver that gives no depth for this long.", unit="s", low=1, high=600
    )
