"""Paces the search for breathing, which costs far more than measuring it."""

from __future__ import annotations

import math
from collections.abc import Sequence

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_roi.motion_history import LONGEST_S, MotionHistory
from respicam_roi.motion_map import MotionMap

FIRST_LOOK_S = 4.0
EAGER_S = 12.0  # after this, each look comes later than the one before
LOOK_EVERY_S, SLOWEST_LOOK_S = 1.0, 2.5
RECENT_S = 7.0  # every other look forgets what is older, which a movement may have spoilt
POOLED = 3  # every third look averages samples, to find slow breaths in a stereo camera's noise
FEWEST_SAMPLES = 12


class Search:
    def __init__(self, camera: CameraModel) -> None:
        self._focal_px = camera.fx
        self._history = MotionHistory()
        self._began_s = math.nan
        self._due_s = FIRST_LOOK_S
        self._looks = 0

    def step(self, stamp_s: float, depths_mm: Sequence[Array]) -> MotionMap | None:
        """Takes the latest pictures, oldest first, and gives a map whenever one is due."""
        if math.isnan(self._began_s):
            self._began_s = stamp_s
        self._history.add(stamp_s, depths_mm, self._focal_px)
        age_s = stamp_s - self._began_s
        if age_s < self._due_s or len(self._history) < FEWEST_SAMPLES:
            return None
        self._due_s = age_s + (LOOK_EVERY_S if age_s < EAGER_S else SLOWEST_LOOK_S)
        self._looks += 1
        recent = age_s > EAGER_S and self._looks % 2
        times_s, cells_mm = self._history.last(RECENT_S if recent else LONGEST_S)
        if self._looks % 3 == 0 and len(times_s) >= POOLED * FEWEST_SAMPLES:
            times_s, cells_mm = _pooled(times_s), _pooled(cells_mm)
        return MotionMap(times_s - times_s[0], cells_mm)


def _pooled(samples: Array) -> Array:
    kept = samples[len(samples) % POOLED :]
    return kept.reshape(-1, POOLED, *samples.shape[1:]).mean(1)
