"""The factor that turns the volume of the cells into the whole trunk's, and the doubt in it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from respicam_core.records import BodyView, Posture
from respicam_volume.doubts import Doubt
from respicam_volume.hidden.expansion import ON_BACK, Unseen

# All figures here are ours, set on the ward phantom's range of bodies and ways of breathing.
# Each SD is that of a logarithm.
CAMERA_SD = 0.035  # of its depth scale, its lens and the cells on the region's rim
UPPER_SD, BENEATH_SD = 0.3, 0.35  # of what the fitted sections add, for not being the real ones
BACK_SD = 0.055  # on the back, of motion that may go into the mattress unseen
UNKNOWN_POSTURE_SD = 0.07  # further, since a back seen from above looks much like a chest
PLAIN_MISFIT, TURNED_MISFIT_SD = 0.14, 2.5  # and more for each share of misfit beyond a chest's
# Below and above, in other postures, where the wall that moves most is the hardest to see.
TURNED_SDS = {Posture.PRONE: (0.0, 0.11), Posture.SIDE: (0.1, 0.19)}
MISFIT_SD = 1.0  # for each share of the motion, beyond the usual, that the pattern leaves out
USUAL_MISFIT = 0.2
MISFIT_GAIN = 1.0  # off the back, a misfit mostly means limbs in front of the wall that breathes
MIRROR_ASYMMETRY = 0.006  # of the torso's width: a mirror image this far off has half the say
MIRROR_BLINDNESS = 0.08  # likewise, of the region: a wide patch without depth lies on both sides
VAGUE_FIT = 0.42  # of the seen volume: on the back, a fit with such an SD has half the say
COVERED_FROM = 0.3  # of the trunk; under less of a cover, a tent is discounted in proportion
SPILL = 0.18  # of the motion over the trunk: as much beside it is a flank's, and the rest is a tent
COVER_SD = 0.05
TENT_SDS = np.array([1.1, 0.6])  # below and above, for each share of the motion beside the trunk
MIRROR_SD = 0.5  # of what the mirror image adds, as far as the trunk is not symmetric
NO_DEPTH_SD = 0.5  # of the share of the trunk that has no depth, or lies beyond the picture
MOST_BENEATH = 0.6  # of a breath: the half of a trunk that faces the bed can hardly hold more
FACTORS = (0.4, 8.0)  # the least and the most


class Prior(NamedTuple):
    """The share of a breath that depth shows in one posture, and its SD, if no shape is fitted."""

    bare: float
    covered: float
    below: float
    above: float


PRIORS = {
    Posture.UNKNOWN: Prior(1.0, 1.0, 0.05, 0.3),
    Posture.SUPINE: Prior(1.0, 1.0, 0.05, 0.15),
    Posture.PRONE: Prior(0.75, 0.8, 0.2, 0.2),
    Posture.SIDE: Prior(0.5, 0.2, 0.6, 0.6),
}


class Motion(NamedTuple):
    """A breath's volume as the cells show it, in any one unit."""

    seen: float  # the plain sum
    over_trunk: float  # the part of that within the trunk's outline
    mirrored: float  # the sum with the far flank and the gaps filled, which the waveform holds
    asymmetry: float  # how far the surface is from its mirror image, over its width
    blind_share: float  # of the region: patches without depth, too wide for neighbours to fill


@dataclass(frozen=True)
class Correction:
    """The whole trunk's volume over the uncorrected one."""

    factor: float
    seen_share: float  # of the whole, that cells show
    beneath_share: float  # of the whole, that faces the bed
    doubts: tuple[Doubt, ...]

    def with_second_view(self, seen_share: float) -> Correction:
        """Return the correction for two cameras, which see this share of what faces upwards."""
        upper_share = 1 - self.beneath_share
        return replace(self, factor=1 / upper_share, seen_share=seen_share * upper_share)


def correction_of(motion: Motion, unseen: Unseen | None, body: BodyView) -> Correction:
    """Return the correction for what the cells show, and what a fitted trunk hides, if one fits."""
    covered = float(np.nan_to_num(body.covered_share))
    spill = max(motion.seen - (1 + SPILL) * motion.over_trunk, 0) * min(covered / COVERED_FROM, 1)
    seen = max(motion.seen - spill, FACTORS[0] * motion.mirrored)
    posture = unseen.posture if unseen else body.posture
    prior = PRIORS[posture]
    if unseen is None:
        whole, beneath = motion.mirrored / prior.bare, 0.0
        doubts = [Doubt("the trunk's shape is unknown", prior.below, prior.above)]
    else:
        whole, beneath, doubts = _with_unseen(motion, seen, unseen)
    # A cover has a shape of its own, so the fit says nothing of what lies beneath it.
    bare = 1 - covered
    whole = whole**bare * (seen / prior.covered) ** covered
    turned_sds = covered * np.array([prior.below, prior.above]) * (posture is not Posture.SUPINE)
    tent = max(1 - motion.over_trunk / motion.seen, 0) * min(covered / COVERED_FROM, 1)
    cover_sds = COVER_SD * covered + TENT_SDS * tent
    blind_sd = NO_DEPTH_SD * float(np.nan_to_num(body.unseen_share))
    doubts = [
        *(Doubt(each.cause, bare * each.below, bare * each.above) for each in doubts),
        Doubt.either_way("the camera's own error", CAMERA_SD),
        Doubt("a cover lies over the trunk", *np.hypot(cover_sds, turned_sds).tolist()),
        Doubt("part of the trunk has no depth", blind_sd / 2, blind_sd),
    ]
    factor = min(max(whole / motion.mirrored, FACTORS[0]), FACTORS[1])
    whole = factor * motion.mirrored
    beneath_share = min(max(bare * beneath / whole, 0), MOST_BENEATH)
    return Correction(factor, min(seen / whole, 1), beneath_share, tuple(doubts))


def _with_unseen(motion: Motion, seen: float, unseen: Unseen) -> tuple[float, float, list[Doubt]]:
    """Return the whole volume, the part of it that faces the bed, and the doubts in it."""
    upper, beneath = max(unseen.upper_ml, 0), unseen.beneath_ml
    mirror_say = 0.0
    if on_back := unseen.posture in ON_BACK:
        # That the underside draws in as the trunk rises is assumed, so it takes nothing away.
        beneath = max(beneath, 0)
        upper /= 1 + (unseen.sd_ml / seen / VAGUE_FIT) ** 4
        flaws = motion.asymmetry / MIRROR_ASYMMETRY, motion.blind_share / MIRROR_BLINDNESS
        mirror_say = 1 / (1 + math.hypot(*flaws) ** 2)
        upper += mirror_say * (motion.mirrored - motion.seen - upper)
        # What has no depth is taken to move no less than the rest does on average.
        upper = max(upper, seen * motion.blind_share / max(1 - motion.blind_share, 0.5))
    whole = seen + max(upper + beneath, 0)
    unexplained = max(unseen.misfit - USUAL_MISFIT, 0)
    whole *= 1 if on_back else math.exp(MISFIT_GAIN * unexplained)
    hidden_sd = math.hypot(UPPER_SD * upper, BENEATH_SD * beneath, unseen.sd_ml / 2) / whole
    doubts = [
        Doubt.either_way("part of the breath is out of sight", hidden_sd),
        Doubt.either_way("the motion is unlike a trunk's", MISFIT_SD * unexplained),
    ]
    if on_back:
        far_share = max(1 - motion.seen / motion.mirrored, 0) * (1 - mirror_say)
        doubts.append(Doubt("the view is oblique", MIRROR_SD * far_share, 0))
        doubts.append(Doubt("the back may move unseen", BACK_SD / 2, BACK_SD))
    else:
        doubts.append(Doubt("the patient is not on the back", *TURNED_SDS[unseen.posture]))
    if unseen.posture is Posture.UNKNOWN:
        turned_sd = UNKNOWN_POSTURE_SD + TURNED_MISFIT_SD * max(unseen.misfit - PLAIN_MISFIT, 0)
        doubts.append(Doubt("the posture is unknown", 0, turned_sd))
    return whole, beneath, doubts
