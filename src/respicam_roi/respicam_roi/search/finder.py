"""Asks each voter about a scene, and names the patient."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from respicam_core.arrays import Array
from respicam_roi.geometry.scene import DepthScene
from respicam_roi.geometry.torso import Torso
from respicam_roi.search import choice
from respicam_roi.search.bearer import RESTING_BREATH_ML, Bearer, parted
from respicam_roi.search.body_model import BodyModel
from respicam_roi.search.candidates import MOST_SHARED, Candidate, candidates
from respicam_roi.search.carried import with_carried
from respicam_roi.search.drawn import NO_CHEST, drawn_patient
from respicam_roi.search.motion_map import MotionMap

TOO_LARGE = (
    "The body in view is too large for the patient's age, so it is not measured. "
    "Check the age, where the patient is, and the camera's depth unit."
)


class SearchResult(NamedTuple):
    """What one look at a scene showed."""

    scene: DepthScene
    restless: Array  # the cells of every body, and all that was seen to move
    found: list[Candidate]
    candidates: list[Candidate]  # those of them that may be the patient
    patient: Candidate | None
    maybe_someone: bool = False  # there is no patient, but something that could be one
    refusal: str = ""  # why the region that was drawn, or the body in view, is not measured
    bearers: Sequence[Bearer] = ()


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
        expected: choice.Expected,
    ) -> SearchResult:
        """Return the candidates in a scene, and the patient among them."""
        bodies = self.body_model.bodies(scene) if self.body_model else []
        others = expected.others(scene)
        length_mm, largest_ml = expected.length_mm, expected.largest_ml
        bearers = [each for each in expected.bearers if each.is_there(scene)]
        if motion and self.polygon_px is None and largest_ml < RESTING_BREATH_ML:
            trunks = [each.trunk for each in bodies]
            bearers, motion = parted(
                scene, motion, trunks, bearers, length_mm, largest_ml, expected.slowest_hz
            )

        def is_bearer(torso: Torso) -> bool:
            most_ml = 0.0 if expected.is_too_long(torso) else largest_ml
            return any(each.swept_ml[torso.cells].sum() > most_ml for each in bearers)

        found = candidates(scene, bodies, motion, is_bearer, others)
        restless = np.zeros_like(scene.valid)
        for cells in [*(each.extremities for each in bodies), *(c.torso.cells for c in found)]:
            restless |= cells
        if self.body_model:
            found = with_carried(self.body_model, scene, found, length_mm)
        if self.polygon_px is not None:
            drawn = drawn_patient(scene, self.polygon_px, found)
            if isinstance(drawn, str):
                anyone = choice.patient_among(found, length_mm, choice.POSSIBLE_CHANCE)
                return SearchResult(
                    scene, restless, [], [], None, drawn != NO_CHEST or bool(anyone), drawn
                )
            return SearchResult(scene, restless, [drawn], [drawn], drawn)
        new = [each for each in found if each.share_in(others) < MOST_SHARED]
        allowed = [each for each in new if not expected.is_too_large(each)]
        possible = choice.patient_among(allowed, length_mm, choice.POSSIBLE_CHANCE)
        is_unsure = possible and choice.chance_of_chest(possible) < choice.LEAST_CHANCE
        if is_unsure and self.detect and infrared is not None:  # the detector is slow
            boxes = self.detect(infrared)
            allowed = [choice.with_boxes(scene.camera, each, boxes) for each in allowed]
        patient = choice.patient_among(allowed, length_mm)
        is_refused = not possible and choice.patient_among(new, length_mm) is not None
        maybe_someone = bool(possible) or is_refused
        return SearchResult(
            scene, restless, found, allowed, patient, maybe_someone, TOO_LARGE * is_refused, bearers
        )
