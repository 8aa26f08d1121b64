"""Work that is due every so often, by the stamps of a stream."""

from __future__ import annotations

import math
from bisect import bisect_left

EARLY_SHARE = 0.05  # of the period, so that a stamp's jitter never skips a turn


class Pacer:
    """Gives one turn in each period, whatever the frame rate, and one when stamps go back."""

    def __init__(self, period_s: float) -> None:
        self.period_s = period_s
        self._news: object = None
        self._turn_s = math.nan

    def is_due(self, stamp_s: float, news: object = None) -> bool:
        """Return whether this stamp takes a turn, as any with other `news` than the last does."""
        if self.is_early(stamp_s) and news == self._news:
            return False
        self._turn_s, self._news = stamp_s, news
        return True

    def is_early(self, stamp_s: float) -> bool:
        """Return whether this stamp comes before the next turn."""
        return 0 <= stamp_s - self._turn_s < (1 - EARLY_SHARE) * self.period_s

    def turns(self, stamps_s: list[float]) -> list[float]:
        """Return those of some rising stamps that take a turn."""
        turns_s, at = [], 0
        if stamps_s[0] < self._turn_s or math.isnan(self._turn_s):
            self._turn_s = -math.inf
        wait_s = (1 - EARLY_SHARE) * self.period_s
        while (at := bisect_left(stamps_s, self._turn_s + wait_s, at)) < len(stamps_s):
            self._turn_s = stamps_s[at]
            turns_s.append(self._turn_s)
            at += 1
        return turns_s

    def reset(self) -> None:
        """Make the next stamp take a turn."""
        self._turn_s = math.nan
