"""Names the breathing pattern."""

from __future__ import annotations

import cmath
import math
from statistics import fmean

from respicam_core.records import Pattern
from respicam_taa.bands.rhythm import BandRhythm

# Healthy young children average 56° lying down (Mayer 2003). In Amirav 2025, seven of the eight
# controls lie under 80° and all under 120°, and every patient lies above 120°.
ASYNCHRONOUS_FROM_DEG = 80.0
PARADOXICAL_FROM_DEG = 120.0
LEAST_STEADINESS = 0.75  # as when one cycle in eight flips, or the phase scatters by 43°
MOST_UNEVENNESS = 0.45  # mean deviation of the cycles' excursions, over their mean
LEAST_SHARE = 0.15  # of the effort: a trace with less may be mere noise, whose phase wanders too


def name_pattern(rhythm: BandRhythm, phase_magnitude_deg: float) -> Pattern:
    """A steady paradox keeps its name however uneven its depth, since that is the graver news."""
    if math.isnan(phase_magnitude_deg) and min(rhythm.travel) < LEAST_SHARE * sum(rhythm.travel):
        return Pattern.UNKNOWN
    if _phase_steadiness(rhythm) < LEAST_STEADINESS:
        return Pattern.IRREGULAR
    if phase_magnitude_deg >= PARADOXICAL_FROM_DEG:
        return Pattern.PARADOXICAL
    if _unevenness(rhythm) > MOST_UNEVENNESS:
        return Pattern.IRREGULAR
    if phase_magnitude_deg >= ASYNCHRONOUS_FROM_DEG:
        return Pattern.ASYNCHRONOUS
    return Pattern.UNKNOWN if math.isnan(phase_magnitude_deg) else Pattern.SYNCHRONOUS


def _phase_steadiness(rhythm: BandRhythm) -> float:
    """The length of the mean of each cycle's phase as a unit vector: 1 if all are alike."""
    leads = [cmath.phase(b * a.conjugate()) for a, b in zip(*rhythm.phasors, strict=True)]
    return abs(sum(cmath.rect(1, lead) for lead in leads)) / len(leads)


def _unevenness(rhythm: BandRhythm) -> float:
    mean = fmean(rhythm.efforts)
    return fmean([abs(effort - mean) for effort in rhythm.efforts]) / mean
