"""Finds the cells that flicker, as those on a silhouette do between the body and the bed."""

from __future__ import annotations

from collections import deque

import numpy as np

from respicam_core.arrays import Array

JOLT_FACTOR = 6.0  # times the jolt that four in five cells stay under
LEAST_JOLT_MM = 1.0
MEMORY_S = 4.0
# Of the frames, beyond what the usual cell has. The ceiling lets a cell recover soon after a hand.
RESTLESS_SHARE, CEILING_SHARE = 0.1, 0.25
SAMPLED_CELLS = 200


class Restlessness:
    """Breathing is smooth, so the second difference of a cell's depth shows its noise."""

    def __init__(self, count: int) -> None:
        self.recent_mm: deque[Array] = deque(maxlen=3)
        self._shares = np.zeros(count, np.float32)
        self._sample = slice(None, None, count // SAMPLED_CELLS + 1)
        self.calm = np.ones(count, bool)

    def review(self, step_s: float) -> None:
        """Judge anew, by the last three frames, which cells are calm."""
        if len(self.recent_mm) < 3:
            return
        first_mm, second_mm, third_mm = self.recent_mm
        jolts_mm = np.abs(first_mm + third_mm - 2 * second_mm)
        sample_mm = np.sort(jolts_mm[self._sample])  # NaN comes last
        usual_mm = sample_mm[int(0.8 * np.searchsorted(sample_mm, np.inf))]
        jolted = ~(jolts_mm < max(LEAST_JOLT_MM, JOLT_FACTOR * float(usual_mm)))
        self._shares += step_s / MEMORY_S * (jolted - self._shares)
        usual = float(np.sort(self._shares[self._sample])[len(sample_mm) // 2])
        np.minimum(self._shares, usual + CEILING_SHARE, out=self._shares)
        self.calm = self._shares < usual + RESTLESS_SHARE
