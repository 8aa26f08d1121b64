"""Finds a small patient who lies on somebody else, when the body model takes the two for one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from respicam_roi.geometry.scene import DepthScene
from respicam_roi.geometry.torso import Torso
from respicam_roi.search import choice
from respicam_roi.search.body_model import BodyModel
from respicam_roi.search.candidates import Candidate, candidates, is_seen

THICKNESSES = 0.35, 0.5, 0.65  # of a trunk's length, from prone and sunk in to on its side
LARGER = 1.3  # as a ratio of sizes; two together are that much larger than the upper one


def with_carried(
    model: BodyModel, scene: DepthScene, found: list[Candidate], expected_mm: float
) -> list[Candidate]:
    """Return the candidates, with the likeliest body parted in two if the patient lies on it."""
    bodies = [each for each in found if each.torso.body]
    both = min(bodies, key=lambda each: choice.cost(each, expected_mm), default=None)
    if both is None or not both.torso.size_mm > LARGER * expected_mm:
        return found
    upper = [
        replace(each, torso=replace(each.torso, foreign=each.torso.foreign | below))
        for level in _levelled(scene, both.torso, expected_mm)
        for below in [level.points_mm[..., 2] != scene.points_mm[..., 2]]
        for each in candidates(level, model.bodies(level), None)
        if each.torso.overlaps(both.torso.cells)
        and LARGER * each.torso.size_mm < both.torso.size_mm
    ]
    if (patient := choice.patient_among(upper, expected_mm)) is None:
        return found
    lower = replace(both, torso=replace(both.torso, cells=both.torso.cells & patient.torso.foreign))
    rest = [each for each in found if each is not both]
    return [patient, *rest, *[lower] * is_seen(scene, lower.torso.cells)]


def _levelled(scene: DepthScene, both: Torso, length_mm: float) -> Iterator[DepthScene]:
    """Yield the scene with a flat bed at each height where a trunk of this length may rest."""
    support, rays = both.support, scene.camera.rays()
    top_mm = np.percentile(support.heights_mm(scene.points_mm[both.cells & scene.valid]), 95)
    falls = np.maximum(-(rays @ support.up.astype(np.float32)), 1e-3)  # for each mm of depth
    for thickness in THICKNESSES:
        bed_mm = (support.camera_height_mm - top_mm + thickness * length_mm) / falls
        bed_mm = bed_mm.clip(1, 2**15).astype(scene.depth_mm.dtype)
        is_above = (scene.depth_mm > 0) & (scene.depth_mm < bed_mm)
        yield DepthScene(np.where(is_above, scene.depth_mm, bed_mm), scene.camera)
