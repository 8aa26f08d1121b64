"""The size and the spatial correlation of the noise on the torso, as frames arrive."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from respicam_core.arrays import Array
from respicam_core.signal.noise import robust_sd
from respicam_roi.geometry.cells import blurred

LAGS = np.array([1, 2, 3, 5, 8])  # in cells
BREATH_CELLS = 8.0  # breathing is smoother than this
FEWEST_CELLS = 12
LEARNING = 0.25  # of each new estimate


class CellNoise:
    """Second differences in time leave the noise, and what is left of a breath is smooth."""

    def __init__(self, cells: Array) -> None:
        self._cells = cells
        self._recent_mm: deque[Array] = deque(maxlen=3)
        self._estimate: Array | None = None

    def add(self, depth_mm: Array) -> None:
        """Take a calm frame's cells."""
        self._recent_mm.append(depth_mm)

    def estimate(self) -> tuple[float, float]:
        """Return a cell's standard deviation in mm, and the cells over which it is correlated."""
        if len(self._recent_mm) == self._recent_mm.maxlen:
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
    size_mm = float(robust_sd(noise_mm[np.isfinite(noise_mm)]))
    cut_mm = np.nan_to_num(noise_mm).clip(-3 * size_mm, 3 * size_mm)
    shared = [
        np.sum(cut_mm[lag:] * cut_mm[:-lag]) + np.sum(cut_mm[:, lag:] * cut_mm[:, :-lag])
        for lag in LAGS
    ]
    correlations = np.minimum.accumulate(np.r_[1, np.divide(shared, 2 * np.sum(cut_mm**2) + 1e-12)])
    return np.array([size_mm, np.interp(-1 / math.e, -correlations, np.r_[0, LAGS])])
