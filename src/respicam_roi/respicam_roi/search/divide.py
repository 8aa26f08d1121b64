"""Where a torso's thorax and abdomen meet."""

from __future__ import annotations

import numpy as np

from respicam_core.arrays import Array
from respicam_roi.geometry.scene import DepthScene
from respicam_roi.geometry.torso import Torso

PROFILE_STEPS = 24
OUT_OF_STEP_DEG = 20.0
FARTHEST = 0.25  # of the trunk, from the body model's divide; a change beyond that is a sway's
FAINTEST_LOBE = 0.15  # of the stronger; a fainter lobe's phase is noise


def divided(scene: DepthScene, torso: Torso, motion_mm: Array | None) -> Torso:
    """Return the torso divided where its motion changes phase, or else as the body model has it."""
    along_mm = torso.along_and_left_mm(scene.points_mm)[0]
    if (body := torso.body) and (trunk := body.trunk & scene.valid).any():
        labelled_mm = float(np.quantile(along_mm[trunk], body.abdomen[trunk].mean()))
        # The ribs end half-way along a whole trunk, where it is divided so far: a second estimate.
        torso = torso.divided_at(labelled_mm if torso.is_cut_off else labelled_mm / 2)
        along_mm = torso.along_and_left_mm(scene.points_mm)[0]
    if motion_mm is None or not (cells := torso.breathing & scene.valid).any():
        return torso
    shift_mm = _phase_change_mm(along_mm[cells], motion_mm[cells])
    is_too_far = torso.body and abs(shift_mm) > FARTHEST * torso.length_mm
    return torso if is_too_far else torso.divided_at(shift_mm)


def _phase_change_mm(along_mm: Array, motion_mm: Array) -> float:
    """Return where the two lobes have an equal share in the motion; NaN if they move in step."""
    low_mm, high_mm = np.percentile(along_mm, (2, 98))
    steps_mm, step_mm = np.linspace(low_mm, high_mm, PROFILE_STEPS, retstep=True)
    nearness = np.exp(-(((along_mm - steps_mm[:, None]) / max(step_mm, 1.0)) ** 2) / 2)
    profile = nearness @ motion_mm / np.maximum(nearness.sum(1), 1e-9)
    third = PROFILE_STEPS // 3
    abdomen, thorax = (end[np.abs(end).argmax()] for end in (profile[:third], profile[-third:]))
    weaker, stronger = sorted((abs(abdomen), abs(thorax)))
    in_step = abs(np.angle(thorax * np.conj(abdomen), deg=True)) < OUT_OF_STEP_DEG
    if in_step or weaker <= FAINTEST_LOBE * stronger:
        return np.nan
    between = slice(third // 2, -third // 2)
    leaning = np.abs(profile[between] / abdomen - 1) - np.abs(profile[between] / thorax - 1)
    return float(np.interp(0, np.maximum.accumulate(leaning), steps_mm[between]))
