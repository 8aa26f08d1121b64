"""Training pictures from regions that people drew, and whether a model finds those regions."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from respicam_core.arrays import Array
from respicam_core.camera import CameraModel
from respicam_roi.geometry.scene import DepthScene
from respicam_roi.search.body_input import PART_STRIDE, shrunk_mm
from respicam_roi.search.body_model import BodyModel
from respicam_roi.search.choice import Expected
from respicam_roi.search.finder import Finder
from respicam_training.body.examples import BESIDE, COUNTS_PER_MM, EXAMPLE, SIZE_PX, TRUNK, UNKNOWN

# Shares of a region's size. Its border is loose, and further off another person may lie.
CORE, RING = 0.85, (1.15, 2.0)
CLOSEST_TRUNKS = 3.0  # a picture's side, over the root of the region's area
LEAST_OVERLAP = 0.4  # of a trunk that was found with the region, as intersection over union
_OVERSAMPLING = 2


class Drawn(NamedTuple):
    """One depth picture, and the patient's trunk in it; an empty bed has no corners."""

    depth_mm: Array
    camera: CameraModel
    corners_px: Array


def example_of(drawn: Drawn, random: Generator) -> Array:
    """Return a view of a picture at any roll, from all of it to a close-up of the region."""
    middle_px = drawn.corners_px.mean(axis=0)
    size_px = math.sqrt(cv2.contourArea(drawn.corners_px.astype(np.float32)))
    widest_px = 1.1 * math.sqrt(drawn.depth_mm.size)
    side_px = widest_px * min(CLOSEST_TRUNKS * size_px / widest_px, 0.8) ** random.random()
    angle_deg = random.choice([random.uniform(0, 360), random.normal(0, 5)])
    aim_px = middle_px + random.uniform(-0.25, 0.25, 2) * side_px
    big_px = _OVERSAMPLING * SIZE_PX
    turn = cv2.getRotationMatrix2D(aim_px.tolist(), angle_deg, big_px / side_px)
    turn[:, 2] += big_px / 2 - aim_px
    depth_mm = cv2.warpAffine(drawn.depth_mm, turn, (big_px, big_px), flags=cv2.INTER_NEAREST)
    corners_px = cv2.transform(drawn.corners_px[None].astype(float), turn)[0] / _OVERSAMPLING
    middle_px = corners_px.mean(axis=0)

    example = np.zeros((), EXAMPLE)
    example["depth"] = np.minimum(COUNTS_PER_MM * shrunk_mm(depth_mm, SIZE_PX, SIZE_PX), 2**16 - 1)
    example["focal_px"] = drawn.camera.fx * SIZE_PX / side_px
    parts = np.full(example["parts"].shape, UNKNOWN, np.uint8)
    for share, label in ((RING[1], BESIDE), (RING[0], UNKNOWN), (CORE, TRUNK)):
        cells = (middle_px + share * (corners_px - middle_px)) / PART_STRIDE - 0.5
        cv2.fillPoly(parts, [np.rint(cells).astype(np.int32)], label)
    example["parts"] = parts
    example["trunk_px"][0] = middle_px - SIZE_PX / 2
    example["trunk_length_px"] = size_px * SIZE_PX / side_px
    return example


def hits(model: BodyModel, pictures: Iterable[Drawn]) -> int:
    """Return in how many pictures the model alone would choose that trunk, or rightly none."""
    finder, count = Finder(model, None, None), 0
    for depth_mm, camera, corners_px in pictures:
        scene = DepthScene(depth_mm, camera)
        patient = finder.look(scene, None, None, Expected()).patient
        if patient and len(corners_px):
            found, true = patient.torso.cells, scene.window.inside(corners_px)
            count += (found & true).sum() >= LEAST_OVERLAP * (found | true).sum()
        else:
            count += not (patient or len(corners_px))
    return int(count)
