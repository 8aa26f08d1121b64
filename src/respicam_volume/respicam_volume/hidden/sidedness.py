"""How much less one side moves than the other, and what follows for the side that is hidden."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import BodyView
from respicam_volume.hidden.correction import FACTORS, Correction, Motion
from respicam_volume.hidden.trunk import VisibleTrunk
from respicam_volume.uncertainty import Uncertainty

BAND = (0.2, 0.65)  # of the half width: the part of each side that shows from either
MIDDLE = 0.7  # of the half length
FEWEST_CELLS = 15
USUAL_RATIO = 1.35  # up to which an even breath's two sides differ in a view
MOST_RATIO = 10.0
FULLY_ASIDE = 0.4  # the sine of the angle from which all that is hidden lies on the far side
ADDED_SD = 0.6  # of the change that this makes, and as a logarithm
# Both are of even breaths on the ward phantom, and go with the sine of the angle from the side.
NEAR_BIAS = 0.9  # the logarithm by which the near side seems to move more
FAR_FLANK = 0.4  # what is hidden, over what is seen
UNEVEN_SD = 0.05  # for each e-fold between the sides, as no fitted trunk breathes so


def with_sidedness(
    correction: Correction, trunk: VisibleTrunk, swept_ml: Array, motion: Motion, body: BodyView
) -> Correction:
    """Return a correction whose hidden part moves like the far side's front, not the near side."""
    aside = trunk.pose.shift_mm[0] / np.linalg.norm(trunk.pose.shift_mm)
    ratio = _left_over_right(trunk, swept_ml, body) ** (-1 if aside > 0 else 1)  # far over near
    unevenness = math.log(ratio) + NEAR_BIAS * abs(aside)
    # Not every body has the bias, so allowing for it must not make an even breath uneven.
    if not (unevenness < -math.log(USUAL_RATIO) or ratio > USUAL_RATIO):
        return correction
    unevenness -= math.copysign(math.log(USUAL_RATIO), unevenness)
    ratio, whole = math.exp(unevenness), correction.factor * motion.mirrored
    hidden = max(whole - motion.seen, 0)
    if ratio < 1:
        whole -= hidden * min(abs(aside) / FULLY_ASIDE, 1) * (1 - ratio)
    else:  # a near flank that hardly moves tells nothing of how far the other swings out
        likely = FAR_FLANK * abs(aside) * motion.seen * 2 * ratio / (1 + ratio)
        whole += max(likely - hidden, 0) * min(unevenness / math.log(USUAL_RATIO), 1)
    factor = float(np.clip(whole / motion.mirrored, *FACTORS))
    change = correction.factor / factor
    sd = math.hypot(ADDED_SD * math.log(change), UNEVEN_SD * unevenness)
    return replace(
        correction,
        factor=factor,
        seen_share=min(correction.seen_share * change, 1),
        uncertainties=(
            *correction.uncertainties,
            Uncertainty.either_way("one side moves less than the other", sd),
        ),
    )


def _left_over_right(trunk: VisibleTrunk, swept_ml: Array, body: BodyView) -> float:
    """Return the ratio of the two sides' outward motion; 1 where one does not show."""
    areas_mm2 = np.linalg.norm(trunk.smooth_areas_mm2, axis=1)
    across, is_middle = 2 * trunk.left_mm / body.width_mm, np.abs(trunk.along) < MIDDLE
    sides = [trunk.core & is_middle & (BAND[0] < x) & (x < BAND[1]) for x in (across, -across)]
    if min(map(np.count_nonzero, sides)) < FEWEST_CELLS:
        return 1.0
    left, right = (swept_ml[side].sum() / areas_mm2[side].sum() for side in sides)
    least = max(left, right) / MOST_RATIO
    return float(max(left, least) / max(right, least)) if least > 0 else 1.0
