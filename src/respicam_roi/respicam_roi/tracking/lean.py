"""The sway of a trunk that leans from the hips, as a sitting patient's does.

A millimetre of it sweeps a fifth of a breath. The head and the upper arms ride along without
breathing, so they measure it. Each also moves by itself; only what all of them do is a lean.
"""

from __future__ import annotations

import numpy as np

from respicam_core.arrays import Array
from respicam_core.signal.noise import middle
from respicam_roi.geometry.cells import grown
from respicam_roi.tracking.region import Region

FEWEST_CELLS = 8  # of the head or an arm
UPPER_ARM, NECK = 0.55, 1.0  # where they begin, from the hips (0) to the neck (1)
SHOULDER = 0.8  # of the trunk's half width
NOISE_MM = 0.2  # at the neck; less is the sensor's


class Lean:
    """Takes the lean out of a region's cells."""

    def __init__(self, region: Region, rest_mm: Array) -> None:
        along, across = region.torso.box_coordinates(region.camera.points_mm(rest_mm))
        self._levers = np.nan_to_num((along + 1) / 2).clip(0).astype(np.float32)
        rides = region.extremities & ~grown(region.core) & (self._levers > UPPER_ARM)
        head = rides & (self._levers > NECK) & (np.abs(across) < SHOULDER)
        arms = (rides & (side * across > SHOULDER) for side in (-1, 1))
        parts = [np.flatnonzero(each) for each in (head, *arms)]
        seen = [(each, self._levers.take(each)) for each in parts if len(each) >= FEWEST_CELLS]
        self._parts = seen if len(parts[0]) >= FEWEST_CELLS else []  # arms may move as a pair

    def removed_from(self, change_mm: Array, drift_mm: float) -> Array:
        """Return the cells' gain in depth without what a lean has added to it."""
        leans_mm = []
        for part, levers in self._parts:
            own_mm = (change_mm.take(part) - drift_mm) / levers
            if len(own_mm := own_mm[np.isfinite(own_mm)]):
                leans_mm.append(middle(own_mm))
                if abs(leans_mm[-1]) <= NOISE_MM:  # as when lying down: the others need no look
                    return change_mm
        if len(leans_mm) < 2:
            return change_mm
        shared_mm = max(min(leans_mm) - NOISE_MM, 0.0) + min(max(leans_mm) + NOISE_MM, 0.0)
        return change_mm - np.float32(shared_mm) * self._levers if shared_mm else change_mm
