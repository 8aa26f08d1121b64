"""Tells people who lie close apart by their rhythms, where their shapes run into each other."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from respicam_core.arrays import Array
from respicam_roi.geometry.cells import distance_from
from respicam_roi.geometry.scene import DepthScene
from respicam_roi.geometry.torso import LabelledBody
from respicam_roi.search.motion_map import MotionMap, Patch, on_scene

LEAST_SHARE = 0.25  # of a trunk, and of the motion on it, for a rhythm to be a person's in it
HEART_PACE = 1.7  # times the breath's; what is faster on the same trunk may be its heart
TOO_BROAD = 0.9  # width over length, for one trunk


def parted_by_rhythm(
    scene: DepthScene, body: LabelledBody, motion: MotionMap, patches: Sequence[Patch]
) -> Iterator[tuple[LabelledBody, Array, Array]]:
    """Yield each person in a body, the cells nearer another's rhythm, and that rhythm's size."""
    rows, columns = np.indices(body.trunk.shape)
    places = (columns + 1j * rows) * complex(*body.head_axis[:2]).conjugate()  # along + i across
    patches = _sides(body.trunk, places, motion) or patches
    sizes_mm = [on_scene(np.abs(patch.motion_mm) * patch.cells, scene) for patch in patches]
    held = np.array([each[body.trunk].sum() for each in sizes_mm])
    # In an apnoea, the little that a neighbour moves of the trunk does not make it theirs.
    spreads = np.array([np.mean(each[body.trunk] > 0) for each in sizes_mm])
    owns = (spreads > LEAST_SHARE) & (held > LEAST_SHARE * held.sum())
    if not owns.any():
        yield body, np.zeros_like(body.trunk), np.zeros(body.trunk.shape)
        return
    middles = [np.average(places, weights=each**4) for each in sizes_mm]

    def is_another(own: int, other: int) -> bool:
        pace = patches[other].frequency_hz / patches[own].frequency_hz
        is_beside = held[other] < sizes_mm[other].sum() / 2
        may_be_heart = not (is_beside or 1 / HEART_PACE < pace < HEART_PACE)
        # The two ends of one trunk may differ too, as it sways about its hips.
        apart = middles[other] - middles[own]
        is_abreast = abs(apart.imag) > abs(apart.real)
        return is_abreast and not (may_be_heart or patches[own].keeps_time_with(patches[other]))

    owners: list[int] = []
    for own in np.argsort(-held).tolist():
        if owns[own] and all(is_another(each, own) for each in owners):
            owners.append(own)
            others = np.array([is_another(own, other) for other in range(len(patches))])
            theirs_mm, ours_mm = (
                np.compress(each, sizes_mm, 0).max(axis=0, initial=0) for each in (others, ~others)
            )
            foreign = distance_from(theirs_mm > ours_mm) < distance_from(ours_mm > theirs_mm)
            thorax, abdomen = body.thorax & ~foreign, body.abdomen & ~foreign
            yield replace(body, thorax=thorax, abdomen=abdomen), foreign, theirs_mm * foreign


def _sides(trunk: Array, places: Array, motion: MotionMap) -> list[Patch]:
    """Return a too broad trunk's two sides if their rhythms differ. Like rates blend into one."""
    along, across = places[trunk].real, places[trunk].imag
    if across.std() <= TOO_BROAD * along.std():
        return []
    low, high = np.quantile(across, (1 / 3, 2 / 3))
    thirds = (trunk & each for each in (places.imag < low, places.imag > high))
    left, right = (motion.patch_at(motion.coarse(each)) for each in thirds)
    return [left, right] if left and right and not left.keeps_time_with(right) else []
