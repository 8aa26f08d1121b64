"""A steady clock that stands still while a replay is paused."""

from __future__ import annotations

from respicam_core.records.replay import ReplayState

TRUSTED_S = 2.0  # four of the player's heartbeats; a player that is gone holds nothing back


class ReplayClock:
    """Turns a steady clock's time into one that slows with a replay. Live, the two are equal."""

    def __init__(self) -> None:
        self._speed = 1.0
        self._heard_s = 0.0
        self._held_back_s = 0.0

    def follow(self, replay: ReplayState, clock_s: float) -> None:
        """Take the speed of a replay whose state arrived at `clock_s`."""
        self._held_back_s = clock_s - self.time_s(clock_s)
        self._speed, self._heard_s = replay.clock_speed, clock_s

    def time_s(self, clock_s: float) -> float:
        """Return `clock_s`, less all the time that replays have held back."""
        slowed_s = min(clock_s - self._heard_s, TRUSTED_S)
        return clock_s - self._held_back_s - (1 - self._speed) * slowed_s
