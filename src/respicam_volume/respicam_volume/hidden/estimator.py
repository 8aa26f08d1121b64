"""From a survey and the cells' motion to the correction of their volume."""

from __future__ import annotations

import math

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import BodyView, Posture, TorsoFrame
from respicam_volume.body import body_pose
from respicam_volume.grid import CellGrid
from respicam_volume.hidden.correction import COVERED_FROM, Correction, Motion, correction_of
from respicam_volume.hidden.errors import shipped_errors
from respicam_volume.hidden.expansion import Unseen, unseen_motion
from respicam_volume.hidden.section import TrunkShape
from respicam_volume.hidden.sidedness import with_sidedness
from respicam_volume.hidden.signs import signs_of
from respicam_volume.hidden.trunk import VisibleTrunk
from respicam_volume.survey import Survey

FEWEST_CELLS = 30
# Of the lively cells' motion: one that moves less shows a limb or bedding in front of the trunk.
STILL, STILL_ON_SIDE = 0.08, 0.25
LEAST_ML = 1e-6
MAY_BE_ON_SIDE = (Posture.UNKNOWN, Posture.SIDE)
SIDE_ANGLES = np.radians([0, 25, 155, 180]).tolist()  # of the breastbone, from x towards z
POOR_MISFIT = 0.25  # of the motion; a pattern that leaves more out may be the wrong way round
TELLING_S = 2.0  # of watching; until then a misfit is mostly noise
CLEARLY_BETTER = 0.8  # of that misfit, for one on the side to take its place


class HiddenMotion:
    """Estimates the motion that one survey's view hides."""

    def __init__(self, survey: Survey, grid: CellGrid, torso: TorsoFrame, body: BodyView) -> None:
        self._asymmetry, self._body = survey.asymmetry, body
        self._blind_share = _blind_share(survey, grid, torso)
        self._trunk: VisibleTrunk | None = None
        self.length_mm = math.nan
        if (pose := body_pose(torso)) and survey.followed.any():
            trunk = VisibleTrunk(survey, grid, torso, pose, body)
            self.length_mm = trunk.length_mm
            if np.count_nonzero(trunk.core) >= FEWEST_CELLS:
                self._trunk = trunk

    def correction(
        self, motion_ml: Array, mirrored_ml: float, flow_mm: Array | None, watched_s: float
    ) -> Correction:
        """Return the correction for the cells' swings, their weighted sum, and their scene flow."""
        trunk, seen_ml = self._trunk, max(float(motion_ml.sum()), LEAST_ML)
        over_trunk_ml = float(motion_ml[trunk.known][trunk.core].sum()) if trunk else seen_ml
        mirrored_ml = max(mirrored_ml, LEAST_ML)
        motion = Motion(seen_ml, over_trunk_ml, mirrored_ml, self._asymmetry, self._blind_share)
        if trunk is None:
            return correction_of(motion, None, self._body)
        swept_ml = trunk.smoothed(motion_ml[trunk.known])
        unseen = self._unseen(trunk, swept_ml, flow_mm, watched_s)
        geometry = correction_of(motion, unseen, self._body)
        if unseen is None:
            return geometry
        signs = signs_of(trunk, swept_ml, motion, unseen, geometry, self._body, watched_s)
        correction = shipped_errors().applied(geometry, signs, unseen.posture)
        if unseen.posture is Posture.SIDE or self._body.covered_share > COVERED_FROM:
            return correction
        return with_sidedness(correction, trunk, swept_ml, motion, self._body)

    def _unseen(
        self, trunk: VisibleTrunk, swept_ml: Array, flow_mm: Array | None, watched_s: float
    ) -> Unseen | None:
        """Return the fit for the stated posture, unless the motion plainly shows another."""
        across_mm = None if flow_mm is None else trunk.leftwards_mm(flow_mm)
        swings = np.abs(swept_ml) / np.linalg.norm(trunk.smooth_areas_mm2, axis=1)
        lively = np.percentile(swings[trunk.core], 80)

        def fitted(front_angle: float, posture: Posture) -> Unseen | None:
            still = STILL_ON_SIDE if posture is Posture.SIDE else STILL
            shape = TrunkShape(trunk, front_angle, swings >= still * lively)
            enough = len(shape.fitted) >= FEWEST_CELLS
            return unseen_motion(shape, swept_ml, across_mm, posture) if enough else None

        posture = self._body.posture
        stated = fitted(_front_angle(self._body, trunk), posture)
        is_open = posture in MAY_BE_ON_SIDE and watched_s >= TELLING_S
        if stated is None or stated.misfit < POOR_MISFIT or not is_open:
            return stated
        others = filter(None, (fitted(angle, Posture.SIDE) for angle in SIDE_ANGLES))
        best = min(others, key=lambda each: each.misfit, default=stated)
        return best if best.misfit < CLEARLY_BETTER * stated.misfit else stated


def _blind_share(survey: Survey, grid: CellGrid, torso: TorsoFrame) -> float:
    assert torso.labels is not None
    blind = cv2.morphologyEx(grid.picture(~survey.followed), cv2.MORPH_OPEN, np.ones((3, 3)))
    return float(blind[torso.labels > 0].mean())


def _front_angle(body: BodyView, trunk: VisibleTrunk) -> float:
    """Return where the breastbone faces. A flat posture is surer than the body model's angle."""
    if body.posture is Posture.SIDE:
        x, _, z = np.nan_to_num(trunk.pose.rotation @ body.front_axis)
        return math.atan2(z, x)
    return -math.pi / 2 if body.posture is Posture.PRONE else math.pi / 2
