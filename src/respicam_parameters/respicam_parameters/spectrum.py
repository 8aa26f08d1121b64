"""Splits a stretch of waveform into its rhythm, the ripple on it and noise."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from respicam_core.arrays import Array
from respicam_parameters.filters import detrended, gaussian_gain
from respicam_parameters.history import Trace

SLOWEST_HZ, FASTEST_HZ = 3.5 / 60, 115 / 60  # 4 to 100 a minute, and some breath-to-breath spread
FEWEST_SAMPLES = 8  # that give a spectrum
TOP_HZ = 5.0  # noise is judged below this, since the least blur removes what lies above
NOISE_COLOUR = 4.0  # how much more noise there may be below TOP_HZ than at the highest frequencies
SLOW_NOISE_COLOUR = 8.0  # and how much more again near the breathing frequency
BESIDE = (0.3, 0.8)  # of that frequency, from it
WANDER_HZ = 0.25  # slower peaks count for less, as drift and posture live there
HEART_WEIGHT = 0.1  # of power: a ripple must be three times the breath's height to be taken for it
NOISE_REACH = 9.0  # one line of noise in 8000 exceeds its mean so far
RIPPLE_FROM = 2.25  # times the breathing frequency; below lies the breath's own shape
FUNDAMENTAL_POWER = 0.7  # of its overtone's, at least
ROUNDING = 1e-9  # of a value: even a made-up waveform is no cleaner
TAPER = 0.15  # of the stretch, at each end


@dataclass(frozen=True)
class Peak:
    frequency_hz: float
    height: float  # trough to crest
    prominence: float  # its power over the most that noise is likely to reach
    share: float  # of all the power that may be breathing

    @property
    def stands_out(self) -> bool:
        return self.prominence > 1


class Spectrum:
    def __init__(self, trace: Trace, tallest: float = math.inf) -> None:
        even = trace.evened()
        count = len(even.values)
        from_end = np.minimum(np.arange(1, count + 1), np.arange(count, 0, -1))
        window = np.sin(np.minimum(from_end / (TAPER * count), 1.0) * (math.pi / 2)) ** 2
        padded = 1 << (2 * count).bit_length()
        self._bin_hz = 1 / (padded * even.step_s)
        self._resolution_hz = 1 / even.duration_s
        waves = detrended(even.values)
        tallest = max(tallest, 3 * _middle(np.abs(waves)))
        lines = np.fft.rfft(waves.clip(-tallest, tallest) * window, padded)
        density = np.abs(lines) ** 2 * (2 * even.step_s / (window @ window))
        self._density = density[: int(TOP_HZ / self._bin_hz)]
        self._frequencies_hz = np.arange(len(self._density)) * self._bin_hz
        # Fast breaths fill the low band with overtones; the high band shows that they are no noise.
        high_band = density[len(density) // 2 :]
        measured = min(_floor(self._density), NOISE_COLOUR * _floor(high_band))
        self.noise_density = max(measured, (ROUNDING * float(np.abs(even.values).max())) ** 2)

    def peak(self, slowest_heart_hz: float) -> Peak:
        """The rhythm that is most likely to be breathing."""
        frequencies_hz = self._frequencies_hz
        power = self._density * ((frequencies_hz >= SLOWEST_HZ) & (frequencies_hz <= FASTEST_HZ))
        clear = np.maximum(power - 4 * self.noise_density, 1e-3 * power)
        weight = frequencies_hz**2 / (frequencies_hz**2 + WANDER_HZ**2)
        weight[frequencies_hz > slowest_heart_hz] *= HEART_WEIGHT
        likely = power * weight
        best = self._fundamental(clear, int((clear * weight).argmax()))
        frequency_hz = max(float(frequencies_hz[best]), SLOWEST_HZ)
        near = np.abs(frequencies_hz - frequency_hz) < max(self._resolution_hz, frequency_hz / 6)
        variance = float((self._density[near] - self.noise_density).sum()) * self._bin_hz
        # A short stretch has few lines to tell the noise by.
        reach = NOISE_REACH * (1 + 2.5 * math.sqrt(self._resolution_hz / frequencies_hz[-1]))
        return Peak(
            frequency_hz,
            height=math.sqrt(8 * max(variance, 0.0)),
            prominence=float(power[best]) / max(reach * self.noise_density, 1e-300),
            share=float(likely[near].sum() / max(likely.sum(), 1e-300)),
        )

    @staticmethod
    def _fundamental(power: Array, line: int) -> int:
        """A narrow breath has overtones that rival it."""
        first, last = round(0.42 * line), round(0.58 * line) + 1
        lower = first + int(power[first:last].argmax())
        is_crest = power[lower] >= power[max(lower - 1, 0) : lower + 2].max()
        return lower if is_crest and power[lower] > FUNDAMENTAL_POWER * power[line] else line

    def slow_noise_density(self, breathing_hz: float) -> float:
        """Noise on either side of the rhythm, where a camera's is greatest and no blur helps.

        Uneven breaths spill over there too, so only a stretch of rest shows it truly.
        """
        from_rhythm = np.abs(self._frequencies_hz / breathing_hz - 1)
        beside = self._density[(from_rhythm > BESIDE[0]) & (from_rhythm < BESIDE[1])]
        level = _floor(beside) if len(beside) else 0.0
        return min(max(level, self.noise_density), SLOW_NOISE_COLOUR * self.noise_density)

    def ripple_rms(self, breathing_hz: float, sigmas_s: Array) -> Array:
        """What each blur leaves of the waves that ride on the breath, such as the heartbeat."""
        first = int(RIPPLE_FROM * breathing_hz / self._bin_hz)
        gains = gaussian_gain(sigmas_s[:, None], self._frequencies_hz[first:])
        variances = gains**2 @ (self._density[first:] - self.noise_density) * self._bin_hz
        return np.sqrt(np.maximum(variances, 0.0))


def _floor(density: Array) -> float:
    """The level of noise. Its lines are exponentially distributed, and peaks spare the median."""
    return _middle(density) / math.log(2)


def _middle(values: Array) -> float:
    """The median, at a fraction of NumPy's cost."""
    middle = len(values) // 2
    return float(np.partition(values, middle)[middle])
