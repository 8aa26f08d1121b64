"""Blanks all of a torso's crop that is not the torso, so that no face remains in it."""

from __future__ import annotations

import math
from dataclasses import replace

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import BodyView, State, TorsoFrame

MARGIN = 0.1  # of the region's size: the volume stage reads the flanks beyond the labels
FEWEST_MARGIN_CELLS = 4
NECK = 0.5  # of the trunk's length, from its middle towards the head; the chin lies beyond
# Depth is rounded to a power of two under its noise, which that raises by 4% at most.
FINEST_STEP_MM, COARSEST_STEP_MM = 1 / 8, 1.0
INFRARED_BITS = 7  # significant ones


class FaceMask:
    """Takes the face out of one camera's torsos, and the digits that are only noise."""

    def __init__(self) -> None:
        self.body = BodyView(stamp_s=0.0)  # the caller's to set, as each comes
        self._segment: int | None = None
        self._kept: Array | None = None

    def applied(self, torso: TorsoFrame) -> TorsoFrame:
        """Return the torso below the neck.

        Unless it is being measured it has no pictures, as anything may then lie in the crop.
        """
        is_new = torso.segment != self._segment or self._kept is None
        if is_new and torso.state is State.MEASURING:
            self._segment, self._kept = torso.segment, _torso_cells(torso, self.body)
        noise_mm = min(self.body.noise_mm, COARSEST_STEP_MM) if self.body.noise_mm > 0 else 0.0
        step_mm = 2.0 ** math.floor(math.log2(max(noise_mm, FINEST_STEP_MM)))
        return _only(torso, self._kept, step_mm)


def _only(torso: TorsoFrame, kept: Array | None, step_mm: float) -> TorsoFrame:
    if kept is None or torso.state is not State.MEASURING or torso.depth_mm is None:
        return replace(torso, depth_mm=None, infrared=None, colour=None)
    infrared, colour = torso.infrared, torso.colour
    if colour is not None:
        per_cell = colour.shape[0] // kept.shape[0]
        colour = colour * kept.repeat(per_cell, 0).repeat(per_cell, 1)[..., None]
    depth_mm = np.rint(torso.depth_mm / step_mm) * step_mm
    return replace(
        torso,
        depth_mm=np.where(kept, depth_mm, np.float32(math.nan)),
        infrared=None if infrared is None else rounded_light(infrared) * kept,
        colour=colour,
    )


def rounded_light(values: Array) -> Array:
    """Return infrared without the digits that are noise, and would not compress."""
    fractions, exponents = np.frexp(values)
    return np.ldexp(np.rint(fractions * 2**INFRARED_BITS), exponents - INFRARED_BITS)


def _torso_cells(torso: TorsoFrame, body: BodyView) -> Array | None:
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
    axes = np.array([torso.head_axis, np.cross(torso.head_axis, torso.up_axis)])
    towards_head_mm, left_mm = np.moveaxis((points_mm - torso.origin_mm) @ axes.T, -1, 0)
    # The trunk beside a drawn region is what tells a breath from a shift of the body.
    kept |= (np.abs(left_mm) < body.width_mm / 2) & (np.abs(towards_head_mm) < body.length_mm / 2)
    for along_mm in [towards_head_mm] if torso.head_known else [towards_head_mm, -towards_head_mm]:
        kept &= along_mm <= np.fmin(along_mm[region].max(), NECK * body.length_mm)
    return kept
