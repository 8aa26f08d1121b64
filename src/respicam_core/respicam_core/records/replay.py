"""Where a replay stands."""

from dataclasses import dataclass
from enum import StrEnum
from math import nan

from respicam_core.records.base import Record


class ReplayPhase(StrEnum):
    """What the player is doing."""

    WAITING = "waiting"  # for the graph to listen, or for the file to be read up to a position
    PLAYING = "playing"
    SEEKING = "seeking"  # playing as fast as the graph follows, up to a position or an alarm
    PAUSED = "paused"
    ENDED = "ended"


@dataclass(frozen=True, kw_only=True, eq=False)
class ReplayState(Record):
    """Where a replay stands; on each change, and at least twice a second."""

    phase: ReplayPhase
    name: str = ""  # of the recording's file or folder
    position_s: float = 0.0  # since the recording began
    first_s: float = 0.0  # the first position that can be played
    last_s: float = nan  # the last; NaN while it is unknown
    began_unix_s: float = nan  # the date of position 0; NaN if the recording does not tell
    rate: float = 1.0  # the chosen speed
    jumps: int = 0  # changes with each seek or loop that breaks the recording's flow
    alarms_s: tuple[float, ...] = ()  # the positions of the alarms that are known so far
    goal_s: float = nan  # the position that a seek will end at; NaN without one

    @property
    def clock_speed(self) -> float:
        """Return how fast a clock that times silences should run: a pause is no lost signal."""
        if self.phase is ReplayPhase.PLAYING:
            return min(self.rate, 1.0)
        return 1.0 if self.phase is ReplayPhase.SEEKING else 0.0
