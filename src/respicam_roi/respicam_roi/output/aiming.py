"""How well the camera is aimed, and what a carer can do about what it sees."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import Presence, State
from respicam_roi.tracking.follower import Follower

NEAREST_MM, FARTHEST_MM = 480.0, 1600.0  # for volumes; rates can be had from further away
STEEPEST_DEG = 35.0
LEAST_VALID_SHARE, FEW_VALID_SHARE = 0.02, 0.35
SOME_HIDDEN_SHARE = 0.03
SAMPLES_ACROSS = 32
DISTURBANCES = {
    State.OCCLUDED: "Something hides the chest. Clear the camera's view.",
    State.MOVING: "The patient, bed or camera is moving. Measuring resumes at rest.",
}


class Aim(NamedTuple):
    """The fields of a View that tell how the camera is placed."""

    distance_mm: float = math.nan
    tilt_deg: float = math.nan
    valid_share: float = math.nan


def aim_of(follower: Follower, depth_mm: Array) -> Aim:
    """Return the camera's place relative to the torso, or else to the middle of the picture."""
    step = max(1, depth_mm.shape[1] // SAMPLES_ACROSS)
    some_mm = depth_mm[::step, ::step]
    valid_share = np.count_nonzero(some_mm) / some_mm.size
    if follower.tracker:
        region = follower.tracker.region
        return Aim(region.distance_mm, region.tilt_deg, valid_share)
    rows, columns = some_mm.shape
    middle_mm = some_mm[rows * 2 // 5 : rows * 3 // 5 + 1, columns * 2 // 5 : columns * 3 // 5 + 1]
    distance_mm = float(np.median(middle_mm[middle_mm > 0])) if middle_mm.any() else math.nan
    return Aim(distance_mm, math.nan, valid_share)


def advice(follower: Follower, aim: Aim, hidden_share: float) -> str:
    """Return the most pressing advice, in a sentence or two; empty if all is well."""
    if aim.valid_share < LEAST_VALID_SHARE:
        return "The camera sees no depth. Uncover it, or move it back."
    if follower.state in DISTURBANCES:
        return DISTURBANCES[follower.state]
    if follower.tracker is None and follower.refusal:
        return follower.refusal
    if aim.distance_mm < NEAREST_MM:
        return "The camera is too near. Move it to about 1 m."
    if follower.presence is Presence.ABSENT:
        return "No patient is in view. Aim the camera at the chest."
    if aim.valid_share < FEW_VALID_SHARE:
        return "Much of the picture has no depth. Shade it from sunlight."
    if follower.state is State.SEARCHING:
        return "Looking for a breathing chest. Keep it in view."
    if hidden_share > SOME_HIDDEN_SHARE:
        return "Part of the chest is hidden, so volumes are less exact."
    if aim.distance_mm > FARTHEST_MM:
        return "The camera is far away. Volumes are best at about 1 m."
    if aim.tilt_deg > STEEPEST_DEG:
        return "The view is oblique. Volumes are best from above the chest."
    return ""
