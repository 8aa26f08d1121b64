"""The factor by which geometry turns the volume of the cells into the whole trunk's."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records import BodyView, Posture
from respicam_volume.hidden.expansion import ON_BACK, Unseen
from respicam_volume.uncertainty import Uncertainty

# All figures here are ours, set on the ward phantom's range of bodies and ways of breathing.
CAMERA_SD = 0.02  # of a logarithm: a real camera's depth scale and lens, which no phantom has wrong
MIRROR_ASYMMETRY = 0.006  # of the torso's width: a mirror image this far off has half the say
MIRROR_BLINDNESS = 0.08  # likewise, of the region: a wide patch without depth lies on both sides
VAGUE_FIT = 0.42  # of the seen volume: on the back, a fit with such an SD has half the say
COVERED_FROM = 0.3  # of the trunk; under less of a cover, a tent is discounted in proportion
SPILL = 0.18  # of the motion over the trunk: as much beside it is a flank's, and the rest is a tent
COVER_SD = 0.4  # of a logarithm, where no trunk fits under one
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


class JudgedView(NamedTuple):
    """What the error model was given, from which another can be learnt."""

    signs: Array
    posture: Posture
    factor: float  # geometry's own


@dataclass(frozen=True)
class Correction:
    """The whole trunk's volume over the uncorrected one."""

    factor: float
    seen_share: float  # of the whole, that cells show
    beneath_share: float  # of the whole, that faces the bed
    uncertainties: tuple[Uncertainty, ...]
    view: JudgedView | None = None  # if a trunk fitted

    def with_second_view(self, seen_share: float) -> Correction:
        """Return the correction for two cameras, which see this share of what faces upwards."""
        upper_share = 1 - self.beneath_share
        return replace(self, factor=1 / upper_share, seen_share=seen_share * upper_share)


def correction_of(motion: Motion, unseen: Unseen | None, body: BodyView) -> Correction:
    """Return the correction for what the cells show, and what a fitted trunk hides, if one fits.

    How far a fit errs is learnt, and is not yet among the uncertainties.
    """
    covered = float(np.nan_to_num(body.covered_share))
    spill = max(motion.seen - (1 + SPILL) * motion.over_trunk, 0) * min(covered / COVERED_FROM, 1)
    seen = max(motion.seen - spill, FACTORS[0] * motion.mirrored)
    prior = PRIORS[unseen.posture if unseen else body.posture]
    uncertainties = [Uncertainty.either_way("the camera's own error", CAMERA_SD)]
    if unseen is None:
        whole, beneath = motion.mirrored / prior.bare, 0.0
        uncertainties.append(Uncertainty("the trunk's shape is unknown", prior.below, prior.above))
        uncertainties.append(
            Uncertainty.either_way("a cover lies over the trunk", COVER_SD * covered)
        )
    else:
        whole, beneath = _with_unseen(motion, seen, unseen)
    # A cover has a shape of its own, so the fit says nothing of what lies beneath it.
    bare = 1 - covered
    whole = whole**bare * (seen / prior.covered) ** covered
    factor = min(max(whole / motion.mirrored, FACTORS[0]), FACTORS[1])
    whole = factor * motion.mirrored
    beneath_share = min(max(bare * beneath / whole, 0), MOST_BENEATH)
    return Correction(factor, min(seen / whole, 1), beneath_share, tuple(uncertainties))


def _with_unseen(motion: Motion, seen: float, unseen: Unseen) -> tuple[float, float]:
    """Return the whole volume, and the part of it that faces the bed."""
    upper, beneath = max(unseen.upper_ml, 0), unseen.beneath_ml
    if unseen.posture in ON_BACK:
        # That the underside draws in as the trunk rises is assumed, so it takes nothing away.
        beneath = max(beneath, 0)
        upper /= 1 + (unseen.sd_ml / seen / VAGUE_FIT) ** 4
        flaws = motion.asymmetry / MIRROR_ASYMMETRY, motion.blind_share / MIRROR_BLINDNESS
        mirror_say = 1 / (1 + math.hypot(*flaws) ** 2)
        upper += mirror_say * (motion.mirrored - motion.seen - upper)
        # What has no depth is taken to move no less than the rest does on average.
        upper = max(upper, seen * motion.blind_share / max(1 - motion.blind_share, 0.5))
    return seen + max(upper + beneath, 0), beneath
