"""Judges a region that was drawn by hand, by how much of a chest it holds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import RegionSource
from respicam_roi.geometry.scene import DepthScene
from respicam_roi.geometry.torso import Torso
from respicam_roi.search import choice
from respicam_roi.search.candidates import Candidate, is_seen
from respicam_roi.search.divide import divided

LEAST_HELD = 0.3  # of a chest, so that a region on the thorax or the abdomen alone will do
WHOLE = 0.9  # of a chest; a region that holds so much is taken for its outline
LARGEST = 4.0  # times the chest's area; a loose box round a trunk that lies aslant has three

NO_CHEST = "There is no chest in this region. Draw it again, or let the monitor search."
OUTSIDE = "A corner of this region lies outside the picture. Draw it again, within the picture."
TOO_LITTLE = "This region holds too little of the chest. Draw it round the whole trunk."
TOO_MUCH = "This region holds much more than one chest. Draw it closely round the patient's trunk."


def drawn_patient(
    scene: DepthScene, polygon_px: Array, found: Sequence[Candidate]
) -> Candidate | str:
    """Return the torso in a polygon, given all that may be a chest, or say why there is none."""
    height, width = scene.depth_mm.shape
    if ((polygon_px < -1) | (polygon_px > (width, height))).any():
        return OUTSIDE
    drawn = scene.window.inside(polygon_px)
    # Whoever drew it is a voter too, so a possible chest is enough.
    chests = [each for each in found if choice.chance_of_chest(each) >= choice.POSSIBLE_CHANCE]
    touched = [each for each in chests if is_seen(scene, drawn & each.torso.cells)]
    held = [each for each in touched if drawn[_trunk(each)].mean() >= LEAST_HELD]
    if not held:
        return TOO_LITTLE if touched else NO_CHEST
    chest = max(held, key=lambda each: np.count_nonzero(drawn & each.torso.cells))
    is_shared = any(each.is_someone_beside(chest) for each in held)
    if is_shared or np.count_nonzero(drawn) > LARGEST * np.count_nonzero(chest.torso.cells):
        return TOO_MUCH
    if drawn[_trunk(chest)].mean() < WHOLE:
        # A part tells neither the bed's plane nor a breath from a shift, so the rest stays in view.
        return replace(chest, torso=replace(chest.torso, source=RegionSource.MANUAL))
    torso = Torso.around(scene, drawn, chest.torso.body, RegionSource.MANUAL)
    torso = divided(scene, replace(torso, foreign=chest.torso.foreign), None)
    return Candidate(torso, chest.shape, chest.breathing)


def _trunk(candidate: Candidate) -> Array:
    return candidate.torso.body.trunk if candidate.torso.body else candidate.torso.cells
