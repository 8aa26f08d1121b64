"""Gathers how each cell of the whole picture moves, and maps that now and then."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from respicam_core.arrays import Array
from respicam_core.signal.pacing import Pacer
from respicam_roi.geometry.cells import Reference, Window
from respicam_roi.geometry.scene import scene_window
from respicam_roi.search.motion_map import MotionMap

SAMPLE_STEP_S = 0.125  # at most eight a second: over four to the fastest breath
LONGEST_S = 24.0  # a breath and a half at 4 a minute
RECENT_S = 7.0  # every other map forgets what is older, which a movement may have spoilt
GATE_MM = 55.0  # more than the deepest breath moves
NEW_REFERENCE_S = 3.0  # so that what has come to rest somewhere else is followed again
PARTING_S = 12.0  # of motion tells two people's rhythms apart, if they differ by 4 a minute
FIRST_MAP_S, FEWEST_SAMPLES = 4.0, 12
MAP_EVERY_S, EAGER_S, SELDOM_S = 1.0, 12.0, 2.5  # a map costs far more than measuring a frame


class MotionSearch:
    """Gathers each cell's motion, on a grid half as fine as a scene's. Hidden cells are NaN."""

    def __init__(self, focal_px: float, began_s: float) -> None:
        self._focal_px, self._began_s = focal_px, began_s
        self._samples: deque[tuple[float, Array]] = deque(maxlen=round(LONGEST_S / SAMPLE_STEP_S))
        self._sampled_s = -math.inf
        self._reference: Reference | None = None
        self._references = Pacer(NEW_REFERENCE_S)
        self._carried_mm: Array | float = 0.0
        self._due_s, self._maps = FIRST_MAP_S, 0
        self.awaits_long_map = False

    def step(self, stamp_s: float, depths_mm: Sequence[Array]) -> MotionMap | None:
        """Take the latest pictures, oldest first, and return a map whenever one is due."""
        if stamp_s - self._sampled_s > NEW_REFERENCE_S:  # it was not asked meanwhile
            self._samples.clear()
        if stamp_s - self._sampled_s >= SAMPLE_STEP_S:
            self._sample(stamp_s, depths_mm)
        age_s = stamp_s - self._began_s
        if age_s < self._due_s or len(self._samples) < FEWEST_SAMPLES:
            return None
        self._due_s = age_s + (MAP_EVERY_S if age_s < EAGER_S else SELDOM_S)
        self._maps += 1
        since_s = self._sampled_s - (RECENT_S if self._maps % 2 else LONGEST_S)
        times_s, cells_mm = zip(*(s for s in self._samples if s[0] >= since_s), strict=True)
        return MotionMap(np.subtract(times_s, times_s[0]), np.stack(cells_mm))

    def await_long_map(self) -> None:
        """Make no map before one that is long enough to tell two rhythms apart."""
        self._due_s, self._maps = max(self._due_s, PARTING_S + 4 * SAMPLE_STEP_S), 1
        self.awaits_long_map = True

    def _sample(self, stamp_s: float, depths_mm: Sequence[Array]) -> None:
        if reference := self._reference:
            change_mm = reference.change_mm(depths_mm[-1], GATE_MM + 4 * reference.noise_mm)
            self._samples.append((stamp_s, self._carried_mm + change_mm))
            self._sampled_s = stamp_s
        if self._references.is_due(stamp_s):
            shape = depths_mm[-1].shape
            window = Window.whole(shape, 2 * scene_window(shape).binning)
            self._reference = Reference(window, depths_mm, self._focal_px)
            self._carried_mm = np.nan_to_num(self._samples[-1][1]) if reference else 0.0
