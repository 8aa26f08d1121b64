"""Thins a stream by its stamps."""

from __future__ import annotations

import math


class Pace:
    def __init__(self, period_s: float) -> None:
        self._period_s = period_s
        self._last_s = -math.inf
        self._news: object = None

    def is_due(self, stamp_s: float, news: object = None) -> bool:
        """True once a period, when the news changes, and when the stamps go back."""
        if 0 <= stamp_s - self._last_s < self._period_s and news == self._news:
            return False
        self._last_s, self._news = stamp_s, news
        return True
