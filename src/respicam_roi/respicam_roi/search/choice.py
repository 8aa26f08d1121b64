"""Chooses the patient: first whether a candidate is a chest, then whether it is the patient's.

Breathing counts only for the first. Otherwise a parent who breathes would win over a child who
has stopped.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_core.records import RegionSource
from respicam_roi.geometry.scene import DepthScene
from respicam_roi.geometry.torso import Torso
from respicam_roi.search.bearer import UNMOVED_MM, Bearer
from respicam_roi.search.candidates import Candidate
from respicam_roi.search.detector import Detection

# A voter at full evidence is right this often. Two suffice alone; the detector does not.
TRUST_IN_SHAPE, TRUST_IN_BREATHING, TRUST_IN_BOX = 0.97, 0.8, 0.5
LEAST_CHANCE = 0.6
POSSIBLE_CHANCE = 0.25  # with more, the bed is not called empty
# Standard deviations of what is usual for the patient.
AIM_RAD = 0.25  # off the middle of the picture
SIZE_RATIO = 1.35  # against the trunk that was expected
UPRIGHT = 0.7, 0.9  # cosines of the trunk to the line of sight: a steep view, a carer from above
MOST_FOR_ONE = 2.0  # no single term rules a chest out, as the age or the aim may be wrong
MOST_COST = 2.9
LARGEST = 1.8  # times the usual trunk of the age: a very tall child's, and the body model's error
CLEARLY_LESS_COST = 1.0  # before another is taken for the patient


Detect = Callable[[Array], Sequence[Detection]]


class Expected(NamedTuple):
    """What is known of the patient before a look."""

    length_mm: float = math.nan  # of their trunk
    is_by_age: bool = False  # and nobody else has been laid in the bed since, for all we know
    others_mm: Array | None = None  # each scene cell's depth, where it was someone else's
    largest_ml: float = math.inf  # of a breath
    slowest_hz: float = 0.0  # of normal breathing
    bearers: Sequence[Bearer] = ()

    def is_too_large(self, candidate: Candidate) -> bool:
        """Return whether a body, or its breath, cannot be of the stated age."""
        is_too_deep = candidate.is_bearer or candidate.breath_ml > self.largest_ml
        return is_too_deep or self.is_too_long(candidate.torso)

    def is_too_long(self, torso: Torso) -> bool:
        """Return whether the body model's trunk cannot be of the stated age."""
        return (
            self.is_by_age
            and bool(torso.body)
            and _whole_length_mm(torso) > LARGEST * self.length_mm
        )

    def others(self, scene: DepthScene) -> Array:
        """Return the cells that were someone else's, and show the same depth still."""
        if self.others_mm is None:
            return np.zeros_like(scene.valid)
        return np.abs(scene.points_mm[..., 2] - self.others_mm) < UNMOVED_MM


def chance_of_chest(candidate: Candidate) -> float:
    """Return the chance that a candidate is a chest: that not all who vote for it are wrong."""
    return 1 - (
        (1 - TRUST_IN_SHAPE * candidate.shape)
        * (1 - TRUST_IN_BREATHING * candidate.breathing)
        * (1 - TRUST_IN_BOX * candidate.box)
    )


def cost(candidate: Candidate, expected_mm: float) -> float:
    """Return the negative log likelihood that a candidate is the patient, up to a constant."""
    return oddness(candidate, expected_mm) - math.log(max(chance_of_chest(candidate), 1e-6))


def oddness(candidate: Candidate, expected_mm: float) -> float:
    """Return the part of that cost which its place, size and pose make, were it a chest.

    `expected_mm` is the length of the patient's trunk, or NaN. What is unknown counts as one
    standard deviation.
    """
    torso = candidate.torso
    sight = torso.chest_mm / np.linalg.norm(torso.chest_mm)
    size = math.log(_whole_length_mm(torso) / expected_mm) / math.log(SIZE_RATIO)
    if torso.body is None or (size < 0 and torso.is_cut_off):
        size /= 2  # a cover spreads the motion, or some of the trunk lies beyond the picture
    upright = np.interp(abs(torso.body.head_axis @ sight), UPRIGHT, (0, 2)) if torso.body else 1
    sigmas = np.array([math.acos(min(sight[2], 1)) / AIM_RAD, size, upright])
    return float(np.minimum(np.nan_to_num(sigmas, nan=1) ** 2 / 2, MOST_FOR_ONE).sum())


def patient_among(
    found: Sequence[Candidate], expected_mm: float, least_chance: float = LEAST_CHANCE
) -> Candidate | None:
    """Return the likeliest patient, or None if no chest in view can be theirs."""
    chests = [each for each in found if chance_of_chest(each) >= least_chance]
    best = min(chests, key=lambda each: cost(each, expected_mm), default=None)
    if best is None or (least := cost(best, expected_mm)) >= MOST_COST:
        return None
    # A patient who shows badly is not passed over for a neighbour who shows well.
    others = (each for each in found if not each.torso.overlaps(best.torso.cells))
    is_outdone = any(cost(each, expected_mm) < least - CLEARLY_LESS_COST for each in others)
    return None if is_outdone else best


def has_rival(patient: Candidate, found: Sequence[Candidate], expected_mm: float) -> bool:
    """Return whether another would be taken for the patient, if it proved to be a chest."""
    patients_oddness = oddness(patient, expected_mm)
    return any(
        oddness(each, expected_mm) < patients_oddness
        for each in found
        if chance_of_chest(each) >= POSSIBLE_CHANCE and not each.torso.overlaps(patient.torso.cells)
    )


def with_boxes(camera: CameraModel, candidate: Candidate, boxes: Sequence[Detection]) -> Candidate:
    """Return the candidate with the detector's vote, and as its source if that decides."""
    # A box round a whole trunk is no vote for a scrap of it, or for a heap that it lies in.
    torso = candidate.torso
    area_px = torso.length_mm * torso.width_mm * (camera.fx / torso.chest_mm[2]) ** 2
    areas_px = [cv2.contourArea(box.corners_px.astype(np.float32)) for box in boxes]
    alike = [b for b, px in zip(boxes, areas_px, strict=True) if area_px / 2 < px < 2 * area_px]
    boxed = replace(candidate, box=np.nan_to_num(_box_score(camera, torso, alike)))
    if chance_of_chest(candidate) < LEAST_CHANCE <= chance_of_chest(boxed):
        return replace(boxed, torso=replace(boxed.torso, source=RegionSource.DETECTOR))
    return boxed


def _whole_length_mm(torso: Torso) -> float:
    """Return a trunk's length, with what lies beyond the picture."""
    return max(torso.length_mm, torso.width_mm) / torso.share_in_picture


def _box_score(camera: CameraModel, torso: Torso, boxes: Sequence[Detection]) -> float:
    """Return the score of the best box round the middle of a torso; NaN if there is none."""
    middle_px = camera.project(torso.chest_mm).tolist()
    scores = [
        box.score
        for box in boxes
        if cv2.pointPolygonTest(box.corners_px.astype(np.float32), middle_px, False) > 0
    ]
    return max(scores, default=math.nan)
