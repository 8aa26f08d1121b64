"""Virtual belts: two strips across the body, one through the nipples and one through the navel."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_taa.markers.stickers import Sticker
from respicam_taa.surface.geometry import Surface
from respicam_taa.surface.history import Layout
from respicam_taa.surface.rise import RiseGauge

HALF_LENGTH_SHARE = 0.65  # of the distance between the nipples
HALF_WIDTH_SHARE = 0.15  # of the distance from them to the navel
LEAST_SEEN_SHARE = 0.5


class Belts:
    """They stay where they were laid, and read the surface's mean rise since then."""

    def __init__(
        self,
        stickers: Sequence[Sticker],
        pixels_per_cell: float,
        camera: CameraModel,
        depth_mm: Array,
        up_axis: Array,
    ) -> None:
        places = (np.array([(each.x, each.y) for each in stickers]) + 0.5) / pixels_per_cell - 0.5
        strips = _strips(places, depth_mm.shape)
        surface = Surface(Layout(camera, np.any(strips, axis=0), up_axis), depth_mm)
        self._gauge = RiseGauge(surface) if surface.torso.any() else None
        self._strips = [strip & self._gauge.readable for strip in strips] if self._gauge else []

    def rises_mm(self, depth_mm: Array) -> tuple[float, float]:
        """Of thorax and abdomen; NaN for a belt that is mostly hidden."""
        if self._gauge is None:
            return math.nan, math.nan
        thorax, abdomen = (self._gauge.estimate_mm(depth_mm[None], each) for each in self._strips)
        return _mean_if_seen(thorax), _mean_if_seen(abdomen)


def _strips(places: Array, shape: tuple[int, ...]) -> list[Array]:
    """In the stickers' own skewed axes, so that they hold from any side."""
    left, right, navel = places
    middle = (left + right) / 2
    axes = np.array([right - left, navel - middle])
    cells = np.dstack(np.indices(shape)[::-1])
    across, along = np.moveaxis((cells - middle) @ np.linalg.pinv(axes), 2, 0)
    half_width = max(HALF_WIDTH_SHARE, 0.75 / math.hypot(*axes[1]))  # never between two cells
    on_body = np.abs(across) <= HALF_LENGTH_SHARE
    return [on_body & (np.abs(along - level) <= half_width) for level in (0, 1)]


def _mean_if_seen(rises_mm: Array) -> float:
    seen_mm = rises_mm[np.isfinite(rises_mm)]
    return float(seen_mm.mean()) if seen_mm.size > LEAST_SEEN_SHARE * rises_mm.size else math.nan
