"""The one meaning of quality: the evidence that this is a breath, times how well its size is known.

Each factor runs from 0 to 1. A signal without millilitres has no interval, so its quality is its
evidence.
"""

from __future__ import annotations

import math

HALF_PRECISION_RATIO = 2.0  # of an interval's top to its bottom: the volume is a rough guide
HALF_EVIDENCE_SWING = 14.0  # in SD of a level's noise, which then errs a breath's size by a tenth


def quality(evidence: float, low: float = math.nan, high: float = math.nan) -> float:
    """Return the quality for this evidence and a 90% interval, in millilitres or as ratios."""
    return evidence * precision(low, high)


def precision(low: float, high: float) -> float:
    """Return how well an interval pins a volume down, from 0 to 1; 1 if there is no interval."""
    if not 0 < low <= high:
        return 1.0
    return 1 / (1 + math.log(high / low, HALF_PRECISION_RATIO) ** 2)


def evidence_above_noise(swing: float, noise_sd: float) -> float:
    """Return the evidence, from 0 to 1, that a swing of this size is more than the noise on it."""
    return 0.0 if swing <= 0 else swing / (swing + HALF_EVIDENCE_SWING * noise_sd)
