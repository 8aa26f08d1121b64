"""A window of traces, as seen through the rhythm of the breathing.

The traces' powers are added, never the traces, so the rhythm shows as well in paradox as in step.
This runs every second of a night, so the few values per cycle are lists, which are quicker than
arrays at that size.
"""

from __future__ import annotations

import cmath
from functools import cached_property, lru_cache
from itertools import pairwise
from statistics import fmean

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.signal.rhythm import Spectrum
from respicam_core.signal.trace import Trace
from respicam_taa.bands.window import LONGEST_S, RATE_HZ, TraceWindow

SLOWEST_HZ, FASTEST_HZ = 3.5 / 60, 110 / 60  # a margin around 4 to 100 a minute
FEWEST_CYCLES = 2.4  # with fewer, the taper mixes the peak with the trend and its own harmonic
WANTED_CYCLES = 3.6
FEWEST_COUNTED_CYCLES = 6
LARGEST_SLIP_RAD = 1.5  # from one cycle to the next; after a larger one the count is unsure
SHORTEST_S = 4.0  # noise can look periodic for less
BAND_SHARE = 0.25  # of the rate, to each side: breaths vary this much
BAND_BINS = 1.5  # and the taper spreads even a steady rate this far
LEAST_REGULARITY = 0.25  # of the better trace; plus what chance gives, 1.2 over the cycles seen
SMOOTHING_CYCLES = 0.04  # σ; takes 3% off each excursion alike, so their ratios stay
PAUSED_SHARE = 0.2  # of the largest excursion: less in the last two cycles is a pause


class BandRhythm:
    """The motion of the first two traces near a rate, and all traces as seen through it."""

    def __init__(self, traces: Array, near_hz: float) -> None:
        count = traces.shape[1]
        ramp, taper = _ramp_and_taper(count)
        centred = traces - traces.sum(axis=1, keepdims=True) / count
        self.traces = centred - (centred @ ramp)[:, None] * ramp
        padded = cv2.getOptimalDFTSize(4 * count)
        step_hz = RATE_HZ / padded
        self._spectra = np.fft.rfft(self.traces * taper, padded)[:, : int(FASTEST_HZ / step_hz) + 2]
        self._powers = np.abs(self._spectra) ** 2
        line = min(round(near_hz / step_hz), self._powers.shape[1] - 1)
        peak = max(_climbed(self._powers[0] + self._powers[1], line), 1.0)
        self.rate_hz = peak * step_hz
        self.cycles = peak * count / padded
        reach = max(BAND_SHARE * peak, BAND_BINS * padded / count)
        self._band = slice(max(0, round(peak - reach)), round(peak + reach) + 1)

    @cached_property
    def period(self) -> int:
        """The length of a cycle, in samples."""
        return round(RATE_HZ / self.rate_hz)

    def cross_power(self, first: int, second: int) -> complex:
        """Near the rate. Its angle is the second trace's lead."""
        return complex(np.vdot(self._spectra[first, self._band], self._spectra[second, self._band]))

    @cached_property
    def regularity(self) -> Array:
        """How well each trace repeats after a cycle and opposes itself after half; at most 1."""
        period, quarter = self.period, self.period // 4
        changes = self.smoothed[:, quarter:] - self.smoothed[:, :-quarter]  # free of the baseline
        return np.array(
            [(_autocorrelation(c, period) - _autocorrelation(c, period // 2)) / 2 for c in changes]
        )

    def confidence(self, first: int, second: int) -> float:
        """Return the confidence in two traces' phase, from their coherence and regularity."""
        powers = self._powers[first, self._band].sum() * self._powers[second, self._band].sum()
        if not powers > 0:
            return 0.0
        coherence = min(1.0, abs(self.cross_power(first, second)) / float(powers) ** 0.5)
        return (
            coherence * max(0.0, float(min(self.regularity[first], self.regularity[second]))) ** 0.5
        )

    @cached_property
    def smoothed(self) -> Array:
        """The traces without what is much faster than a breath."""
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
        return self.by_cycle.max(axis=2) - self.by_cycle.min(axis=2)

    @cached_property
    def efforts(self) -> list[float]:
        """Each cycle's excursions of the first two traces together."""
        return (self.excursions[0] + self.excursions[1]).tolist()

    @cached_property
    def travel(self) -> list[float]:
        """The first two traces' excursions, each summed over the cycles."""
        return [sum(each) for each in self.excursions[:2].tolist()]

    @cached_property
    def phasors(self) -> list[list[complex]]:
        """The first two traces' size and phase in each cycle, as complex (2, cycles)."""
        return (self.by_cycle[:2] @ _one_turn(self.period)).tolist()

    @property
    def rate_bpm(self) -> float:
        """The rate by counted cycles if they are clear, as a peak favours the window's middle."""
        slips = [
            cmath.phase(a1 * a0.conjugate() + b1 * b0.conjugate())
            for (a0, b0), (a1, b1) in pairwise(zip(*self.phasors, strict=True))
        ]
        if len(slips) < FEWEST_COUNTED_CYCLES or max(map(abs, slips)) > LARGEST_SLIP_RAD:
            return 60 * self.rate_hz
        return 60 * RATE_HZ / self.period * (1 + fmean(slips) / cmath.tau)

    @property
    def has_paused(self) -> bool:
        """Whether the last cycles are far smaller than those before."""
        return max(self.efforts[-2:]) < PAUSED_SHARE * max(self.efforts)


def rhythm_at(window: TraceWindow, window_s: float, rate_hz: float) -> BandRhythm | None:
    """Return the window at a rate, if it holds steady cycles. It grows until it has enough."""
    if window.span_s < SHORTEST_S:
        return None
    seconds = min(max(window_s, WANTED_CYCLES / rate_hz), LONGEST_S - 1)
    rhythm = BandRhythm(window.last(seconds), rate_hz)
    sound = (
        rhythm.cycles >= FEWEST_CYCLES
        and SLOWEST_HZ <= rhythm.rate_hz <= min(FASTEST_HZ, 0.4 * window.sample_rate_hz)
        and max(rhythm.regularity[:2]) >= LEAST_REGULARITY + 1.2 / rhythm.cycles
        and not rhythm.has_paused
    )
    return rhythm if sound else None


def own_rhythm(window: TraceWindow, window_s: float) -> BandRhythm | None:
    """Return the strongest rhythm of traces that the estimator never sees, such as stickers'."""
    if window.span_s < SHORTEST_S:
        return None
    traces = window.last(2 * window_s)[:2]
    times_s = np.arange(traces.shape[1]) / RATE_HZ
    found = (Spectrum(Trace(times_s, each)).rhythm(SLOWEST_HZ, FASTEST_HZ) for each in traces)
    return rhythm_at(window, window_s, max(found, key=lambda each: each.height).frequency_hz)


def peak_position(values: Array) -> float:
    """The index of the highest value, refined by a parabola."""
    index = int(values.argmax())
    if not 0 < index < len(values) - 1:
        return float(index)
    before, peak, after = values[index - 1 : index + 2].tolist()
    return index + 0.5 * (before - after) / (before - 2 * peak + after)


def _climbed(values: Array, index: int) -> float:
    """The position of the peak on whose slope the index lies."""
    for step in (1, -1):
        while 0 <= index + step < len(values) and values[index + step] > values[index]:
            index += step
    low = max(0, index - 1)
    return low + peak_position(values[low : index + 2])


def _autocorrelation(trace: Array, lag: int) -> float:
    early, late = trace[:-lag], trace[lag:]
    return float(2 * early.dot(late) / (early.dot(early) + late.dot(late) + 1e-300))


@lru_cache(maxsize=64)
def _one_turn(samples: int) -> Array:
    return np.exp(-2j * np.pi * np.arange(samples) / samples)


@lru_cache(maxsize=8)
def _ramp_and_taper(count: int) -> tuple[Array, Array]:
    ramp = np.linspace(-1, 1, count)
    return ramp / np.linalg.norm(ramp), np.hanning(count)
