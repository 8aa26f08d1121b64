"""What has been learnt of this patient's breathing."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace
from statistics import median, median_low

import numpy as np

from respicam_core.arrays import Array
from respicam_parameters.filters import blurred
from respicam_parameters.history import Trace
from respicam_parameters.lens import SIGMAS_S, SWING, Clutter, Lens, choose_lenses, first_lens
from respicam_parameters.priors import Priors
from respicam_parameters.spectrum import FEWEST_SAMPLES, Peak, Spectrum

WINDOW_PERIODS, WINDOW_S = 8, (12.0, 60.0)  # few, to follow changes
FAINT_WINDOW_S = 90.0  # a rhythm that is buried in noise needs many breaths to show
TALLEST = 1.0  # sizes from the middle; a sigh or a jolt is cut off there, lest it rule the spectrum
EXACT_NOISE = 0.003  # of a breath
QUIET_MARGIN = 1.7  # for how far a short stretch may understate an rms
SLOW_NOISE_PERIODS = 2  # of rest, before the noise near the breathing frequency can be judged
PAUSE_S = (5.0, 10.0)  # three periods, within these bounds; more only for a yet slower rhythm
FIRST_PERIOD_S = 4.0  # assumed until one is known
DOUBT_S = 10.0  # with no size to go by, a briefer rhythm may be the heart between two slow breaths

# Shares of the size of the patient's usual breath, which an apnoea does not wear down.
LEAST_BREATH = 0.05
LEAST_FAST_BREATH = 0.12  # at a rate that a heart could have


class Rhythm:
    """It outlives a disturbance, so that an apnoea right after one is seen for what it is."""

    def __init__(self) -> None:
        self.priors = Priors()
        self.clutter = Clutter()
        self.frequency_hz = math.nan
        self.lens: Lens | None = None
        self.shallow_lens: Lens | None = None
        self._ripples: deque[Array] = deque(maxlen=15)
        self._heart_heights: deque[float] = deque(maxlen=60)
        self._sizes: deque[float] = deque(maxlen=7)
        self._shifts: deque[float] = deque(maxlen=15)
        self._usual_sizes: deque[float] = deque(maxlen=301)
        self._periods_s: deque[float] = deque(maxlen=5)

    @property
    def period_s(self) -> float:
        return median(self._periods_s) if self._periods_s else 1 / self.frequency_hz

    @property
    def pause_s(self) -> float:
        """A longer rest lies between breaths, and is no part of one."""
        if self.lens is None:
            return PAUSE_S[1]
        return max(min(max(3 * self.period_s, PAUSE_S[0]), PAUSE_S[1]), 1.2 * self.period_s)

    @property
    def is_blind(self) -> bool:
        """Whether a usual breath could pass unseen, so that seeing none is no sign of apnoea."""
        return self.lens is None and not first_lens(0.0, self.clutter).threshold < self.usual_size

    @property
    def is_exact(self) -> bool:
        """Whether single samples can be taken at their word, as a spirometer's can."""
        noise = self.clutter.noise_rms(SIGMAS_S[0])
        return bool(self.priors.airway and self.lens and noise < EXACT_NOISE * self.size)

    @property
    def level_error(self) -> float:
        """Roughly the rms error of a trough or a peak."""
        sigma_s = (self.period_s if self.lens else FIRST_PERIOD_S) / 12
        ripple = 0.0 if self.is_exact else np.interp(sigma_s, SIGMAS_S, self.clutter.ripple_rms)
        return math.hypot(ripple / 2, self.clutter.noise_rms(sigma_s))

    @property
    def noise_share(self) -> float:
        """That error over the size of a breath; NaN while no size is known."""
        return self.level_error / (self.size if self.lens else self.usual_size)

    @property
    def size(self) -> float:
        """Of recent breaths. It rises slowly, and falls once three in a row are small."""
        return min(median(self._sizes), max(list(self._sizes)[-3:]))

    @property
    def usual_size(self) -> float:
        """Over some minutes, or else as expected; NaN if there is neither."""
        return median_low(self._usual_sizes) if self._usual_sizes else self.priors.tidal

    @property
    def window_s(self) -> float:
        """How much waveform to follow the rhythm on."""
        if self.lens is None or self.lens.tuned_hz:
            return FAINT_WINDOW_S
        return min(max(WINDOW_PERIODS * self.period_s, WINDOW_S[0]), WINDOW_S[1])

    def add_breath(self, size: float, baseline_shift: float) -> None:
        self._shifts.append(abs(baseline_shift))
        self._usual_sizes.append(size)
        if not (self.lens and self.lens.rough):  # the breaths found in noise are the large ones
            self._sizes.append(size)

    def add_period(self, period_s: float) -> None:
        self._periods_s.append(period_s)

    def follow(self, trace: Trace) -> None:
        """Learns from a stretch in which breaths are being found."""
        spectrum = Spectrum(trace, tallest=TALLEST * self.size)
        self.clutter = replace(self.clutter, noise_density=spectrum.noise_density)
        peak = spectrum.peak(self.priors.slowest_heart_hz)
        if self._may_be_breathing(peak) and not self._is_a_lapse(peak, trace):
            if self.frequency_hz > max(self.priors.slowest_heart_hz, 2 * peak.frequency_hz):
                self._ripples.clear()  # what was taken for breathing may be the heart
            if self.lens and self.lens.rough:
                self._sizes.append(peak.height)
            self._adopt(peak, spectrum)
            self._heart_heights.append(math.sqrt(8) * self._ripples[-1][0])
        elif self.lens and self.lens.tuned_hz and not peak.stands_out:
            self._forget()  # a tuned filter makes a rhythm of any noise
            return
        self._choose_lenses()

    def search(self, trace: Trace, last_chance: bool = False) -> None:
        """Looks for a new rhythm in a stretch in which no breath was found."""
        spectrum = Spectrum(trace)
        peak = spectrum.peak(self.priors.slowest_heart_hz)
        cycles = peak.frequency_hz * trace.duration_s
        # The smaller it is, the likelier that wander only looks like a rhythm for a while.
        needed = 3 * np.fmax(1.0, SWING * self.usual_size / max(peak.height, 1e-12))
        convincing = cycles >= needed and peak.share > 0.6 and peak.prominence > 2
        if self.lens is None:
            self.clutter = Clutter(spectrum.noise_density)
            if not peak.height < SWING * self.usual_size:
                convincing = cycles >= 1.5 or last_chance
            if math.isnan(self.usual_size):
                convincing = convincing and (last_chance or trace.duration_s > DOUBT_S)
        if convincing and self._may_be_breathing(peak):
            self._forget()
            self._sizes.append(_first_size(trace, peak))
            self._adopt(peak, spectrum)
            self._choose_lenses()
        elif self.lens and trace.duration_s > 1 / self.frequency_hz:
            self._measure_slow_noise(trace)
            self._discount_clutter(spectrum)

    def _measure_slow_noise(self, rest: Trace) -> None:
        """Leaves out the last period, in which a breath may be setting out."""
        end = rest.first_at(rest.times_s[-1] - 1 / self.frequency_hz)
        if end >= FEWEST_SAMPLES:
            settled = Trace(rest.times_s[:end], rest.values[:end])
            if settled.duration_s * self.frequency_hz > SLOW_NOISE_PERIODS:
                density = Spectrum(settled).slow_noise_density(self.frequency_hz)
                self.clutter = replace(self.clutter, slow_noise_density=density)

    def _discount_clutter(self, quiet: Spectrum) -> None:
        """Some of what seemed clutter was the shape of the breaths, and has gone with them."""
        ripple_rms = QUIET_MARGIN * quiet.ripple_rms(self.frequency_hz, SIGMAS_S)
        self.clutter = replace(
            self.clutter,
            noise_density=min(self.clutter.noise_density, QUIET_MARGIN**2 * quiet.noise_density),
            ripple_rms=np.minimum(self.clutter.ripple_rms, ripple_rms),
        )
        self._choose_lenses()

    def _forget(self) -> None:
        self.lens = self.shallow_lens = None
        for memory in (self._sizes, self._periods_s, self._ripples):
            memory.clear()

    def _is_fast(self, peak: Peak) -> bool:
        """Whether it is in the heart's range, and not the breathing that is already followed."""
        known = peak.frequency_hz < 1.4 * self.frequency_hz
        return peak.frequency_hz > self.priors.slowest_heart_hz and not known

    def _is_a_lapse(self, peak: Peak, trace: Trace) -> bool:
        """A sigh and a pause look like one slow breath, and a blur for that would hide the rest."""
        counted_hz = 1 / self.period_s
        slower = peak.frequency_hz < counted_hz / 2 and counted_hz < self.priors.slowest_heart_hz
        return slower and peak.frequency_hz * trace.duration_s < 3

    def _may_be_breathing(self, peak: Peak) -> bool:
        least = LEAST_BREATH * self.usual_size
        if self._is_fast(peak):
            heights = sorted(self._heart_heights) or [0.0]
            least = np.fmax(LEAST_FAST_BREATH * self.usual_size, 1.5 * heights[len(heights) // 4])
        return peak.stands_out and peak.height > np.fmax(least, 1e-12)

    def _adopt(self, peak: Peak, spectrum: Spectrum) -> None:
        self.frequency_hz = peak.frequency_hz
        self._ripples.append(spectrum.ripple_rms(peak.frequency_hz, SIGMAS_S))
        # A heart is always there. What comes and goes is the breathing itself, changing its pace.
        ripple_rms = np.sort(self._ripples, axis=0)[len(self._ripples) // 4]
        self.clutter = replace(
            self.clutter, noise_density=spectrum.noise_density, ripple_rms=ripple_rms
        )

    def _choose_lenses(self) -> None:
        if self._shifts:  # for a normal variable, a difference's median size is about its rms
            self.clutter = replace(self.clutter, wander_rms=median(self._shifts))
        least_size = float(np.fmax(LEAST_BREATH * self.usual_size, 0.0))
        self.lens, self.shallow_lens = choose_lenses(
            self.frequency_hz, self.size, least_size, self.clutter
        )


def _first_size(trace: Trace, peak: Peak) -> float:
    """A narrow breath is higher than its fundamental; in noise only the fundamental is known."""
    if peak.prominence < 10:
        return peak.height
    seen = blurred(trace.evened(), 0.05 / peak.frequency_hz)
    return min(float(np.ptp(seen.values)), 2 * peak.height)
