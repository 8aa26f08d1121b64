"""Tells a stage when the past no longer connects to the present."""

from __future__ import annotations

import math

LONGEST_STEP_S = 1.0  # a whole breath can hide in a longer gap


class Continuity:
    """Follows a stream's stamps and segment numbers. Feed it measured samples only."""

    def __init__(self, longest_step_s: float = LONGEST_STEP_S) -> None:
        self._longest_step_s = longest_step_s
        self._stamp_s = math.nan
        self._segment = -1

    def step_s(self, stamp_s: float, segment: int) -> float | None:
        """The time since the sample before, or None if this one starts afresh."""
        step_s = stamp_s - self._stamp_s
        connected = segment == self._segment and 0 < step_s <= self._longest_step_s
        self._stamp_s, self._segment = stamp_s, segment
        return step_s if connected else None

    def interrupt(self) -> None:
        """The next sample starts afresh, whatever its stamp."""
        self._stamp_s = math.nan
