"""Follows the motion signal: its swings, their rate, and when they stopped."""

from __future__ import annotations

import math
from collections import deque
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from respicam_core.quality import evidence_above_noise
from respicam_magnifier.eulerian import smoothing

SMOOTH_AT = 2.0  # times the breathing frequency
SWING_SHARE, SWING_SIGMAS = 0.25, 6.0  # a swing passes this share of a breath, and the noise
CREEP_S = 5.0  # a movement that needs longer than this to pass for a swing is drift
RATE_WINDOW_S = 20.0
FEWEST_PERIODS = 2
PAUSE_PERIODS = 2.2  # a longer interval holds a pause, and is no breath


class Tuning(NamedTuple):
    """What the breaths look like in the motion signal."""

    period_s: float
    size: float  # peak to peak
    noise_density: float  # the standard deviation of a one-second mean

    @property
    def noise(self) -> float:
        """What is left after smoothing: two poles pass π/4 of their cut-off."""
        return self.noise_density * math.sqrt(math.pi / 2 * SMOOTH_AT / self.period_s)

    @property
    def quality(self) -> float:
        """The evidence, from 0 to 1, that a breath is more than noise."""
        return evidence_above_noise(self.size, self.noise)


class SwingCounter:
    """Counts the swings of a motion signal, and times the stillness between them."""

    def __init__(self, tuning: Tuning, now_s: float) -> None:
        self.tuning = tuning
        self.swings = 0
        self._now_s = self._moved_s = now_s
        self._level = self._half_smooth = self._smooth = self._middle = 0.0
        self._direction = 0
        self._lowest = self._highest = self._mark = 0.0
        self._rises_s: deque[float] = deque(maxlen=64)
        self._periods_s: list[float] = []

    @property
    def signal(self) -> float:
        """About ±0.5 for a usual breath."""
        return (self._smooth - self._middle) / self.tuning.size

    @property
    def still_s(self) -> float:
        """The time since the last swing came to rest."""
        return self._now_s - self._moved_s

    @property
    def rate_bpm(self) -> float:
        """The rate of the recent swings; NaN with too few."""
        periods_s = self._periods_s
        if len(periods_s) < FEWEST_PERIODS:
            return math.nan
        period_s = sum(periods_s) / len(periods_s)
        return 60 / period_s if self.still_s < PAUSE_PERIODS * period_s else math.nan

    @property
    def unevenness(self) -> float:
        """How far the breaths' lengths are from the tuning's, as a typical share of it."""
        errors = [abs(period_s / self.tuning.period_s - 1) for period_s in self._periods_s]
        return sum(errors) / len(errors) if errors else math.inf

    def push(self, change: float, now_s: float) -> None:
        """Takes the signal's change, so that a new pattern or tuning leaves no step."""
        tuning, step_s, self._now_s = self.tuning, now_s - self._now_s, now_s
        weight = smoothing(SMOOTH_AT / tuning.period_s, step_s)
        self._level += change
        self._half_smooth += weight * (self._level - self._half_smooth)
        self._smooth += weight * (self._half_smooth - self._smooth)
        self._middle += smoothing(0.1 / tuning.period_s, step_s) * (self._smooth - self._middle)
        threshold = max(SWING_SHARE * tuning.size, SWING_SIGMAS * tuning.noise)
        self._follow(threshold, threshold * step_s / max(CREEP_S, tuning.period_s))

    def _follow(self, threshold: float, creep: float) -> None:
        value = self._smooth
        self._lowest = min(self._lowest + creep, value)
        self._highest = max(self._highest - creep, value)
        if self.still_s > self.tuning.period_s:
            self._direction = 0  # after a rest, breathing may set out either way
        if self._direction <= 0 and value - self._lowest > threshold:
            self._swing(1)
        elif self._direction >= 0 and self._highest - value > threshold:
            self._swing(-1)
        elif self._direction * (value - self._mark) > threshold / 2:
            self._lowest = self._highest = self._mark = value
            if self.still_s < self.tuning.period_s / 2:  # the same swing, still under way
                self._moved_s = self._now_s

    def _swing(self, direction: int) -> None:
        self.swings += 1
        self._direction, self._moved_s = direction, self._now_s
        self._lowest = self._highest = self._mark = self._smooth
        if direction > 0 and self.swings > 1:  # the first may have been under way already
            self._rises_s.append(self._now_s)
            self._periods_s = self._recent_periods_s()

    def _recent_periods_s(self) -> list[float]:
        spans = list(pairwise(self._rises_s))
        recent = sum(start_s > self._now_s - RATE_WINDOW_S for start_s, _ in spans)
        periods_s = [end_s - start_s for start_s, end_s in spans[-max(recent, 3) :]]
        longest_s = PAUSE_PERIODS * median(periods_s or [0.0])
        return [period_s for period_s in periods_s if period_s < longest_s]
