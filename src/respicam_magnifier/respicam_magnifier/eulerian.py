"""Eulerian magnification: a spatial pyramid, and a temporal band-pass on each of its cells."""

from __future__ import annotations

import math

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_magnifier.ages import Band

MOST_CELLS = 2000
PYRAMID_LEVELS = 2  # more would spread a curtain's motion over the patient
DARK_SHARE = 0.05  # of the mean brightness, added so that the darkest cells' noise stays bounded


def working_size(height: int, width: int) -> tuple[int, int]:
    """Width and height after downsampling by a whole factor."""
    factor = math.ceil(math.sqrt(height * width / MOST_CELLS))
    return max(width // factor, 1), max(height // factor, 1)


def shrunk(picture: Array) -> Array:
    """Return a picture at the size on which the magnifier works."""
    size = working_size(*picture.shape)
    same = size == picture.shape[::-1]
    return picture if same else cv2.resize(picture, size, interpolation=cv2.INTER_AREA)


def detail_of(picture: Array) -> tuple[Array, float]:
    """The collapsed Laplacian pyramid of log brightness, without its top; and the light level.

    In logs a change of gain or lighting is added, and it is smooth, so it all goes to the top.
    """
    small = cv2.max(shrunk(picture), 0.0)
    logs = cv2.log(small + np.float32(DARK_SHARE * cv2.mean(small)[0] + 1e-6))
    levels = [logs]
    for _ in range(PYRAMID_LEVELS):
        levels.append(cv2.pyrDown(levels[-1]))
    top = levels.pop()
    light = cv2.mean(top)[0]
    for finer in reversed(levels):
        top = cv2.pyrUp(top, dstsize=finer.shape[::-1])
    return logs - top, light


def smoothing(cutoff_hz: float, step_s: float) -> float:
    """The weight of a new sample in a one-pole low-pass."""
    return 1 - math.exp(-2 * math.pi * cutoff_hz * step_s)


class BandPass:
    """The difference of two low-passes, which copes with any spacing of frames."""

    def __init__(self, detail: Array) -> None:
        self.denoised = detail.copy()
        self._resting = detail.copy()

    @property
    def motion(self) -> Array:
        """What magnification multiplies."""
        return self.denoised - self._resting

    def push(self, detail: Array, band: Band, step_s: float) -> Array:
        """Gives the difference between this denoised frame and the last."""
        difference = (detail - self.denoised) * np.float32(smoothing(band.high_hz, step_s))
        self.denoised += difference
        cv2.accumulateWeighted(detail, self._resting, smoothing(band.low_hz, step_s))
        return difference
