"""Finds a breath that is too large to be the patient's, such as a parent's under a baby."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from respicam_core.arrays import Array
from respicam_core.signal.swings import SWING_PER_SD
from respicam_roi.geometry.scene import DepthScene
from respicam_roi.search.motion_map import MotionMap, Patch, on_scene

UNMOVED_MM = 20.0  # of a trunk that lies where it did
MOST_BEARERS = 3  # a curtain or a mobile counts as one too


class Bearer(NamedTuple):
    """Someone whose breath may lift the patient. Arrays are on the scene's grid."""

    gains_mm: Array  # each cell's gain in depth, for one standard deviation of that breath
    swept_ml: Array  # in a whole breath; 0 beyond their own cells
    depth_mm: Array  # as it was then

    def unmoved(self, scene: DepthScene) -> Array:
        """Return those of their cells that lie as they did."""
        return (self.swept_ml > 0) & (np.abs(scene.points_mm[..., 2] - self.depth_mm) < UNMOVED_MM)

    def is_there(self, scene: DepthScene) -> bool:
        """Return whether much of them lies as it did."""
        return bool(self.swept_ml[self.unmoved(scene)].sum() > self.swept_ml.sum() / 2)


def parted(
    scene: DepthScene,
    motion: MotionMap,
    trunks: Sequence[Array],
    known: Sequence[Bearer],
    length_mm: float,
    largest_ml: float,
) -> tuple[list[Bearer], MotionMap]:
    """Return whoever breathes more than a patient can, over more than their trunk, and the rest.

    A baby's rhythm shows only once the parent's is taken out of the map. A short map may miss a
    slow breath, so those `known` from earlier maps are taken out first.
    """
    bearers = list(known)
    for each in bearers:
        motion = motion.without(each.gains_mm * each.unmoved(scene))
    depth_mm = scene.points_mm[..., 2]
    areas_mm2 = np.nan_to_num(depth_mm * scene.window.binning / scene.camera.fx) ** 2

    def larger(patch: Patch) -> Bearer | None:
        own_mm2 = areas_mm2 * on_scene(patch.cells, scene)
        gains_mm = on_scene(patch.motion_mm.real, scene)
        swept_ml = SWING_PER_SD * np.abs(gains_mm) * own_mm2 / 1000
        is_larger = swept_ml.sum() > largest_ml and own_mm2.sum() > length_mm**2
        return Bearer(gains_mm, swept_ml, depth_mm) if is_larger else None

    while (
        len(bearers) < MOST_BEARERS
        and areas_mm2[on_scene(motion.moving, scene)].sum() > length_mm**2
    ):
        at_trunks = (motion.patch_at(motion.coarse(each)) for each in trunks)
        patches = chain(filter(None, at_trunks), motion.patches(np.zeros_like(motion.moving)))
        if (bearer := next(filter(None, map(larger, patches)), None)) is None:
            break
        bearers.append(bearer)
        motion = motion.without(bearer.gains_mm * (bearer.swept_ml > 0))
    return bearers, motion
