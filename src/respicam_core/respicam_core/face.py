"""Blanks all of a torso's crop that is not the torso, so that no face remains in it."""

from __future__ import annotations

import math
from dataclasses import replace

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import State, TorsoFrame

MARGIN = 0.1  # of the region's size: the volume stage reads the flanks beyond the labels
FEWEST_MARGIN_CELLS = 4
NECK = 0.5  # of the trunk's length, from its middle towards the head; the chin lies beyond
DEPTH_STEP_MM = 1 / 32  # a fifth of the noise of the quietest cell; finer bits would not compress
INFRARED_BITS = 10  # significant ones


class FaceMask:
    """Takes the face out of one camera's torsos, and the digits that are only noise."""

    def __init__(self) -> None:
        self.trunk_length_mm = math.nan  # the caller's to set, from each BodyView
        self._segment: int | None = None
        self._kept: Array | None = None

    def applied(self, torso: TorsoFrame) -> TorsoFrame:
        """Return the torso below the neck.

        Unless it is being measured it has no pictures, as anything may then lie in the crop.
        """
        is_new = torso.segment != self._segment or self._kept is None
        if is_new and torso.state is State.MEASURING:
            self._segment, self._kept = torso.segment, _torso_cells(torso, self.trunk_length_mm)
        return _only(torso, self._kept)


def _only(torso: TorsoFrame, kept: Array | None) -> TorsoFrame:
    if kept is None or torso.state is not State.MEASURING or torso.depth_mm is None:
        return replace(torso, depth_mm=None, infrared=None, colour=None)
    infrared, colour = torso.infrared, torso.colour
    if colour is not None:
        per_cell = colour.shape[0] // kept.shape[0]
        colour = colour * kept.repeat(per_cell, 0).repeat(per_cell, 1)[..., None]
    depth_mm = np.rint(torso.depth_mm / DEPTH_STEP_MM) * DEPTH_STEP_MM
    return replace(
        torso,
        depth_mm=np.where(kept, depth_mm, np.float32(math.nan)),
        infrared=None if infrared is None else _rounded(infrared) * kept,
        colour=colour,
    )


def _rounded(values: Array) -> Array:
    fractions, exponents = np.frexp(values)
    return np.ldexp(np.rint(fractions * 2**INFRARED_BITS), exponents - INFRARED_BITS)


def _torso_cells(torso: TorsoFrame, trunk_length_mm: float) -> Array | None:
    """Return which cells show the trunk below the neck, or its margin; None without a region.

    Where the head's end is unknown, both ends are treated as the head's.
    """
    camera, depth_mm, labels = torso.camera, torso.depth_mm, torso.labels
    if camera is None or depth_mm is None or labels is None:
        return None
    region = labels > 0
    seen = region & np.isfinite(depth_mm)
    if not seen.any() or not np.isfinite([torso.origin_mm, torso.head_axis]).all():
        return None
    margin = max(round(MARGIN * math.sqrt(np.count_nonzero(region))), FEWEST_MARGIN_CELLS)
    kept = cv2.dilate(region.view(np.uint8), np.ones((3, 3), np.uint8), iterations=margin) > 0
    points_mm = camera.points_mm(np.where(seen, depth_mm, np.median(depth_mm[seen])))
    towards_head_mm = (points_mm - torso.origin_mm) @ np.array(torso.head_axis)
    for along_mm in [towards_head_mm] if torso.head_known else [towards_head_mm, -towards_head_mm]:
        kept &= along_mm <= np.fmin(along_mm[region].max(), NECK * trunk_length_mm)
    return kept
