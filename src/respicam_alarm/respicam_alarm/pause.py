"""The pause that is under way, which must outlive a crash."""

from __future__ import annotations

from collections.abc import Iterator
from math import isnan
from typing import NamedTuple

from respicam_alarm.kinds import Finding, Kind
from respicam_alarm.stillness import BRIEF_S, FRESH_S
from respicam_alarm.timeline import Moment
from respicam_core.physiology import SHORTEST_PAUSE_S
from respicam_core.records import Priority


class Pause(NamedTuple):
    """A stillness that is longer than a rest between breaths. Both are 0 while there is none."""

    still_s: float = 0.0  # that was watched
    lasted_s: float = 0.0  # since the last breath that was seen, so with the time out of sight


class PauseWatch:
    """Follows the present pause. One from before a restart alarms when it may be an apnoea.

    A restarted graph may not find a chest that does not move, and then nothing else times it.
    """

    def __init__(self) -> None:
        self.pause = Pause()
        self.breathing_seen = False
        self._resumed = False
        self._unseen_s = self._judged_s = 0.0

    def resume(self, pause: Pause) -> None:
        """Go on with a pause that began before a restart."""
        self.pause, self._resumed = pause, bool(pause.still_s)

    def update(self, still_s: float, breathing: bool, period_s: float, step_s: float) -> None:
        """Take the pause timer, NaN without sight."""
        self._judged_s += step_s
        self._unseen_s = self._unseen_s + step_s if isnan(still_s) else 0.0
        self.breathing_seen |= breathing
        watched_s = self.pause.still_s
        if still_s > max(SHORTEST_PAUSE_S, period_s):
            watched_s = still_s
        elif breathing or (self._unseen_s > BRIEF_S and not self._resumed):
            watched_s, self._resumed = 0.0, False
        self.pause = Pause(watched_s, watched_s and max(self.pause.lasted_s + step_s, watched_s))

    def unresolved(self, limit_s: float, moment: Moment) -> Iterator[Finding]:
        """Yield the alarm for a pause from before a restart, once it could have reached a limit."""
        lasted_s = self.pause.lasted_s
        if self._resumed and lasted_s >= limit_s and self._judged_s >= FRESH_S:
            message = (
                "Breathing had paused when the monitor restarted, and none has been seen for "
                f"{limit_s:g} s or more. Check the patient."
            )
            yield Finding(Kind.PAUSE_UNRESOLVED, Priority.HIGH, moment.now_s - lasted_s, message)
