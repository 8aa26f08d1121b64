"""The infrared detector's boxes. They say where to look first, and decide nothing alone."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from respicam_core.arrays import Array
from respicam_roi.body import LOWEST_TORSO_MM
from respicam_roi.scene import Scene
from respicam_roi.torso import Torso

LOWEST_SCORE = 0.4
MOST_BOXES = 3
BOXED_BONUS = 1.3  # by which a torso in a box is preferred to one that is not


class Box(Protocol):
    @property
    def corners_px(self) -> Array: ...

    @property
    def score(self) -> float: ...


Detect = Callable[[Array], Sequence[Box]]


class Proposals:
    """One picture's boxes, the best first. The detector runs only if they are asked for."""

    def __init__(self, detect: Detect | None, infrared: Array | None) -> None:
        self._detect, self._infrared = detect, infrared

    @cached_property
    def boxes(self) -> list[Box]:
        if self._detect is None or self._infrared is None:
            return []
        boxes = [box for box in self._detect(self._infrared) if box.score >= LOWEST_SCORE]
        return sorted(boxes, key=lambda box: -box.score)[:MOST_BOXES]

    def score(self, scene: Scene, torso: Torso) -> float:
        """Of the box on this torso; NaN if there is none."""
        for box in self.boxes:
            place_mm = middle_mm(scene, box)
            if place_mm is not None and torso.reach(place_mm) < 0.7:
                return box.score
        return math.nan


def middle_mm(scene: Scene, box: Box) -> Array | None:
    """Of what stands on the mattress within the box, in bed axes."""
    raised = scene.inside(box.corners_px) & (scene.places_mm[..., 2] > LOWEST_TORSO_MM)
    return np.median(scene.places_mm[raised][:, :2], axis=0) if raised.any() else None
