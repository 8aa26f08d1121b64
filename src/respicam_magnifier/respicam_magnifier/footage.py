"""Tells motion from what is only drawn on a plain video, by its pictures at their full size."""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import cv2
import numpy as np

from respicam_core.arrays import Array

KEPT_FRAMES = 150
# A cell leaps if it changes between two frames by more than all of these:
LEAP_OF_CONTRAST = 0.4  # round it, which takes a shift of half a cell or more: no breath is so fast
LEAP_OF_BRIGHTNESS = 0.03  # of the picture's mean
LEAP_OF_NOISE = 7.0  # times the mean change
SPREAD_CELLS = 2  # of the working size, to which the pyramid carries a leap
SMOOTH_OVER_CELLS = 3.0  # a chest moves as one over this distance


class Change(NamedTuple):
    """A change of the picture, round each working cell."""

    energy: Array
    displaced: Array  # the share of it that a smooth displacement explains


class Footage:
    """The recent pictures of a plain video, and where they have leapt, as digits do."""

    def __init__(self, working_shape: tuple[int, ...]) -> None:
        self._pictures: deque[Array] = deque(maxlen=KEPT_FRAMES)
        self._leapt_s = np.full(working_shape, -np.inf)

    def add(self, picture: Array, now_s: float) -> None:
        """Take the next picture."""
        if self._pictures and (leaps := _leaps(self._pictures[-1], picture)).any():
            cells = self._shrunk(leaps.astype(np.float32))
            self._leapt_s[cv2.dilate(cells, None, iterations=SPREAD_CELLS) > 0] = now_s
        self._pictures.append(picture)

    def clear(self) -> None:
        """Forget all, after a break."""
        self._pictures.clear()
        self._leapt_s[:] = -np.inf

    def calm_since(self, time_s: float) -> Array:
        """Return the working cells that have not leapt from a time on."""
        return self._leapt_s < time_s

    def change_with(self, trace: Array) -> Change:
        """Return the change that keeps time with a trace, which ends with the last picture."""
        timing = trace[-len(self._pictures) :]
        pictures = np.array(list(self._pictures)[-len(timing) :])
        change = np.tensordot(timing - timing.mean(), pictures, 1)
        displaced, energy = map(self._shrunk, _displaced_energy(pictures.mean(axis=0), change))
        return Change(energy, displaced / (energy + 1e-20))

    def _shrunk(self, values: Array) -> Array:
        return cv2.resize(values, self._leapt_s.shape[::-1], interpolation=cv2.INTER_AREA)


def _leaps(before: Array, after: Array) -> Array:
    change = cv2.absdiff(before, after)
    least = max(LEAP_OF_BRIGHTNESS * cv2.mean(after)[0], LEAP_OF_NOISE * cv2.mean(change)[0])
    leaps = change > least
    if leaps.any():
        contrast = cv2.morphologyEx(before + after, cv2.MORPH_GRADIENT, np.ones((3, 3))) / 2
        leaps &= change > LEAP_OF_CONTRAST * contrast
    return leaps


def _displaced_energy(resting: Array, change: Array) -> tuple[Array, Array]:
    """Return the local energy of a change that a shift explains (Lucas-Kanade), and all."""

    def near(values: Array) -> Array:
        return cv2.GaussianBlur(values, (0, 0), SMOOTH_OVER_CELLS)

    resting, change = (cv2.GaussianBlur(each, (0, 0), 0.8) for each in (resting, change))
    x, y = (cv2.Sobel(resting, -1, *axis, ksize=1) for axis in ((1, 0), (0, 1)))
    xx, xy, yy, xc, yc = map(near, (x * x, x * y, y * y, x * change, y * change))
    ridge = 0.01 * (xx + yy) + 1e-6  # along a straight edge, no shift shows
    xx, yy = xx + ridge, yy + ridge
    displaced = (yy * xc * xc - 2 * xy * xc * yc + xx * yc * yc) / (xx * yy - xy * xy)
    return displaced, near(change * change)
