"""Apnoea, breathing that stays in doubt, and the shorter pauses that are only logged."""

from __future__ import annotations

from collections.abc import Iterator
from math import inf, isnan, nan

from respicam_alarm.kinds import Finding, Kind, Note
from respicam_alarm.timeline import Moment
from respicam_core.physiology import PERIODIC_PAUSES, PERIODIC_SPACING_S
from respicam_core.records import Activity, FusedVitals, Priority

DOUBT_DELAY_S = 8.0  # after a break, in which a second breath may bear the first one out
UNTIMED_S = 2.0  # by which the pause timer may lag the last breath
LONG_DOUBT_S = 60.0  # as for a patient who is not seen
IN_DOUBT = "The chest moves, but that cannot be told to be breathing. Check the patient."


class ApnoeaWatch:
    """Raises apnoea and doubt. Only breathing ends an apnoea, not doubt or lost sight."""

    def __init__(self) -> None:
        self.unproven_s = 0.0  # since the last sure breath, in sight or not
        self._start_s = self._doubted_s = nan
        self._was_breathing = False

    def update(
        self, fused: FusedVitals, still_s: float, limit_s: float, moment: Moment
    ) -> Iterator[Finding]:
        """Take the verdict and the whole pause, and yield the apnoea or the doubt that is due."""
        self.unproven_s += moment.step_s
        self._doubted_s += moment.step_s
        if fused.activity is Activity.BREATHING:
            self.unproven_s, self._doubted_s = still_s, nan
        elif fused.activity is Activity.DOUBT and isnan(self._doubted_s):
            self._doubted_s = DOUBT_DELAY_S if self._was_breathing else 0.0
            self.unproven_s = max(self.unproven_s, min(moment.now_s - fused.since_s, limit_s))
        elif fused.activity is Activity.PAUSE:
            self._doubted_s += DOUBT_DELAY_S
            if self.unproven_s >= limit_s + UNTIMED_S:  # a stirring has restarted the pause timer
                self._doubted_s = DOUBT_DELAY_S
        self._was_breathing = fused.activity is Activity.BREATHING
        if still_s >= limit_s:
            if isnan(self._start_s):
                self._start_s = moment.now_s - still_s
        elif fused.activity is Activity.BREATHING:
            self._start_s = nan
        if not isnan(self._start_s):
            message = f"No breathing effort for {limit_s:g} s or more."
            yield Finding(Kind.APNOEA, Priority.HIGH, self._start_s, message)
        elif self.unproven_s >= limit_s and self._doubted_s >= DOUBT_DELAY_S:
            start_s = moment.now_s - self.unproven_s
            priority = Priority.HIGH if self.unproven_s >= LONG_DOUBT_S else Priority.MEDIUM
            yield Finding(Kind.BREATHING_IN_DOUBT, priority, start_s, IN_DOUBT)

    def resume(self, start_s: float) -> None:
        """Go on with an apnoea that began before a restart."""
        self._start_s = start_s


class PauseLog:
    """Notes each pause when breathing returns, and each run of them as periodic breathing."""

    def __init__(self) -> None:
        self._pause_s = self._ended_s = self._age_s = 0.0
        self._last_ended_s, self._run_began_s, self._run_length = -inf, 0.0, 0

    def update(self, fused: FusedVitals, limit_s: float, moment: Moment) -> Iterator[Note]:
        """Take the verdict, and yield what is to be logged."""
        self._age_s += moment.step_s
        if isnan(fused.still_s):
            self._pause_s = 0.0
        elif fused.activity is Activity.PAUSE and fused.still_s > self._pause_s:
            self._pause_s, self._ended_s = fused.still_s, self._age_s
        elif fused.activity is Activity.BREATHING and self._pause_s:
            pause_s, self._pause_s = self._pause_s, 0.0
            if pause_s < limit_s:
                ago_s = self._age_s - self._ended_s
                yield Note("pause", f"A pause of {pause_s:.0f} s.", pause_s, ended_ago_s=ago_s)
            yield from self._count(self._ended_s - pause_s)

    def _count(self, began_s: float) -> Iterator[Note]:
        if began_s - self._last_ended_s > PERIODIC_SPACING_S:
            self._run_length, self._run_began_s = 0, began_s
        self._run_length, self._last_ended_s = self._run_length + 1, self._ended_s
        if self._run_length == PERIODIC_PAUSES:
            message = f"{PERIODIC_PAUSES} pauses, at most {PERIODIC_SPACING_S:g} s apart."
            yield Note("periodic_breathing", message, self._age_s - self._run_began_s)
