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
RESTING_BREATH_ML = 1500.0  # nobody at rest breathes more, so a larger patient has no bearer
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
    slowest_hz: float,
) -> tuple[list[Bearer], MotionMap]:
    """Return whoever breathes more than a patient can, over more than their trunk, and the rest.

    A baby's rhythm shows only once the parent's is taken out of the map. A short map may miss a
    slow breath, so it is first measured where it was `known` to be.
    """
    depth_mm, bearers = scene.points_mm[..., 2], list[Bearer]()
    areas_mm2 = np.nan_to_num(depth_mm * scene.window.binning / scene.camera.fx) ** 2

    def of(motion_mm: Array, cells: Array) -> Bearer:
        gains_mm = on_scene(motion_mm.real, scene)
        return Bearer(gains_mm, SWING_PER_SD * abs(gains_mm) * areas_mm2 * cells / 1000, depth_mm)

    def is_large(cells: Array) -> bool:
        return bool(areas_mm2[cells].sum() > length_mm**2)

    def if_larger(patch: Patch) -> Bearer | None:
        bearer = of(patch.motion_mm, cells := on_scene(patch.cells, scene))
        # Of a parent who lies half beyond the picture, the slow pace tells the rest.
        most_ml = largest_ml / (1 + (patch.frequency_hz < slowest_hz))
        return bearer if bearer.swept_ml.sum() > most_ml and is_large(cells) else None

    for each in known:
        motion_mm, rest = motion.parted(each.gains_mm * each.unmoved(scene))
        if (bearer := of(motion_mm, each.unmoved(scene))).swept_ml.sum() > largest_ml / 3:
            bearers, motion = [*bearers, bearer], rest
    while len(bearers) < MOST_BEARERS and is_large(on_scene(motion.moving, scene)):
        at_trunks = (motion.patch_at(motion.coarse(each)) for each in trunks)
        patches = chain(filter(None, at_trunks), motion.patches(np.zeros_like(motion.moving)))
        if (new := next(filter(None, map(if_larger, patches)), None)) is None:
            break
        bearers.append(new)
        motion = motion.parted(new.gains_mm * (new.swept_ml > 0))[1]
    return bearers, motion
