"""How each cell of the whole picture has moved in the last seconds."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from respicam_core.arrays import Array
from respicam_roi.geometry.cells import Reference, Window
from respicam_roi.geometry.scene import scene_window

SAMPLE_STEP_S = 0.125  # at most eight a second: over four to the fastest breath
LONGEST_S = 24.0  # a breath and a half at 4 a minute
GATE_MM = 55.0  # more than the deepest breath moves
NEW_REFERENCE_S = 3.0  # so that what has come to rest somewhere else is followed again


class MotionHistory:
    """Its cells are two by two of a Scene's. They are NaN while something else is there."""

    def __init__(self) -> None:
        self._samples: deque[tuple[float, Array]] = deque(maxlen=round(LONGEST_S / SAMPLE_STEP_S))
        self._reference: Reference | None = None
        self._reference_s = -math.inf
        self._carried_mm: Array | float = 0.0

    def __len__(self) -> int:
        return len(self._samples)

    def add(self, stamp_s: float, depths_mm: Sequence[Array], focal_px: float) -> None:
        """`depths_mm` are the latest pictures, oldest first."""
        if self._samples and stamp_s - self._samples[-1][0] < SAMPLE_STEP_S:
            return
        moved_mm = None
        if reference := self._reference:
            gate_mm = GATE_MM + 4 * reference.noise_mm
            moved_mm = self._carried_mm + reference.change_mm(depths_mm[-1], gate_mm)
            self._samples.append((stamp_s, moved_mm))
        if stamp_s - self._reference_s >= NEW_REFERENCE_S:
            shape = depths_mm[-1].shape
            window = Window.whole(shape, 2 * scene_window(shape).binning)
            self._reference, self._reference_s = Reference(window, depths_mm, focal_px), stamp_s
            self._carried_mm = 0.0 if moved_mm is None else np.nan_to_num(moved_mm)

    def last(self, seconds: float) -> tuple[Array, Array]:
        """The stamps, and the cells' gain in depth: (time, row, column)."""
        since_s = self._samples[-1][0] - seconds
        stamps_s, cells_mm = zip(
            *(each for each in self._samples if each[0] >= since_s), strict=True
        )
        return np.array(stamps_s), np.stack(cells_mm)
