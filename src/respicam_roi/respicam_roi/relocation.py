"""Finds a known torso again by its shape, so that no breath is needed after a movement."""

from __future__ import annotations

from dataclasses import replace

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_roi.body import Body, is_torso, read_body
from respicam_roi.relief import Relief, turned
from respicam_roi.scene import Scene
from respicam_roi.torso import FULL_WIDTH, SIDE_MARGIN, Torso

STEPS_PER_LENGTH = 20
TEMPLATE_STEPS = (18, 11)  # each way, along and across: the torso with the head and thighs
SEARCH_STEPS = 24
TURNS_DEG = np.arange(-48, 49, 8)
LEAST_LIKENESS = 0.6  # a turn onto the side keeps more than this
SAME_POSE_LIKENESS = 0.95
COVERED_BULK = 1.1  # a blanket has been laid on, which spreads the motion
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
        if not (likeness > LEAST_LIKENESS and BULK_RANGE[0] < bulk < BULK_RANGE[1]):
            return None
        moved = replace(old, mattress=mattress, origin_mm=origin_mm, axis=axis)
        same_pose = likeness > SAME_POSE_LIKENESS
        body = read_body(scene.relief, origin_mm, axis)
        if not (body and is_torso(body) and mattress.margin_mm(body.centre_mm) > 0):
            # Such as a carer who leans over the bed that the patient has left.
            return moved if same_pose else None
        if bulk > COVERED_BULK:
            moved = replace(
                moved,
                headward_mm=1.05 * old.headward_mm,
                footward_mm=1.1 * old.footward_mm,
                half_width_mm=1.25 * old.half_width_mm,
            )
        if not same_pose:
            wide_mm = SIDE_MARGIN * FULL_WIDTH * body.width_mm / 2
            moved = replace(moved, half_width_mm=max(moved.half_width_mm, wide_mm))
        return _aligned(_within_reason(moved, body), body)

    def _match(self, relief: Relief, start_mm: Array, axis: Array) -> tuple[float, Array, Array]:
        around = self._patch(relief, start_mm, axis, SEARCH_STEPS)
        scores = cv2.matchTemplate(around, self._template, cv2.TM_CCOEFF_NORMED)
        sums = cv2.matchTemplate(around, np.ones_like(self._template), cv2.TM_CCORR)
        scores[sums < 0.5 * self._template.sum()] = 0  # bare mattress would match anything
        _, best, _, (column, row) = cv2.minMaxLoc(scores)
        steps = (row - SEARCH_STEPS) * axis + (column - SEARCH_STEPS) * turned(axis, -90)
        return best, start_mm + self._step_mm * steps, axis

    def _patch(self, relief: Relief, centre_mm: Array, axis: Array, extra: int) -> Array:
        along, across = (np.arange(-n - extra, n + extra + 1) for n in TEMPLATE_STEPS)
        return relief.sample(centre_mm, axis, along * self._step_mm, across * self._step_mm)


def _bulk(patch: Array) -> float:
    """The volume of a patch's torso, in its own units."""
    end = TEMPLATE_STEPS[0] - STEPS_PER_LENGTH // 2
    return float(patch[end:-end].sum())


def _within_reason(torso: Torso, body: Body) -> Torso:
    """So that the box does not grow with each blanket and turn of a long night."""
    end_mm, side_mm = 1.5 * body.girth_mm, 1.3 * body.girth_mm
    return replace(
        torso,
        headward_mm=min(torso.headward_mm, end_mm),
        footward_mm=min(torso.footward_mm, end_mm),
        half_width_mm=min(torso.half_width_mm, side_mm),
    )


def _aligned(torso: Torso, body: Body) -> Torso:
    """On the body's midline. If the body's head contradicts the known one, neither is trusted."""
    forwards = bool(body.axis @ torso.axis > 0)
    axis = body.axis if forwards else -body.axis
    torso = replace(torso, origin_mm=body.centre_mm, axis=axis, top_mm=body.top_mm)
    if body.head_known and not torso.head_known:
        return torso.headed(body.axis @ torso.mattress.axes[:2])
    return replace(torso, head_known=torso.head_known and (forwards or not body.head_known))
