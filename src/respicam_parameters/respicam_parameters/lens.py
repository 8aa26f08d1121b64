"""Ways to look for breaths: a filter, and the least swing that counts through it."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from respicam_core.arrays import Array
from respicam_parameters.filters import REACH, blurred, gaussian_gain, tuned
from respicam_parameters.history import Trace

SIGMAS_S = np.geomspace(0.03, 2.2, 30)  # the blurs to choose from
WIDEST_BLUR = 0.13  # of a period; it leaves 70% of a breath, and 5% of a wave three times as fast
TUNED_WIDTHS = (
    0.6,
    1.3,
)  # in periods; the wider, the less noise passes and the later a breath shows
FIRST_BLUR_S = 0.35  # leaves a tenth of the slowest heartbeat

# The swing that noise makes, over its rms: within a breath's time, and over a long apnoea.
BRIEF_NOISE_SPAN, NOISE_SPAN = 4.0, 7.0
RIPPLE_SPAN, WANDER_SPAN = 3.5, 5.0

# Shares of the size of recent breaths.
SWING = 0.25  # a smaller swing amid breathing is a notch in a breath
SURE_SWING = 0.35  # however great the clutter, a larger swing counts amid breathing
WAKING_SWING = 0.6  # and this ends a pause
SHALLOW_SWINGS = (0.08, 0.11)  # by wander; this counts when nothing larger comes
# More samples average more noise, but rely more on a breath's being a cosine.
ARM_REACH, ARM_REACH_GAIN = 0.7, 60.0
CLEAR = 0.15  # blurring stops when clutter swings less than this
ROUGH = 0.5  # noise that swings further through the widest blur makes single samples useless
BURIED = 0.75  # and this calls for the tuned filter


@dataclass(frozen=True)
class Clutter:
    """What is in the waveform besides breathing."""

    noise_density: float = 0.0
    ripple_rms: Array = field(default_factory=lambda: np.zeros(len(SIGMAS_S)))  # by blur
    wander_rms: float = 0.0  # of the baseline, from breath to breath
    slow_noise_density: float = 0.0  # near the breathing frequency

    @property
    def colour(self) -> float:
        """How much further the noise swings, through a filter, than white noise would."""
        return math.sqrt(max(1.0, self.slow_noise_density / max(self.noise_density, 1e-300)))

    def noise_rms(self, sigma_s: float | Array) -> Array:
        return np.sqrt(self.noise_density / (4 * math.sqrt(math.pi) * sigma_s))


@dataclass(frozen=True)
class Lens:
    sigma_s: float
    threshold: float  # amid breathing
    waking_threshold: float  # in a pause, where noise has time to reach further
    gain: float = 1.0  # the share of a breath's height that the filter leaves
    arm_reach: float = 0.0  # how far up a swing its turn is fitted, as a share of its size
    rough: bool = False  # turns are placed on the filtered trace
    tuned_hz: float = 0.0  # if set, only this rhythm passes

    @property
    def reach_s(self) -> float:
        """How much waveform the filter needs before the part of interest."""
        return REACH * self.sigma_s + 0.3

    def view(self, trace: Trace) -> Trace:
        """The filtered trace, less its newest samples, which still depend on what comes next."""
        even = trace.evened()
        if self.tuned_hz:
            seen = tuned(even, self.tuned_hz, self.sigma_s)
        else:
            seen = blurred(even, self.sigma_s)
        settled = max(2, len(seen.values) - int(0.7 * self.sigma_s / even.step_s))
        return Trace(seen.times_s[:settled], seen.values[:settled])


def first_lens(size: float, clutter: Clutter) -> Lens:
    """Tells movement from stillness while no rhythm is known, which at 4 a minute is long."""
    threshold = max(SWING * size, NOISE_SPAN * float(clutter.noise_rms(FIRST_BLUR_S)), 1e-12)
    return Lens(FIRST_BLUR_S, threshold, threshold)


def choose_lenses(
    frequency_hz: float, size: float, least_size: float, clutter: Clutter
) -> tuple[Lens, Lens | None]:
    """The usual lens, and one for breaths that turn shallow, unless noise would hide those.

    The usual one blurs no more than the clutter demands, so that a sudden fast breath still shows.
    """
    count = max(1, int(SIGMAS_S.searchsorted(WIDEST_BLUR / frequency_hz)))
    sigmas_s = SIGMAS_S[:count]
    gains = gaussian_gain(sigmas_s, frequency_hz)
    noise, ripple = clutter.noise_rms(sigmas_s) / gains, clutter.ripple_rms[:count] / gains
    if NOISE_SPAN * noise[-1] > BURIED * size:
        return _tuned_lens(frequency_hz, size, least_size, clutter), None
    brief = np.hypot(BRIEF_NOISE_SPAN * noise, RIPPLE_SPAN * ripple)
    lasting = np.hypot(NOISE_SPAN * noise, RIPPLE_SPAN * ripple)
    clear = lasting < CLEAR * size
    best = int(clear.argmax()) if clear.any() else int(lasting.argmin())
    lasting = np.hypot(NOISE_SPAN * noise * clutter.colour, RIPPLE_SPAN * ripple)
    least = max(SWING * size, least_size)
    usual = Lens(
        float(sigmas_s[best]),
        threshold=float(gains[best] * max(least, min(brief[best], SURE_SWING * size))),
        waking_threshold=float(gains[best] * max(least, min(lasting[best], WAKING_SWING * size))),
        gain=float(gains[best]),
        arm_reach=min(ARM_REACH_GAIN * float(noise[-1]) / size, ARM_REACH),
        rough=bool(NOISE_SPAN * noise[-1] > ROUGH * size),
    )
    wander = size * np.clip(WANDER_SPAN * clutter.wander_rms / size, *SHALLOW_SWINGS)
    shallow = float(gains[-1] * max(wander, 1.2 * lasting[-1], least_size))
    return usual, None if usual.rough else Lens(float(sigmas_s[-1]), shallow, shallow, gains[-1])


def _tuned_lens(frequency_hz: float, size: float, least_size: float, clutter: Clutter) -> Lens:
    at_one_period = NOISE_SPAN * math.sqrt(2) * float(clutter.noise_rms(1 / frequency_hz))
    width = float(np.clip((at_one_period / (WAKING_SWING * size)) ** 2, *TUNED_WIDTHS))
    sigma_s, lasting = width / frequency_hz, at_one_period / math.sqrt(width)
    least = max(SWING * size, least_size)
    waking = max(least, min(lasting * clutter.colour, WAKING_SWING * size))
    return Lens(sigma_s, least, waking, rough=True, tuned_hz=frequency_hz)
