"""Paces the search for breathing, which costs far more than measuring it."""

from __future__ import annotations

import math
from collections.abc import Sequence

from respicam_core.arrays import Array
from respicam_roi.search.motion_history import LONGEST_S, MotionHistory
from respicam_roi.search.motion_map import MotionMap

FIRST_MAP_S = 4.0
EAGER_S = 12.0  # after this, maps come more seldom
MAP_EVERY_S, SELDOM_S = 1.0, 2.5
RECENT_S = 7.0  # every other map forgets what is older, which a movement may have spoilt
FEWEST_SAMPLES = 12


class MotionSearch:
    """Gathers the picture's motion from one moment on, and maps it now and then."""

    def __init__(self, focal_px: float) -> None:
        self._focal_px = focal_px
        self._history = MotionHistory()
        self._began_s = math.nan
        self._due_s = FIRST_MAP_S
        self._maps = 0

    def step(self, stamp_s: float, depths_mm: Sequence[Array]) -> MotionMap | None:
        """Take the latest pictures, oldest first, and return a map whenever one is due."""
        if math.isnan(self._began_s):
            self._began_s = stamp_s
        self._history.add(stamp_s, depths_mm, self._focal_px)
        age_s = stamp_s - self._began_s
        if age_s < self._due_s or len(self._history) < FEWEST_SAMPLES:
            return None
        self._due_s = age_s + (MAP_EVERY_S if age_s < EAGER_S else SELDOM_S)
        self._maps += 1
        times_s, cells_mm = self._history.last(RECENT_S if self._maps % 2 else LONGEST_S)
        return MotionMap(times_s - times_s[0], cells_mm)
