"""Virtual belts: the mean rise of a strip of the thorax and of a strip of the abdomen."""

from __future__ import annotations

import math
from collections.abc import Sequence

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import ABDOMEN, THORAX
from respicam_core.surface.geometry import Surface
from respicam_core.surface.snapshot import Layout, Snapshot
from respicam_taa.surface.rise import RiseMeter

MARGIN_SHARE = 0.3  # over the root of a compartment's area: nearer the other, skin moves with both
LARGEST_RISE_MM = 60.0  # a cell that reads more has slipped off the body, or sees a hand
LEAST_SEEN_SHARE = 0.5


class Belts:
    """They stay where they were laid, and read the rise since then."""

    def __init__(self, layout: Layout, first: Snapshot, strips: Sequence[Array]) -> None:
        surface = Surface(layout, first.depth_mm)
        cells, depth_per_rise = surface.torso, surface.depth_mm
        if cells.any():
            meter = RiseMeter(surface)
            cells, depth_per_rise = meter.readable & np.any(strips, axis=0), meter.depth_per_rise
        self._indices = np.flatnonzero(cells)
        self._laid_mm = surface.depth_mm[cells]
        self._members = np.array([strip[cells] for strip in strips], np.float32)
        self._gains = self._members * depth_per_rise[cells]
        self._whole_gains = self._gains.sum(axis=1)

    def rises_mm(self, now: Snapshot) -> tuple[float, float]:
        """Of thorax and abdomen; NaN if either belt is mostly hidden."""
        deeper_mm = now.depth_mm.take(self._indices) - self._laid_mm
        unseen = (~(np.abs(deeper_mm) < LARGEST_RISE_MM)).nonzero()[0]
        gains = self._whole_gains  # negative: what rises comes nearer
        if len(unseen):
            deeper_mm[unseen] = 0
            gains = gains - self._gains.take(unseen, axis=1).sum(axis=1)
        if not all((gains < LEAST_SEEN_SHARE * self._whole_gains).tolist()):
            return math.nan, math.nan
        thorax_mm, abdomen_mm = (self._members @ deeper_mm / gains).tolist()
        return thorax_mm, abdomen_mm


def compartments(labels: Array) -> list[Array]:
    """Masks of thorax and abdomen."""
    return [np.isin(labels, each) for each in (THORAX, ABDOMEN)]


def interiors(labels: Array) -> list[Array]:
    """The same, without the skin near their border."""
    thorax, abdomen = compartments(labels)
    return [_away_from(abdomen, thorax), _away_from(thorax, abdomen)]


def _away_from(other: Array, compartment: Array) -> Array:
    distances = cv2.distanceTransform((~other).view(np.uint8), cv2.DIST_L2, 3) - 0.5
    margin = MARGIN_SHARE * math.sqrt(np.count_nonzero(compartment))
    return compartment & (distances >= min(margin, 0.5 * distances[compartment].max(initial=0)))
