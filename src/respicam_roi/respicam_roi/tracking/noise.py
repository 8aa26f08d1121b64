"""The size and the spatial correlation of the noise on the torso, as frames arrive."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from respicam_core.arrays import Array
from respicam_core.signal.noise import SD_PER_MEDIAN_DEVIATION, middle
from respicam_core.signal.pacing import Pacer
from respicam_roi.geometry.cells import blurred

LAGS = np.array([1, 2, 3, 5, 8])  # in cells
BREATH_CELLS = 8.0  # breathing is smoother than this
FEWEST_CELLS = 12
LEARNING = 0.25  # of each new estimate
SETTLING_S, SELDOM_S = 8.0, 5.0  # a sensor's noise changes slowly, and an estimate is dear


class CellNoise:
    """Second differences in time leave the noise, and what is left of a breath is smooth."""

    def __init__(self, cells: Array) -> None:
        self._cells = cells
        self._recent_mm: deque[Array] = deque(maxlen=3)
        self._estimate: Array | None = None
        self._first_s, self._turns = math.inf, Pacer(SELDOM_S)

    def add(self, depth_mm: Array) -> None:
        """Take a calm frame's cells."""
        self._recent_mm.append(depth_mm)

    def estimate(self, stamp_s: float) -> tuple[float, float]:
        """Return a cell's standard deviation in mm, and the cells over which it is correlated."""
        self._first_s = min(self._first_s, stamp_s)
        is_due = stamp_s - self._first_s < SETTLING_S or self._turns.is_due(stamp_s)
        if is_due and len(self._recent_mm) == self._recent_mm.maxlen:
            first_mm, second_mm, third_mm = self._recent_mm
            noise_mm = np.where(self._cells, first_mm - 2 * second_mm + third_mm, np.nan)
            noise_mm = (noise_mm - blurred(noise_mm, BREATH_CELLS)) / math.sqrt(6)
            if np.count_nonzero(np.isfinite(noise_mm)) >= FEWEST_CELLS:
                latest = _size_and_reach(noise_mm)
                before = latest if self._estimate is None else self._estimate
                self._estimate = before + LEARNING * (latest - before)
        size_mm, cells = (math.nan,) * 2 if self._estimate is None else self._estimate.tolist()
        return size_mm, cells


def _size_and_reach(noise_mm: Array) -> Array:
    size_mm = SD_PER_MEDIAN_DEVIATION * middle(np.abs(noise_mm[np.isfinite(noise_mm)]))
    cut_mm = np.nan_to_num(noise_mm).clip(-3 * size_mm, 3 * size_mm)
    # With a blank margin, a step across or down the picture is a step along its flat copy.
    flat_mm = np.pad(cut_mm, (0, LAGS[-1])).ravel()
    steps = np.outer(LAGS, (1, cut_mm.shape[1] + LAGS[-1]))
    shared = [sum(flat_mm[step:] @ flat_mm[:-step] for step in pair) for pair in steps]
    correlations = np.minimum.accumulate(np.r_[1, np.divide(shared, 2 * flat_mm @ flat_mm + 1e-12)])
    return np.array([size_mm, np.interp(-1 / math.e, -correlations, np.r_[0, LAGS])])
