"""Takes the camera's own wandering out of a picture: a third of a pixel outweighs a breath."""

from __future__ import annotations

import math

import cv2
import numpy as np

from respicam_core.arrays import Array

BLUR_CELLS = 1.0  # so that a shift of up to a cell changes the picture in proportion
MOST_SHIFT_CELLS = 1.0  # beyond this, the picture of the moment becomes the new reference
SAMPLES = 3000
MEMORY_S = 5.0
ROUNDS = 2
# The normal matrix is symmetric, so ten pairs of the design's rows give all its entries.
_PAIRS = np.array(np.triu_indices(4))
_PAIR_OF_ENTRY = np.array([[0, 1, 2, 3], [1, 4, 5, 6], [2, 5, 7, 8], [3, 6, 8, 9]])


class CameraMotion:
    """Fits a shift and a turn to what most of the picture does, or a rocking bed does to it.

    The torso, where its labels are known, has no say. Elsewhere a cell that does otherwise than
    the rest counts less the longer it is watched.
    """

    def __init__(self, picture: Array, labels: Array | None) -> None:
        free = np.ones(picture.shape, bool) if labels is None else labels == 0
        sample = np.flatnonzero(cv2.erode(free.view(np.uint8), None))
        self._sample = sample[:: len(sample) // SAMPLES | 1]
        self._motion: Array
        self._refer_to(picture)

    def steadied(self, picture: Array, step_s: float) -> Array:
        """Return a picture as the camera would have seen it from where it was."""
        if not len(self._sample):
            return picture
        change = _blurred(picture).take(self._sample) - self._reference
        squares = np.square(change - self._motion @ self._design)
        for _ in range(ROUNDS):
            doubts = cv2.scaleAdd(squares, 0.25, self._variances).ravel()
            weights = 1 / (doubts + (cv2.mean(doubts)[0] / 4 + 1e-9))
            normal = (self._products @ weights).take(_PAIR_OF_ENTRY)
            pull = self._design @ (weights * change)
            self._motion = cv2.solve(normal, pull, flags=cv2.DECOMP_SVD)[1][:, 0]
            squares = np.square(change - self._motion @ self._design)
        self._variances += min(step_s / MEMORY_S, 1.0) * (squares - self._variances)
        if math.hypot(*self._motion[:2]) > MOST_SHIFT_CELLS:
            self._refer_to(picture)
        return picture - (self._motion[:3] @ self._slopes).reshape(picture.shape)

    def _refer_to(self, picture: Array) -> None:
        smooth = _blurred(picture)
        self._slopes, self._reference = _slopes(picture), smooth.take(self._sample)
        # The last row takes up a change of exposure, which is left in the picture.
        self._design = np.vstack([_slopes(smooth).take(self._sample, axis=1), self._reference])
        self._products = self._design[_PAIRS].prod(axis=0)
        self._variances = np.zeros_like(self._reference)
        self._motion = np.zeros(4, np.float32)


def _blurred(picture: Array) -> Array:
    return cv2.GaussianBlur(picture, (0, 0), BLUR_CELLS)


def _slopes(picture: Array) -> Array:
    """Return how each cell changes with a shift across, a shift down and a turn."""
    across, down = (cv2.Sobel(picture, -1, *axis, ksize=1, scale=0.5) for axis in ((1, 0), (0, 1)))
    y, x = np.indices(picture.shape, np.float32) / max(picture.shape) - 0.5
    return np.array([across, down, x * down - y * across]).reshape(3, -1)
