"""What a view shows of how much it hides: plain measures, from which the error is foretold.

None tells the size of a breath or of a body, so that no volume is drawn towards a usual one.
"""

from __future__ import annotations

import math

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import BodyView
from respicam_volume.hidden.correction import Correction, Motion
from respicam_volume.hidden.expansion import Unseen
from respicam_volume.hidden.trunk import VisibleTrunk

# Each sign, under the cause that is named when it widens an interval most.
CAUSES = {
    "part of the breath is out of sight": ("added", "beneath", "vague", "sideways", "flank", "low"),
    "the view is lopsided": ("mirrored", "from_side", "from_head", "asymmetry", "off_middle"),
    "the motion is unlike a trunk's": ("misfit", "inward", "towards_neck", "young"),
    "limbs or bedding lie against the trunk": ("still", "steep"),
    "a cover lies over the trunk": ("covered", "beside"),
    "part of the trunk has no depth": ("blind", "unseen"),
    "the posture hides some of the breath": ("facing_up", "flat", "doubt", "roundness"),
}
SIGNS = tuple(name for names in CAUSES.values() for name in names)
# These run from nothing to much, so they count as logarithms. Each has what is next to nothing.
SLIGHT = dict.fromkeys(("off_middle", "blind", "unseen", "doubt"), 0.02)
SLIGHT |= {"vague": 1e-4, "misfit": 1e-4, "asymmetry": 0.001, "inward": 0.005, "still": 0.03}
MIDDLE = 0.6  # of the trunk's length, where all of it breathes
STEEP = 0.6  # cosine from the up axis
STILL, MOVING = 0.15, 0.3  # of the lively cells' motion


def signs_of(
    trunk: VisibleTrunk,
    swept_ml: Array,
    motion: Motion,
    unseen: Unseen,
    geometry: Correction,
    body: BodyView,
    watched_s: float,
) -> Array:
    """Return the values of SIGNS, given the trunk cells' smoothed swings. NaN is unknown."""
    areas_mm2 = np.linalg.norm(trunk.smooth_areas_mm2, axis=1)
    swings = swept_ml / areas_mm2
    swings /= max(np.percentile(swings[trunk.core], 80), 1e-12)
    middle = trunk.core & (np.abs(trunk.along) < MIDDLE)
    steep = trunk.smooth_areas_mm2[:, 2] < STEEP * areas_mm2
    left_mm, _, up_mm = trunk.points_mm.T
    top_mm = float(np.percentile(up_mm[trunk.core], 90))
    to_camera = trunk.pose.shift_mm - (0, 0, top_mm)
    to_camera /= np.linalg.norm(to_camera)
    front = trunk.pose.rotation @ body.front_axis
    moving_mm = up_mm[middle & (swings > MOVING)]
    values = {
        "added": math.log(geometry.factor * motion.mirrored / motion.seen),
        "beneath": unseen.beneath_ml / motion.seen,
        "vague": unseen.sd_ml / motion.seen,
        "sideways": unseen.sideways,
        "flank": _mean(swings[middle & steep]),
        "low": np.percentile(moving_mm, 3) / top_mm if len(moving_mm) and top_mm else math.nan,
        "mirrored": math.log(motion.mirrored / motion.seen),
        "from_side": abs(to_camera[0]),
        "from_head": to_camera[1],
        "asymmetry": motion.asymmetry,
        "off_middle": abs(swept_ml @ left_mm) / motion.seen / body.width_mm,
        "misfit": unseen.misfit,
        "inward": -swept_ml.clip(max=0).sum() / motion.seen,
        "towards_neck": swept_ml @ trunk.along / motion.seen,
        "young": 1 / (1 + watched_s),
        "still": _mean(swings[middle] < STILL),
        "steep": _mean(steep[middle]),
        "covered": body.covered_share,
        "beside": 1 - motion.over_trunk / motion.seen,
        "blind": motion.blind_share,
        "unseen": body.unseen_share,
        "facing_up": front[2],
        "flat": abs(front[2]),  # on the back or the front, and not in between
        "doubt": 1 - body.confidence,
        "roundness": unseen.roundness,
    }
    for name, slight in SLIGHT.items():
        values[name] = math.log(max(values[name], 0) + slight)
    return np.array([values[name] for name in SIGNS])


def _mean(values: Array) -> float:
    return float(values.mean()) if len(values) else math.nan
