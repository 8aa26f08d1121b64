"""What the breaths look like in the motion signal."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from respicam_core.quality import evidence_above_noise
from respicam_core.signal.filters import blurred
from respicam_core.signal.swings import find_first_swings, rested_s
from respicam_core.signal.trace import Trace

SMOOTH_AT = 2.0  # times the breathing frequency
BLUR = 0.1  # of a period, which lets about that band through
SWING_SHARE, SWING_SIGMAS = 0.25, 6.0  # a swing passes this share of a breath, and the noise
FEWEST_RISES = 3
MOST_UNEVEN = 0.25  # how far the breaths' lengths are from the period, as a typical share of it
LONGEST_REST = 0.75  # periods, at the end of a clip


class Tuning(NamedTuple):
    """A rhythm's pace, size and noise."""

    period_s: float
    size: float  # peak to peak
    noise_density: float  # the standard deviation of a one-second mean

    @property
    def noise(self) -> float:
        """What is left of the noise in the band of the breathing."""
        return self.noise_density * math.sqrt(math.pi / 2 * SMOOTH_AT / self.period_s)

    @property
    def quality(self) -> float:
        """The evidence, from 0 to 1, that a breath is more than noise."""
        return evidence_above_noise(self.size, self.noise)

    @property
    def least_swing(self) -> float:
        """The least that the signal moves in a breath."""
        return max(SWING_SHARE * self.size, SWING_SIGMAS * self.noise)

    def kept_period_s(self, trace: Trace) -> float:
        """Return the mean period if a trace keeps this rhythm to its end, and else NaN."""
        seen = blurred(trace.evened(), BLUR * self.period_s)
        swings = find_first_swings(seen, -math.inf, self.least_swing)
        # The first may have been under way already.
        rises_s = [each.confirmed_s for each in swings[1:] if each.direction > 0]
        if len(rises_s) < FEWEST_RISES:
            return math.nan
        periods_s = np.diff(rises_s)
        is_even = np.abs(periods_s / self.period_s - 1).mean() < MOST_UNEVEN
        goes_on = seen.times_s[-1] - rested_s(seen, swings[-1]) < LONGEST_REST * self.period_s
        return float(periods_s.mean()) if is_even and goes_on else math.nan
