"""Finds the breathing rhythm in a window of traces.

The traces' powers are added, never the traces, so the rhythm shows as well in paradox as in step.
"""

from __future__ import annotations

from functools import cached_property, lru_cache

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_taa.bands.window import LONGEST_S, RATE_HZ, TraceWindow

SLOWEST_HZ, FASTEST_HZ = 3.5 / 60, 110 / 60  # a margin around 4 to 100 a minute
FEWEST_CYCLES = 2.4  # with fewer, the taper mixes the peak with the trend and its own harmonic
SHORTEST_S = 4.0  # noise can look periodic for less
BAND_SHARE = 0.25  # of the rate, to each side: breaths vary this much
BAND_BINS = 1.5  # and the taper spreads even a steady rate this far
LEAST_CLARITY = 0.5
SMOOTHING_CYCLES = 0.04  # σ; takes 3% off each excursion alike, so their ratios stay
PAUSED_SHARE = 0.2  # of the usual excursion: less in the last two cycles is a pause


class Rhythm:
    """The strongest periodic motion of the first two traces, and all traces as seen through it."""

    def __init__(self, traces: Array) -> None:
        count = traces.shape[1]
        ramp, taper = _ramp_and_taper(count)
        centred = traces - traces.mean(axis=1, keepdims=True)
        self.traces = centred - np.outer(centred @ ramp, ramp)
        padded = cv2.getOptimalDFTSize(4 * count)
        step_hz = RATE_HZ / padded
        self._spectra = np.fft.rfft(self.traces * taper, padded)[:, : int(FASTEST_HZ / step_hz) + 2]
        self._powers = np.abs(self._spectra) ** 2
        peak = peak_position(self._powers[:2].sum(axis=0))
        self.rate_hz = peak * step_hz
        self.cycles = peak * count / padded
        reach = max(BAND_SHARE * peak, BAND_BINS * padded / count)
        self._band = slice(max(0, round(peak - reach)), round(peak + reach) + 1)

    @property
    def period(self) -> int:
        """In samples."""
        return round(RATE_HZ / self.rate_hz)

    def cross_power(self, first: int, second: int) -> complex:
        """Near the rate. Its angle is the second trace's lead."""
        return complex(np.vdot(self._spectra[first, self._band], self._spectra[second, self._band]))

    def clarity(self, *traces: int) -> float:
        """How far these traces' peak stands out of the rest of their spectrum, from 0 to 1."""
        power = self._powers[list(traces)].sum(axis=0)
        peak, inside, total = power[self._band].sum(), len(power[self._band]), power.sum()
        if not peak > 0:
            return 0.0
        by_chance = inside / len(power)
        return max(0.0, float((peak / total - by_chance) / (1 - by_chance))) ** 0.5

    def confidence(self, first: int, second: int) -> float:
        """In the phase between two traces: their coherence times the lesser clarity."""
        powers = self._powers[first, self._band].sum() * self._powers[second, self._band].sum()
        if not powers > 0:
            return 0.0
        coherence = min(1.0, abs(self.cross_power(first, second)) / float(powers) ** 0.5)
        return coherence * min(self.clarity(first), self.clarity(second))

    @cached_property
    def smoothed(self) -> Array:
        sigma = SMOOTHING_CYCLES * self.period
        return cv2.GaussianBlur(self.traces, (2 * int(3 * sigma + 1) + 1, 1), sigma)

    @cached_property
    def by_cycle(self) -> Array:
        """The smoothed traces as (traces, cycles, samples); the last cycle ends now."""
        whole = self.traces.shape[1] // self.period
        return self.smoothed[:, -whole * self.period :].reshape(-1, whole, self.period)

    @cached_property
    def excursions(self) -> Array:
        """Peak to peak, as (traces, cycles)."""
        return np.ptp(self.by_cycle, axis=2)

    @property
    def has_paused(self) -> bool:
        effort = self.excursions[:2].sum(axis=0)
        return bool(effort[-2:].max() < PAUSED_SHARE * np.sort(effort)[-2])


def find_rhythm(window: TraceWindow, window_s: float) -> Rhythm | None:
    """The present rhythm, if there is one. The window grows until it holds enough cycles."""
    if (span_s := window.span_s) < SHORTEST_S:
        return None
    rhythm = Rhythm(window.last(window_s))
    while rhythm.cycles < FEWEST_CYCLES and window_s < min(span_s, LONGEST_S - 1):
        window_s *= 1.5
        rhythm = Rhythm(window.last(window_s))
    sound = (
        rhythm.cycles >= FEWEST_CYCLES
        and SLOWEST_HZ <= rhythm.rate_hz <= min(FASTEST_HZ, 0.4 * window.sample_rate_hz)
        and rhythm.clarity(0, 1) >= LEAST_CLARITY
        and not rhythm.has_paused
    )
    return rhythm if sound else None


def peak_position(values: Array) -> float:
    """The index of the highest value, refined by a parabola."""
    index = int(values.argmax())
    if not 0 < index < len(values) - 1:
        return float(index)
    before, peak, after = values[index - 1 : index + 2].tolist()
    return index + 0.5 * (before - after) / (before - 2 * peak + after)


@lru_cache(maxsize=8)
def _ramp_and_taper(count: int) -> tuple[Array, Array]:
    ramp = np.linspace(-1, 1, count)
    return ramp / np.linalg.norm(ramp), np.hanning(count)
