"""Averages the frames between two turns of the magnifier, which also lowers their noise."""

from __future__ import annotations

import cv2
import numpy as np

from respicam_core.arrays import Array


class FrameAverage:
    """The mean of the pictures that were added since it was last taken."""

    def __init__(self) -> None:
        self._sum: Array | None = None
        self._count = 0

    def add(self, picture: Array) -> None:
        """Add a picture. One of another size starts the mean afresh."""
        if self._sum is None or self._sum.shape != picture.shape:
            self._sum, self._count = picture.astype(np.float32), 1
        else:
            cv2.accumulate(picture, self._sum)
            self._count += 1

    def take(self) -> Array | None:
        """Return the mean, or None if nothing was added, and start afresh."""
        total, self._sum = self._sum, None
        return None if total is None else cv2.patchNaNs(total, 0) / np.float32(self._count)
