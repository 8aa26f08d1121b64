"""The delay that keeps a passing value from raising or ending an alarm."""

from __future__ import annotations

from respicam_alarm.timeline import Moment

RELEASE_S = 5.0  # back within the limit for this long, an alarm ends
UNKNOWN_S = 45.0  # without a value, before all is forgotten; slow breaths take long to give one
FORGIVING = 0.5  # a second within the limit undoes half a second beyond it, so flapping adds up


class Sustained:
    """Comes on once a condition has held for its delay."""

    def __init__(self, delay_s: float) -> None:
        self.on = False
        self.start_s = 0.0
        self._delay_s = delay_s
        self._held_s = self._clear_s = self._unknown_s = 0.0

    @property
    def is_steady(self) -> bool:
        """Whether more of the same would change nothing."""
        return not (self._clear_s or self._unknown_s) if self.on else not self._held_s

    def update(self, holds: bool | None, moment: Moment) -> bool:
        """Takes whether the condition holds, or None if that cannot be told."""
        step_s = moment.step_s
        self._unknown_s = self._unknown_s + step_s if holds is None else 0.0
        if holds:
            if not self._held_s:
                self.start_s = moment.now_s
            self._held_s += step_s
            self._clear_s = 0.0
            self.on |= self._held_s >= self._delay_s
        elif holds is not None:
            self._held_s = max(self._held_s - FORGIVING * step_s, 0.0)
            self._clear_s += step_s
        if self._unknown_s >= UNKNOWN_S or (self.on and self._clear_s >= RELEASE_S):
            self.on, self._held_s = False, 0.0
        return self.on

    def resume(self, start_s: float) -> None:
        """Carries on from before a restart."""
        self.on, self.start_s, self._held_s, self._clear_s = True, start_s, self._delay_s, 0.0
