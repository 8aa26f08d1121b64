"""Finds a known torso again by its shape, so that no breath is needed after a movement."""

from __future__ import annotations

from dataclasses import replace

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_roi.body import is_torso, read_body
from respicam_roi.scene import Relief, Scene, turned
from respicam_roi.torso import FULL_WIDTH, SIDE_MARGIN, Torso

STEPS_PER_LENGTH = 20
TEMPLATE_STEPS = (18, 11)  # each way, along and across: the torso with the head and thighs
SEARCH_STEPS = 24
TURNS_DEG = np.arange(-48, 49, 8)
LEAST_LIKENESS = 0.6  # a turn onto the side keeps more than this
SAME_POSE_LIKENESS = 0.95
BULK_RANGE = (0.7, 1.6)  # of the torso's volume: a blanket left behind is less


class Likeness:
    """A torso and the relief around it, as they were."""

    def __init__(self, scene: Scene, torso: Torso) -> None:
        self._torso = torso
        self._step_mm = torso.length_mm / STEPS_PER_LENGTH
        self._template = self._patch(scene.relief, torso.origin_mm, torso.axis, 0)

    def find(self, scene: Scene) -> Torso | None:
        """None if no body of this bulk and roughly this shape lies near."""
        old, mattress = self._torso, scene.mattress
        start_mm = mattress.to_bed(old.mattress.to_optical(old.origin_mm))[:2]
        start_axis = mattress.axes[:2] @ old.head_axis
        start_axis /= np.linalg.norm(start_axis)
        matches = [self._match(scene.relief, start_mm, turned(start_axis, t)) for t in TURNS_DEG]
        likeness, origin_mm, axis = max(matches, key=lambda match: match[0])
        bulk = _bulk(self._patch(scene.relief, origin_mm, axis, 0)) / max(_bulk(self._template), 1)
        body = read_body(scene.relief, origin_mm, axis)
        if not (body and likeness > LEAST_LIKENESS and BULK_RANGE[0] < bulk < BULK_RANGE[1]):
            return None
        if not is_torso(body) or mattress.margin_mm(body.centre_mm) < 0:
            return None  # such as a carer who leans over the bed that the patient has left
        forwards = body.axis @ axis > 0
        half_width_mm = old.half_width_mm
        if likeness < SAME_POSE_LIKENESS:
            half_width_mm = max(half_width_mm, SIDE_MARGIN * FULL_WIDTH * body.width_mm / 2)
        torso = replace(
            old,
            mattress=mattress,
            origin_mm=body.centre_mm,
            axis=body.axis if forwards else -body.axis,
            half_width_mm=half_width_mm,
            top_mm=body.top_mm,
        )
        if body.head_known and not old.head_known:
            return torso.headed(body.axis @ mattress.axes[:2])
        return replace(torso, head_known=old.head_known and (forwards or not body.head_known))

    def _match(self, relief: Relief, start_mm: Array, axis: Array) -> tuple[float, Array, Array]:
        around = self._patch(relief, start_mm, axis, SEARCH_STEPS)
        scores = cv2.matchTemplate(around, self._template, cv2.TM_CCOEFF_NORMED)
        _, best, _, (column, row) = cv2.minMaxLoc(scores)
        steps = (row - SEARCH_STEPS) * axis + (column - SEARCH_STEPS) * turned(axis, -90)
        return best, start_mm + self._step_mm * steps, axis

    def _patch(self, relief: Relief, centre_mm: Array, axis: Array, extra: int) -> Array:
        along, across = (np.arange(-n - extra, n + extra + 1) for n in TEMPLATE_STEPS)
        return relief.sample(
            relief.heights_mm, centre_mm, axis, along * self._step_mm, across * self._step_mm
        )


def _bulk(patch: Array) -> float:
    """The volume of a patch's torso, in its own units."""
    end = TEMPLATE_STEPS[0] - STEPS_PER_LENGTH // 2
    return float(patch[end:-end].sum())
