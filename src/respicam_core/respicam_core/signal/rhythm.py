"""Splits a stretch of a trace into its rhythm, the ripple on it and noise."""

from __future__ import annotations

import math
from copy import copy
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from respicam_core.arrays import Array
from respicam_core.signal.filters import detrended, gaussian_gain
from respicam_core.signal.noise import middle, noise_floor, sample_noise_sd
from respicam_core.signal.trace import Trace

FEWEST_SAMPLES = 8  # that give a spectrum
TOP_HZ = 5.0  # noise is judged below this, since the least blur removes what lies above
NOISE_COLOUR = 4.0  # how much more noise there may be below TOP_HZ than at the highest frequencies
SPARSE_STEP_S = 0.24  # under about four samples a second
WANDER_HZ = 0.25  # slower peaks count for less, as drift lives there
DOUBTFUL_WEIGHT = 0.1  # of power: a doubtful peak must be three times as high as another to win
NOISE_REACH = 9.0  # one line of noise in 8000 exceeds its mean so far
FUNDAMENTAL_POWER = 0.7  # of its overtone's, at least
ROUNDING = 1e-9  # of a value: even a made-up trace is no cleaner
TAPER = 0.15  # of the stretch, at each end


class Rhythm(NamedTuple):
    """One peak of a spectrum."""

    frequency_hz: float
    height: float  # trough to crest, without the noise
    prominence: float  # its power over the most that noise is likely to reach
    share: float  # of all the power in the band that was searched

    @property
    def stands_out(self) -> bool:
        """Return whether noise alone is unlikely to make such a peak."""
        return self.prominence > 1


class Spectrum:
    """The power spectrum of at least FEWEST_SAMPLES, which need not be evenly spaced.

    Values further than `tallest` from the trend are cut off, lest one jolt rule the spectrum.
    `noise_density` is the one-sided power density of the noise, in units squared per hertz.
    """

    def __init__(self, trace: Trace, tallest: float = math.inf, least_noise: float = 0.0) -> None:
        even = trace.evened()
        window, step_s = _window(len(even.values)), even.step_s
        padded = 1 << (2 * len(window)).bit_length()
        self._bin_hz = 1 / (padded * step_s)
        self.resolution_hz = 1 / even.duration_s
        waves = detrended(even.values)
        tallest = max(tallest, 3 * middle(np.abs(waves)))
        self._tapered, self._scale = (
            waves.clip(-tallest, tallest) * window,
            2 * step_s / (window @ window),
        )
        self._lines = np.fft.rfft(self._tapered, padded)
        density = np.abs(self._lines) ** 2 * self._scale
        self._density = density[: max(int(TOP_HZ / self._bin_hz), 1)]
        self._frequencies_hz = np.arange(len(self._density)) * self._bin_hz
        # A fast rhythm fills the low band with overtones; the high band shows they are no noise.
        high_band = density[len(density) // 2 :]
        measured = min(noise_floor(self._density), NOISE_COLOUR * noise_floor(high_band))
        if step_s > SPARSE_STEP_S:  # the whole spectrum may be signal
            measured = min(measured, 2 * step_s * float(sample_noise_sd(waves, order=4)) ** 2)
        self.noise_density = max(
            measured, least_noise, (ROUNDING * float(np.abs(even.values).max())) ** 2
        )

    def rhythm(self, low_hz: float, high_hz: float, doubtful_hz: float = math.inf) -> Rhythm:
        """Return the strongest rhythm in a band. One over `doubtful_hz` must be far stronger."""
        frequencies_hz = self._frequencies_hz
        power = self._density * ((frequencies_hz >= low_hz) & (frequencies_hz <= high_hz))
        clear = np.maximum(power - 4 * self.noise_density, 1e-3 * power)
        weight = frequencies_hz**2 / (frequencies_hz**2 + WANDER_HZ**2)
        weight[frequencies_hz > doubtful_hz] *= DOUBTFUL_WEIGHT
        likely = power * weight
        best = _fundamental(clear, int((clear * weight).argmax()))
        frequency_hz = max(frequencies_hz.item(best), low_hz)
        near = self._near(frequency_hz)
        variance = float((self._density[near] - self.noise_density).sum()) * self._bin_hz
        # A short stretch has few lines to tell the noise by.
        reach = NOISE_REACH * (1 + 2.5 * math.sqrt(self.resolution_hz / frequencies_hz[-1]))
        return Rhythm(
            frequency_hz,
            height=math.sqrt(8 * max(variance, 0.0)),
            prominence=power.item(best) / max(reach * self.noise_density, 1e-300),
            share=float(likely[near].sum() / max(likely.sum(), 1e-300)),
        )

    def without(self, rhythm: Rhythm) -> Spectrum:
        """Return the spectrum with noise in the place of one rhythm."""
        rest = copy(self)
        rest._density = np.where(self._near(rhythm.frequency_hz), self.noise_density, self._density)
        return rest

    def without_overtones(self, frequency_hz: float) -> Spectrum:
        """Return the spectrum less what keeps in step with a rhythm, and so is only its shape."""
        padded, line = 2 * (len(self._lines) - 1), frequency_hz / self._bin_hz
        band = np.where(np.abs(np.arange(len(self._lines)) - line) < line / 2, self._lines, 0)
        wave = np.fft.ifft(band, padded)[: len(self._tapered)]
        sizes = np.abs(wave) + 1e-300
        second = wave * wave / sizes
        overtones = np.array([second, second * wave / sizes])
        shape = (overtones.conj() @ self._tapered @ overtones).real * (2 / (sizes @ sizes + 1e-300))
        rest = copy(self)
        lines = np.fft.rfft(self._tapered - shape, padded)[: len(self._density)]
        rest._density = np.abs(lines) ** 2 * self._scale
        return rest

    def ripple_rms(self, from_hz: float, sigmas_s: Array) -> Array:
        """Return what each Gaussian blur leaves of the waves above a frequency, without noise."""
        first = int(from_hz / self._bin_hz)
        gains = gaussian_gain(sigmas_s[:, None], self._frequencies_hz[first:])
        variances = gains**2 @ (self._density[first:] - self.noise_density) * self._bin_hz
        return np.sqrt(np.maximum(variances, 0.0))

    def _near(self, frequency_hz: float) -> Array:
        reach_hz = max(self.resolution_hz, frequency_hz / 6)
        return np.abs(self._frequencies_hz - frequency_hz) < reach_hz


def _fundamental(power: Array, line: int) -> int:
    """Return the line an octave down if it is a peak of like power: narrow waves have overtones."""
    first, last = round(0.42 * line), round(0.58 * line) + 1
    lower = first + int(power[first:last].argmax())
    is_crest = power[lower] >= power[max(lower - 1, 0) : lower + 2].max()
    return lower if is_crest and power[lower] > FUNDAMENTAL_POWER * power[line] else line


@lru_cache(maxsize=64)
def _window(count: int) -> Array:
    from_end = np.minimum(np.arange(1, count + 1), np.arange(count, 0, -1))
    return np.sin(np.minimum(from_end / (TAPER * count), 1.0) * (math.pi / 2)) ** 2
