"""The settings that a replay takes from its recording."""

from __future__ import annotations

from respicam_bringup.parameters import Parameters
from respicam_io.recording import Recording


def replay_parameters(recording: Recording, given: Parameters) -> Parameters:
    """Return each node's settings for a replay of this recording."""
    return given
