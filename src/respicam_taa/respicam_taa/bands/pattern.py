"""Names the breathing pattern."""

from __future__ import annotations

import math

import numpy as np

from respicam_core.records import Pattern
from respicam_taa.bands.rhythm import Rhythm

# Healthy young children average 56° lying down (Mayer 2003). In Amirav 2025, seven of the eight
# controls lie under 80° and all under 120°, and every patient lies above 120°.
ASYNCHRONOUS_FROM_DEG = 80.0
PARADOXICAL_FROM_DEG = 120.0
LEAST_STEADINESS = 0.75  # as when one cycle in eight flips, or the phase scatters by 43°
MOST_UNEVENNESS = 0.45  # mean deviation of the cycles' excursions, over their mean
LEAST_SHARE = 0.15  # of the effort: a trace with less may be mere noise, whose phase wanders too


def name_pattern(rhythm: Rhythm, phase_magnitude_deg: float) -> Pattern:
    """A steady paradox keeps its name however uneven its depth, since that is the graver news."""
    efforts = rhythm.excursions[:2].sum(axis=1)
    if math.isnan(phase_magnitude_deg) and efforts.min() < LEAST_SHARE * efforts.sum():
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


def _phase_steadiness(rhythm: Rhythm) -> float:
    """The length of the mean of each cycle's phase as a unit vector: 1 if all are alike."""
    thorax, abdomen = rhythm.phasors
    return float(abs(np.exp(1j * np.angle(abdomen * thorax.conj())).mean()))


def _unevenness(rhythm: Rhythm) -> float:
    effort = rhythm.excursions[:2].sum(axis=0)
    return float(np.abs(effort - effort.mean()).mean() / effort.mean())
