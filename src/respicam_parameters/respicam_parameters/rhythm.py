"""What has been learnt of this patient's breathing, and the lenses that follow from it."""

from __future__ import annotations

import math
from collections import deque
from statistics import median, median_low

import numpy as np

from respicam_core.arrays import Array
from respicam_parameters.filters import blurred, gaussian_gain
from respicam_parameters.history import Trace
from respicam_parameters.lens import Lens
from respicam_parameters.priors import Priors
from respicam_parameters.spectrum import Peak, Spectrum

SIGMAS_S = np.geomspace(0.03, 2.2, 20)  # the blurs to choose from
WIDEST_BLUR = 0.13  # of a period; it leaves 70% of a breath, and 5% of a wave three times as fast
TUNED_WIDTH = 0.6  # of a period
NOISE_SPAN, RIPPLE_SPAN = 7.0, 3.5  # the largest swing that each makes, over its rms
PROMINENCE = 10.0  # noise alone rarely makes such a peak in a spectrum

# Shares of the size of recent breaths.
SWING = 0.25  # a smaller swing amid breathing is a notch in a breath
NOISY_SWING = 0.5  # however great the noise, a larger swing counts
SHALLOW_SWING = 0.08  # this counts when nothing larger comes; a fall by 90% is apnoea
BURIED = 0.9  # noise that swings further than this calls for the tuned filter

# Shares of the size of the patient's usual breath, which an apnoea does not wear down.
LEAST_BREATH = 0.05
LEAST_FAST_BREATH = 0.12  # at a rate that a heart could have


class Rhythm:
    """It outlives a disturbance, so that an apnoea right after one is seen for what it is."""

    def __init__(self) -> None:
        self.priors = Priors()
        self.frequency_hz = math.nan
        self.lens: Lens | None = None
        self.shallow_lens: Lens | None = None
        self._noise_density = 0.0
        self._ripples: deque[Array] = deque(maxlen=15)
        self._ripple_rms = np.zeros(len(SIGMAS_S))
        self._sizes: deque[float] = deque(maxlen=7)
        self._usual_sizes: deque[float] = deque(maxlen=301)
        self._periods_s: deque[float] = deque(maxlen=5)

    @property
    def period_s(self) -> float:
        return median(self._periods_s) if self._periods_s else 1 / self.frequency_hz

    @property
    def window_s(self) -> float:
        """How much waveform to study: little, to follow changes, unless noise asks for more."""
        if self.lens is None or self.lens.tuned_hz:
            return 60.0
        return min(max(8 * self.period_s, 12.0), 60.0)

    def blur_error(self, sigma_s: float) -> float:
        """The rms of what a blur leaves of noise and ripple together."""
        ripple = float(np.interp(sigma_s, SIGMAS_S, self._ripple_rms))
        return math.hypot(ripple, float(self._noise_rms(sigma_s)))

    def add_size(self, size: float) -> None:
        self._sizes.append(size)
        self._usual_sizes.append(size)

    def add_period(self, period_s: float) -> None:
        self._periods_s.append(period_s)

    def follow(self, trace: Trace) -> None:
        """Learns from a stretch in which breaths are being found."""
        spectrum = Spectrum(trace)
        self._noise_density = spectrum.noise_density
        peak = spectrum.peak(self.priors.slowest_heart_hz)
        if self._may_be_breathing(peak):
            if peak.frequency_hz < self.frequency_hz / 2:
                self._ripples.clear()  # what was taken for breathing may be ripple
            self._adopt(peak, spectrum)
        self._choose_lenses()

    def search(self, trace: Trace, last_chance: bool = False) -> None:
        """Looks for a new rhythm in a stretch in which no breath was found."""
        spectrum = Spectrum(trace)
        peak = spectrum.peak(self.priors.slowest_heart_hz)
        cycles = peak.frequency_hz * trace.duration_s
        if self.lens is None:
            # With nothing to compare it with, a fast rhythm may be the heart between two breaths.
            doubtful = self._is_fast(peak) and not self._usual_size() > 0
            convincing = last_chance or (cycles >= 1.5 and (not doubtful or trace.duration_s > 10))
        else:
            convincing = cycles >= 3 and peak.share > 0.5 and peak.prominence > 2 * PROMINENCE
        if convincing and self._may_be_breathing(peak):
            self._noise_density = spectrum.noise_density
            self._sizes.clear()
            self._periods_s.clear()
            self._sizes.append(_first_size(trace, peak))
            self._adopt(peak, spectrum)
            self._choose_lenses()

    def _usual_size(self) -> float:
        return median_low(self._usual_sizes) if self._usual_sizes else self.priors.tidal

    def _is_fast(self, peak: Peak) -> bool:
        """Whether it is in the heart's range, and not the breathing that is already followed."""
        known = peak.frequency_hz < 1.4 * self.frequency_hz
        return peak.frequency_hz > self.priors.slowest_heart_hz and not known

    def _may_be_breathing(self, peak: Peak) -> bool:
        least = LEAST_BREATH * self._usual_size()
        if self._is_fast(peak):
            known_ripple = math.sqrt(8) * self._ripple_rms[0]
            least = np.fmax(LEAST_FAST_BREATH * self._usual_size(), 1.5 * known_ripple)
        return peak.prominence > PROMINENCE and peak.height > np.fmax(least, 1e-12)

    def _adopt(self, peak: Peak, spectrum: Spectrum) -> None:
        self.frequency_hz = peak.frequency_hz
        self._ripples.append(spectrum.ripple_rms(peak.frequency_hz, SIGMAS_S))
        # A heart is always there. What comes and goes is the breathing itself, changing its pace.
        self._ripple_rms = np.sort(self._ripples, axis=0)[len(self._ripples) // 4]

    def _noise_rms(self, sigma_s: float | Array) -> Array:
        return np.sqrt(self._noise_density / (4 * math.sqrt(math.pi) * sigma_s))

    def _choose_lenses(self) -> None:
        """Blurs no more than noise and ripple demand, so that a sudden fast breath still shows."""
        count = max(1, int(SIGMAS_S.searchsorted(WIDEST_BLUR / self.frequency_hz)))
        sigmas_s = SIGMAS_S[:count]
        gains = gaussian_gain(sigmas_s, self.frequency_hz)
        sizes = median(self._sizes) * gains
        noise = NOISE_SPAN * self._noise_rms(sigmas_s)
        clutter = np.hypot(noise, RIPPLE_SPAN * self._ripple_rms[:count])
        floors = np.fmax(LEAST_BREATH * self._usual_size() * gains, 0.0)
        if noise[-1] > BURIED * sizes[-1]:
            threshold = max(SWING * median(self._sizes), floors[0])
            self.lens = Lens(TUNED_WIDTH / self.frequency_hz, threshold, self.frequency_hz)
            self.shallow_lens = None
            return
        enough = clutter < 0.6 * SWING * sizes
        best = int(enough.argmax()) if enough.any() else count - 1
        threshold = min(max(clutter[best], SWING * sizes[best]), NOISY_SWING * sizes[best])
        self.lens = Lens(float(sigmas_s[best]), float(max(threshold, floors[best])))
        shallow = max(SHALLOW_SWING * sizes[-1], 1.2 * clutter[-1], floors[-1])
        self.shallow_lens = Lens(float(sigmas_s[-1]), float(shallow))


def _first_size(trace: Trace, peak: Peak) -> float:
    """A narrow breath is higher than its fundamental; in noise only the fundamental is known."""
    if peak.prominence < 10 * PROMINENCE:
        return peak.height
    seen = blurred(trace.evened(), 0.05 / peak.frequency_hz)
    return min(float(np.ptp(seen.values)), 2 * peak.height)
