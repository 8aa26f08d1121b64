"""What has come before a region, such as a hand, a hose or a toy, and the picture without it."""

from __future__ import annotations

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_roi.geometry.cells import SQUARE, grown, opened
from respicam_roi.tracking.region import Region

EDGE_CELLS = 2  # an outline's cells mix both surfaces
STEP_MM = 2.0  # off the mean of its neighbours; a breath bends the surface by far less
LEAST_IN_PLACE, MOST_GONE = 0.08, 0.1  # of the trunk, for it to lie where it did


class Intruders:
    """Finds the cells that show something else, and keeps what they showed before."""

    def __init__(self, region: Region, depth_mm: Array) -> None:
        self._region = region
        self._kept_mm = region.window.crop(depth_mm).copy()
        self._trunk = region.core & ~region.covered & ~region.unseen
        self.cells = self._none = np.zeros_like(region.core)
        self.is_in_place = True  # what shows of the trunk lies where it did

    def find(self, rise_mm: Array, least_mm: float) -> None:
        """Take how far each cell has risen. An intruder is higher than `least_mm`, with an edge."""
        risen, trunk = opened(rise_mm > least_mm, 2), self._trunk
        count = max(np.count_nonzero(trunk), 1)
        gone = np.count_nonzero(trunk & (rise_mm < -least_mm)) / count
        hidden = np.count_nonzero(trunk & risen) / count
        self.is_in_place = gone < MOST_GONE and 1 - gone - hidden > LEAST_IN_PLACE
        # A trunk that leans, turns or sighs rises too, but it joins the rest without a step.
        slopes_mm = cv2.blur(cv2.morphologyEx(rise_mm, cv2.MORPH_GRADIENT, SQUARE), (5, 5))
        bends_mm = np.abs(rise_mm - cv2.blur(rise_mm, (5, 5))) - slopes_mm / 4
        is_step = grown(bends_mm > STEP_MM + self._region.reference.cell_noise_mm)
        edges = risen & trunk & grown(trunk & ~risen)
        number, things = cv2.connectedComponents(risen.view(np.uint8))
        votes = np.bincount(things[edges], 2 * is_step[edges] - 1, number)
        self.cells = grown(risen & (votes >= 0)[things], EDGE_CELLS)

    def clear(self) -> None:
        """Note that nothing has risen or gone."""
        self.cells, self.is_in_place = self._none, True

    def keep(self, depth_mm: Array) -> None:
        """Take the farthest surface so far, where something hid it as the region was drawn."""
        now_mm = self._region.window.crop(depth_mm)
        is_open = self._pixels(grown(self._region.covered | self._region.unseen, EDGE_CELLS))
        np.maximum(self._kept_mm, now_mm, out=self._kept_mm, where=is_open)

    def cleared(self, depth_mm: Array) -> Array:
        """Return a whole picture with the kept surface in place of all that hides it."""
        cleared_mm, region = depth_mm.copy(), self._region
        hidden = self._pixels(self.cells | grown(region.covered, EDGE_CELLS))
        now_mm = region.window.crop(cleared_mm)
        np.maximum(self._kept_mm, now_mm, out=now_mm, where=hidden)
        return cleared_mm

    def _pixels(self, cells: Array) -> Array:
        size = self._kept_mm.shape[::-1]
        return cv2.resize(cells.view(np.uint8), size, interpolation=cv2.INTER_NEAREST).view(bool)
