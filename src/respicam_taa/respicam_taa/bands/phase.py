"""Four ways to the phase angle. Each gives the abdomen's lead in radians."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable

import numpy as np

from respicam_core.arrays import Array
from respicam_taa.bands.rhythm import BandRhythm, peak_position
from respicam_taa.bands.window import RATE_HZ

THORAX, ABDOMEN = 0, 1  # their rows in a rhythm
LAG_CYCLES = 0.6  # over half a cycle, so that the peak of a paradox lies inside


def by_spectrum(rhythm: BandRhythm) -> float:
    """The angle of the cross-spectrum around the breathing rate."""
    return cmath.phase(rhythm.cross_power(THORAX, ABDOMEN))


def by_correlation(rhythm: BandRhythm) -> float:
    """The delay at which the thorax best repeats the abdomen, as a share of a cycle."""
    thorax, abdomen = rhythm.smoothed[:2]
    reach = math.ceil(LAG_CYCLES * rhythm.period)
    middle = abdomen[reach:-reach] - abdomen[reach:-reach].mean()
    mean = np.full(len(middle), 1 / len(middle))
    variance = np.correlate(thorax**2, mean) - np.correlate(thorax, mean) ** 2
    correlation = np.correlate(thorax, middle) / np.sqrt(np.maximum(variance, 1e-30))
    return math.tau * (peak_position(correlation) - reach) * rhythm.rate_hz / RATE_HZ


def by_loop(rhythm: BandRhythm) -> float:
    """Lissajous: the sine is the loop's width at half the thorax's excursion, over its extent."""
    thorax, abdomen = rhythm.smoothed[:2]
    width = np.median([_relative_width(*loop) for loop in zip(*rhythm.by_cycle[:2], strict=True)])
    angle = math.asin(min(1.0, float(width)))
    return math.copysign(angle if thorax @ abdomen >= 0 else math.pi - angle, _turning(rhythm))


def by_vector(rhythm: BandRhythm) -> float:
    """The angle between the two traces as vectors. Its sign is borrowed from the loop."""
    thorax, abdomen = rhythm.smoothed[:2]
    cosine = thorax @ abdomen / (np.linalg.norm(thorax) * np.linalg.norm(abdomen))
    return math.copysign(math.acos(np.clip(cosine, -1, 1)), _turning(rhythm))


PHASE_METHODS: dict[str, Callable[[BandRhythm], float]] = {
    "spectrum": by_spectrum,
    "correlation": by_correlation,
    "loop": by_loop,
    "vector": by_vector,
}


def signed_degrees(radians: float) -> float:
    """In (-180, 180]."""
    return 180 - (180 - math.degrees(radians)) % 360


def _turning(rhythm: BandRhythm) -> float:
    """Positive if the Konno-Mead loop runs anticlockwise, as it does when the abdomen leads."""
    thorax, abdomen = rhythm.smoothed[:2]
    return float(abdomen[:-1] @ thorax[1:] - abdomen[1:] @ thorax[:-1])


def _relative_width(thorax: Array, abdomen: Array) -> float:
    level = thorax - (thorax.max() + thorax.min()) / 2
    next_level, next_abdomen = np.roll(level, -1), np.roll(abdomen, -1)
    crossing = (level < 0) != (next_level < 0)
    if not (crossing.any() and np.ptp(abdomen) > 0):
        return 0.0
    share = level[crossing] / (level - next_level)[crossing]
    at_half = abdomen[crossing] + share * (next_abdomen - abdomen)[crossing]
    return float(np.ptp(at_half) / np.ptp(abdomen))
