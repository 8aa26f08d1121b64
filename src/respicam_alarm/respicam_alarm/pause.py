"""The pause that is under way, which must outlive a crash."""

from __future__ import annotations

from collections.abc import Iterator
from math import isnan
from typing import NamedTuple

from respicam_alarm.kinds import Finding, Kind
from respicam_alarm.timeline import Moment
from respicam_core.records import Activity, FusedVitals, Priority

BRIEF_S = 15.0  # after a longer silence, a pause from before it no longer counts
FRESH_S = 2.0  # of a restarted graph, before anything is made of its word


class Pause(NamedTuple):
    """A stillness that is longer than a rest between breaths. Both are 0 while there is none."""

    still_s: float = 0.0  # that was watched
    lasted_s: float = 0.0  # since the last breath that was seen, so with the time out of sight


class PauseWatch:
    """Keeps the present pause, for an estimator that has restarted and lost it.

    A restarted graph may not find a chest that does not move, and then nothing else times it. So a
    pause from before the alarm node's own restart alarms when it may be an apnoea.
    """

    def __init__(self) -> None:
        self.pause = Pause()
        self.breathing_seen = False
        self._resumed = self._carried = False
        self._unseen_s = self._judged_s = 0.0

    def resume(self, pause: Pause) -> None:
        """Go on with a pause that began before a restart."""
        self.pause = pause
        self._resumed = self._carried = bool(pause.still_s)

    def update(self, fused: FusedVitals, is_silent: bool, step_s: float) -> float:
        """Take the verdict, and return the whole pause; NaN without sight."""
        still_s, (watched_s, lasted_s) = fused.still_s, self.pause
        self._judged_s += step_s
        self._unseen_s = self._unseen_s + step_s if isnan(still_s) else 0.0
        self.breathing_seen |= fused.activity is Activity.BREATHING
        self._carried |= is_silent and bool(watched_s)
        has_moved = fused.activity in (Activity.BREATHING, Activity.DOUBT)
        if has_moved or (self._unseen_s > BRIEF_S and not self._resumed):
            watched_s, self._resumed, self._carried = 0.0, False, False
        elif self._carried and still_s >= 0:
            watched_s = max(watched_s + step_s, still_s)
            still_s = watched_s if still_s >= FRESH_S else still_s
        elif fused.activity is Activity.PAUSE:
            watched_s = still_s
        self.pause = Pause(watched_s, watched_s and max(lasted_s + step_s, watched_s))
        return still_s

    def unresolved(self, limit_s: float, moment: Moment) -> Iterator[Finding]:
        """Yield the alarm for a pause from before a restart, once it could have reached a limit."""
        lasted_s = self.pause.lasted_s
        if self._resumed and lasted_s >= limit_s and self._judged_s >= FRESH_S:
            message = (
                "Breathing had paused when the monitor restarted, and none has been seen for "
                f"{limit_s:g} s or more. Check the patient."
            )
            yield Finding(Kind.PAUSE_UNRESOLVED, Priority.HIGH, moment.now_s - lasted_s, message)
