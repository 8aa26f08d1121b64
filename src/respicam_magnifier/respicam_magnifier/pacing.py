"""Brings any frame rate down to about ten pictures a second."""

from __future__ import annotations

import cv2
import numpy as np

from respicam_core.arrays import Array

PERIOD_S = 0.09  # just under a tenth of a second, so that 10 and 30 fps both give ten


class Pacer:
    """Averages the frames between two turns, which also lowers their noise."""

    def __init__(self) -> None:
        self._sum: Array | None = None
        self._count = 0
        self._turn_s = -np.inf

    def add(self, picture: Array) -> None:
        if self._sum is None or self._sum.shape != picture.shape:
            self._sum, self._count = picture.astype(np.float32), 1
        else:
            cv2.accumulate(picture, self._sum)
            self._count += 1

    def is_due(self, stamp_s: float) -> bool:
        due = not 0 <= stamp_s - self._turn_s < PERIOD_S
        if due:
            self._turn_s = stamp_s
        return due

    def take(self) -> Array | None:
        total, self._sum = self._sum, None
        return None if total is None else cv2.patchNaNs(total, 0) / np.float32(self._count)
