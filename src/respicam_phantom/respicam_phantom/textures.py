"""Random fields that depend only on a seed."""

from __future__ import annotations

from functools import lru_cache

import cv2
import numpy as np

from respicam_core.arrays import Array

_TILE_FEATURES = 48
_PIXELS_PER_FEATURE = 8


def clouds(x_mm: Array, y_mm: Array, size_mm: float, seed: int) -> Array:
    """Smooth noise of about unit variance, with features of that size, at 2D arrays of places."""
    scale = np.float32(_PIXELS_PER_FEATURE / size_mm)
    columns, rows = (np.asarray(each * scale, np.float32) for each in (x_mm, y_mm))
    left, top = np.float32(seed * 37 % 1009), np.float32(150 + seed * 11 % 89)
    return cv2.remap(
        _tile(seed % 16),
        columns + left,
        rows + top,
        cv2.INTER_LINEAR,
        borderMode=cv2.BORDER_REFLECT,
    )


@lru_cache(maxsize=16)
def _tile(seed: int) -> Array:
    coarse = np.random.default_rng(seed).standard_normal((_TILE_FEATURES,) * 2, np.float32)
    zoom = _PIXELS_PER_FEATURE
    return cv2.resize(coarse, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_CUBIC)
