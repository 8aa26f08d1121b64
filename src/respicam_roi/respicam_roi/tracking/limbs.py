"""Leaves out the skin that a moving arm or leg pulls along, so that the rest can be measured."""

from __future__ import annotations

import math

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_roi.geometry.cells import distance_from, opened
from respicam_roi.tracking.region import Region

STIR_MM = 2.5  # from where a limb has just been; breathing moves one less
GONE_MM = 30.0  # stands in for the change of a cell that the limb has left
RECENT_S = 0.7
PULLS = 0.2  # of the trunk's length: how far from a limb the skin moves with it
HOLD_S = 1.0  # a kick slows as it turns


class Limbs:
    """Watches the cells of the head and limbs round a region."""

    def __init__(self, region: Region, rest_mm: Array) -> None:
        self._index = np.flatnonzero(region.extremities & ~region.core & np.isfinite(rest_mm))
        self._shape = rest_mm.shape
        self._reach_cells = PULLS * region.torso.length_mm * region.camera.fx / region.distance_mm
        self._noise_mm = 4 * region.reference.cell_noise_mm
        self._recent_mm = np.zeros(len(self._index), np.float32)
        self._pulled_s = np.full(rest_mm.shape, -np.inf)
        self._stirred_s = -math.inf

    def pulled(
        self, stamp_s: float, step_s: float, change_mm: Array, breath_mm: float
    ) -> Array | None:
        """Return the cells near a limb that has just moved, or None if none has."""
        stirs_mm = cv2.patchNaNs(change_mm.take(self._index), GONE_MM)
        stirs_mm -= self._recent_mm
        cv2.scaleAdd(stirs_mm, step_s / RECENT_S, self._recent_mm, self._recent_mm)
        stirring = np.abs(stirs_mm) > STIR_MM + self._noise_mm + breath_mm / 2
        if np.count_nonzero(stirring) >= 9:
            marks = np.zeros(self._shape, bool)
            marks.put(self._index[stirring], True)
            if (marks := opened(marks)).any():  # an outline's flicker is thinner
                self._pulled_s[distance_from(marks) < self._reach_cells] = self._stirred_s = stamp_s
        return self._pulled_s > stamp_s - HOLD_S if stamp_s - self._stirred_s < HOLD_S else None
