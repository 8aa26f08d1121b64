"""Tells people who lie close apart by their rhythms, where their shapes run into each other."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from respicam_core.arrays import Array
from respicam_roi.geometry.cells import distance_from
from respicam_roi.geometry.scene import DepthScene
from respicam_roi.geometry.torso import LabelledBody
from respicam_roi.search.motion_map import Patch, on_scene

LEAST_SHARE = 0.25  # of the motion on a trunk, for a second person to be in it
HEART_PACE = 1.7  # times the breath's; what is faster on the same trunk may be its heart


def parted_by_rhythm(
    scene: DepthScene, body: LabelledBody, patches: Sequence[Patch]
) -> Iterator[tuple[LabelledBody, Array, Array]]:
    """Yield each person in a body, the cells nearer another's rhythm, and that rhythm's size."""
    sizes_mm = [on_scene(np.abs(patch.motion_mm) * patch.cells, scene) for patch in patches]
    cells = [each > 0 for each in sizes_mm]
    held = np.array([np.count_nonzero(each & body.trunk) for each in cells])
    if not held.any():
        yield body, np.zeros_like(body.trunk), np.zeros(body.trunk.shape)
        return
    middles = [np.argwhere(each).mean(axis=0) @ (1j, 1) for each in cells]  # x + iy

    def is_another(own: int, other: int) -> bool:
        pace = patches[other].frequency_hz / patches[own].frequency_hz
        is_beside = held[other] < np.count_nonzero(cells[other]) / 2
        may_be_heart = not (is_beside or 1 / HEART_PACE < pace < HEART_PACE)
        # The two ends of one trunk may differ too, as it sways about its hips.
        apart = (middles[other] - middles[own]) * complex(*body.head_axis[:2]).conjugate()
        is_abreast = abs(apart.imag) > abs(apart.real)
        return is_abreast and not (may_be_heart or patches[own].keeps_time_with(patches[other]))

    owners: list[int] = []
    for own in np.argsort(-held).tolist():
        if held[own] > LEAST_SHARE * held.sum() and all(is_another(each, own) for each in owners):
            owners.append(own)
            others = np.array([is_another(own, other) for other in range(len(patches))])
            theirs, ours = (np.any(np.compress(each, cells, 0), 0) for each in (others, ~others))
            foreign = distance_from(theirs & ~ours) < distance_from(ours & ~theirs)
            thorax, abdomen = body.thorax & ~foreign, body.abdomen & ~foreign
            rival_mm = np.compress(others, sizes_mm, 0).sum(axis=0) * foreign
            yield replace(body, thorax=thorax, abdomen=abdomen), foreign, rival_mm
