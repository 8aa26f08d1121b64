"""Tells when a patient who moved has come to rest."""

from __future__ import annotations

import math

import numpy as np

from respicam_core.arrays import Array
from respicam_roi.geometry.cells import grown, opened
from respicam_roi.tracking.region import Region

COMPARE_S = 0.4
CHANGED_MM = 12.0  # more than a quiet breath moves in that time
CHANGED_SHARE = 0.03
COMMON_MM = 4.0  # of the whole torso, as when the bed rises
GIVE_UP_S = 3.0  # then a new region's own checks decide, lest deep breaths pass for unrest


class RestWatch:
    """Compares the region's cells with those of a moment ago."""

    def __init__(self) -> None:
        self._cells_mm: Array | None = None
        self._stamp_s = self._since_s = -math.inf

    def has_come(self, stamp_s: float, depth_mm: Array, region: Region) -> bool:
        """Call it for each frame of movement. It is true at most once in COMPARE_S."""
        if stamp_s - self._stamp_s < COMPARE_S:
            return False
        cells_mm = region.window.valid_mean(region.window.crop(depth_mm))
        before_mm, is_recent = self._cells_mm, stamp_s - self._stamp_s < 3 * COMPARE_S
        self._cells_mm, self._stamp_s = cells_mm, stamp_s
        if before_mm is None or before_mm.shape != cells_mm.shape or not is_recent:
            self._since_s = stamp_s
            return False
        change_mm, near = np.nan_to_num(cells_mm - before_mm), grown(region.labelled, 3)
        near &= ~grown(region.extremities, 2) | region.core  # a child may go on kicking
        changed = opened(np.abs(change_mm) > CHANGED_MM + 2 * region.reference.noise_mm, 2)
        still = changed[near].mean() < CHANGED_SHARE and abs(np.median(change_mm[near])) < COMMON_MM
        if still or stamp_s - self._since_s > GIVE_UP_S:
            self._since_s = stamp_s
            return True
        return False
