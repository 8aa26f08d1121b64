"""Scene flow from the bottom of a breath to its top, which shows motion along the skin."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import TorsoFrame
from respicam_core.surface.flow import tracked_flow_mm
from respicam_core.surface.geometry import Surface
from respicam_core.surface.snapshot import LARGEST_SIDE, Layout, Snapshot

WHOLE_BREATH_SD = 2.0  # a swing of this many times the volume's SD spans most of a breath
FEWEST_CELLS = 50
MEMORY = 0.8  # of earlier breaths, from one to the next


class _Extreme(NamedTuple):
    volume_ml: float
    torso: TorsoFrame


class Sliding:
    """The cells' motion in three dimensions, where infrared shows a texture on the skin."""

    def __init__(self) -> None:
        self._lowest: _Extreme | None = None
        self._highest: _Extreme | None = None
        self._sum_mm: Array | float = 0.0
        self._sum_ml: Array | float = 0.0

    def note(self, torso: TorsoFrame, volume_ml: float) -> None:
        """Keep the frame if it is the emptiest or the fullest since the last flow."""
        if self._lowest is None or volume_ml < self._lowest.volume_ml:
            self._lowest = _Extreme(volume_ml, torso)
        if self._highest is None or volume_ml > self._highest.volume_ml:
            self._highest = _Extreme(volume_ml, torso)

    def motion_mm(self, volume_sd_ml: float) -> Array | None:
        """Return a picture of vectors for a breath of this size; None if nothing was tracked."""
        low, high = self._lowest, self._highest
        if low and high and high.volume_ml - low.volume_ml > WHOLE_BREATH_SD * volume_sd_ml:
            self._lowest = self._highest = None
            if (flow_mm := _flow_mm(low.torso, high.torso)) is not None:
                swing_ml = np.isfinite(flow_mm) * (high.volume_ml - low.volume_ml)
                self._sum_mm = MEMORY * self._sum_mm + np.nan_to_num(flow_mm)
                self._sum_ml = MEMORY * self._sum_ml + swing_ml
        if not np.any(self._sum_ml):
            return None
        return volume_sd_ml * self._sum_mm / np.where(self._sum_ml, self._sum_ml, np.nan)


def _flow_mm(low: TorsoFrame, high: TorsoFrame) -> Array | None:
    if low.infrared is None or low.camera is None or low.labels is None:
        return None
    before, after = (Snapshot(f.stamp_s, f.steady_depth_mm(), f.infrared) for f in (low, high))
    layout = Layout(low.camera, low.labels, np.array(low.up_axis, np.float32))
    surface = Surface(layout, before.depth_mm)
    if not FEWEST_CELLS <= np.count_nonzero(surface.torso) <= LARGEST_SIDE:
        return None
    if (flow_mm := tracked_flow_mm(surface, before, after)) is None:
        return None
    picture_mm = np.full(surface.points_mm.shape, np.nan, np.float32)
    picture_mm[surface.torso] = flow_mm
    return picture_mm
