"""Asks each voter about a scene, and names the patient."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from respicam_core.arrays import Array
from respicam_roi.geometry.scene import DepthScene
from respicam_roi.search import choice
from respicam_roi.search.body_model import BodyModel
from respicam_roi.search.candidates import Candidate, candidates, drawn_candidate
from respicam_roi.search.motion_map import MotionMap


class Look(NamedTuple):
    """What one look at a scene showed."""

    scene: DepthScene
    candidates: list[Candidate]
    patient: Candidate | None
    maybe_someone: bool  # there is no patient, but something that could be one
    restless: Array  # the cells of every body, and all that was seen to move


@dataclass(frozen=True, eq=False)
class Finder:
    """The voters, and the region if it was set by hand."""

    body_model: BodyModel | None
    detect: choice.Detect | None
    polygon_px: Array | None

    def look(
        self,
        scene: DepthScene,
        infrared: Array | None,
        motion: MotionMap | None,
        expected_mm: float,
    ) -> Look:
        """Return the candidates in a scene. `expected_mm` is the patient's trunk length, or NaN."""
        bodies = self.body_model.bodies(scene) if self.body_model else []
        restless = np.zeros_like(scene.valid)
        for body in bodies:
            restless |= body.trunk | body.extremities
        if self.polygon_px is not None:
            drawn = drawn_candidate(scene, scene.window.inside(self.polygon_px), bodies, motion)
            # Whoever drew it is a voter too, so a possible chest is enough.
            holds = drawn and choice.chance_of_chest(drawn) >= choice.POSSIBLE_CHANCE
            return Look(scene, [drawn] if drawn else [], drawn if holds else None, False, restless)
        found = candidates(scene, bodies, motion)
        for each in found:
            restless |= each.torso.cells
        possible = choice.patient_among(found, expected_mm, choice.POSSIBLE_CHANCE)
        is_unsure = possible and choice.chance_of_chest(possible) < choice.LEAST_CHANCE
        if is_unsure and self.detect and infrared is not None:  # the detector is slow
            boxes = self.detect(infrared)
            found = [choice.with_boxes(scene.camera, each, boxes) for each in found]
        return Look(
            scene, found, choice.patient_among(found, expected_mm), bool(possible), restless
        )
