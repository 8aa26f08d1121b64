"""Belts that keep clear of the border between thorax and abdomen, as real bands do.

The skin at the border moves with both, so each compartment's volume holds a little of the other's
motion. That would draw the phase angle several degrees towards zero.
"""

from __future__ import annotations

import math

from respicam_core.surface.snapshot import Layout, Snapshot
from respicam_taa.bands.window import TraceWindow
from respicam_taa.surface.belts import Belts, interiors


class ClearBelts:
    """Follows the rise of the inner part of the thorax and of the abdomen."""

    def __init__(self) -> None:
        self.window = TraceWindow()
        self._laid: tuple[Layout, Belts] | None = None
        self._layings = 0

    def add(self, layout: Layout, snapshot: Snapshot) -> None:
        """Take a frame's surface. A new layout lays the belts afresh."""
        if self._laid is None or self._laid[0] is not layout:
            self._laid = layout, Belts(layout, snapshot, interiors(layout.labels))
            self._layings += 1
        rises_mm = self._laid[1].rises_mm(snapshot)
        if math.isfinite(rises_mm[0]):
            self.window.add(snapshot.stamp_s, self._layings, rises_mm)
