"""The blur through which breaths are sought, and the least swing that counts through it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from respicam_core.arrays import Array
from respicam_core.physiology import SLOWEST_BRADYCARDIA_HZ
from respicam_core.signal.filters import REACH, blurred, gaussian_gain, tuned
from respicam_core.signal.noise import blurred_noise_sd
from respicam_core.signal.trace import Trace

SIGMAS_S = np.geomspace(0.03, 2.2, 30)  # the blurs to choose from
FIRST_BLUR_S = 0.35  # while no rhythm is known; it leaves a tenth of a heartbeat at 60 a minute
UNSETTLED = 0.7  # sigmas at the end of a blurred trace still depend on what comes next

# These three were chosen on real recordings; `respicam bench breaths` leaves patients out.
WIDEST_BLUR = 0.13  # of a period; it leaves 70% of a breath, and 5% of a wave three times as fast
NOTCH = 0.25  # of a recent breath; a smaller swing amid breathing is a notch in one
CLEAR = 0.15  # of a recent breath; blurring stops when noise and ripple swing less

# Shares of the patient's usual breath.
HEART_CEILING = 0.3  # a heartbeat reaches a quarter, and fast shallow breathing two fifths
LEAST_BREATH = 0.1  # an apnoea is a fall by 90%
WAKING = 1.15  # times either, to end a pause

# The swing that noise makes, over its rms: within a breath's time, and over a long apnoea.
BRIEF_NOISE_SPAN, NOISE_SPAN = 3.0, 7.0
RIPPLE_SPAN = 3.5
# Of a recent breath. However great the noise, a larger swing counts: amid breathing, in a pause.
SURE_SWING, SURE_WAKING_SWING = 0.35, 0.6
BURIED = 0.75  # of a recent breath; noise that swings further through any blur needs a tuned filter
TUNED_PERIODS = (
    0.6,
    1.3,
)  # its width; the wider, the less noise passes and the later a breath shows


class SmoothingFilter(NamedTuple):
    """A Gaussian blur, and the depth from which a swing counts."""

    sigma_s: float
    least_depth: float  # as it is before the blur
    gain: float = 1.0  # the share of a breath's height that the blur leaves
    tuned_hz: float = 0.0  # if set, only this rhythm passes

    @property
    def threshold(self) -> float:
        """Return the least swing of the blurred trace."""
        return self.gain * self.least_depth

    @property
    def reach_s(self) -> float:
        """Return how much waveform the blur needs before the part of interest."""
        return REACH * self.sigma_s + 0.3

    def apply(self, trace: Trace) -> Trace:
        """Return the blurred trace, less its newest samples."""
        even = trace.evened()
        seen = (
            tuned(even, self.tuned_hz, self.sigma_s)
            if self.tuned_hz
            else blurred(even, self.sigma_s)
        )
        settled = max(2, len(seen.values) - int(UNSETTLED * self.sigma_s / seen.step_s))
        return Trace(seen.times_s[:settled], seen.values[:settled])


class Filters(NamedTuple):
    """The filters for one rhythm."""

    breathing: SmoothingFilter  # as light as may be, so that a sudden fast breath still shows
    # Once a breath is overdue: a heavy blur for a shallow one, then a light one for a fast one.
    waking: tuple[SmoothingFilter, ...]
    noise_share: float  # the rms of the noise through the heavy blur, over a recent breath
    times_pauses: bool = True  # if not, noise alone may end one


def first_filter(usual_depth: float, noise_density: float) -> SmoothingFilter:
    """Return the filter that tells movement from stillness while no rhythm is known."""
    noise = NOISE_SPAN * float(blurred_noise_sd(noise_density, FIRST_BLUR_S))
    return SmoothingFilter(FIRST_BLUR_S, max(noise, NOTCH * usual_depth, 1e-12))


def least_share(frequency_hz: float, sigma_s: float | Array) -> Array:
    """Return the share of the usual breath that a rhythm must have to be no heartbeat.

    A blur takes more from any heart than from a slower rhythm, which may thus be shallower.
    """
    heart_gain = gaussian_gain(sigma_s, max(frequency_hz, SLOWEST_BRADYCARDIA_HZ))
    return np.maximum(
        HEART_CEILING * heart_gain / gaussian_gain(sigma_s, frequency_hz), LEAST_BREATH
    )


def choose_filters(
    frequency_hz: float, depth: float, usual_depth: float, noise_density: float, ripple_rms: Array
) -> Filters:
    """Return the filters for breaths of this frequency and depth. `ripple_rms` is by SIGMAS_S."""
    sigmas_s = SIGMAS_S[: max(1, int(SIGMAS_S.searchsorted(WIDEST_BLUR / frequency_hz)))]
    gains = gaussian_gain(sigmas_s, frequency_hz)
    noise = blurred_noise_sd(noise_density, sigmas_s) / gains
    ripple = RIPPLE_SPAN * ripple_rms[: len(sigmas_s)] / gains
    least = usual_depth * least_share(frequency_hz, sigmas_s)
    depth = min(depth, usual_depth)  # so that a usual breath counts after deep ones
    noise_share = noise.item(-1) / depth
    if NOISE_SPAN * noise_share > BURIED:
        return _tuned_filters(frequency_hz, depth, noise_density)._replace(noise_share=noise_share)

    clutter = np.hypot(NOISE_SPAN * noise, ripple)
    clear = (clutter < CLEAR * depth) & (least <= max(SURE_SWING * depth, least[-1]))
    light = int(clear.argmax() if clear.any() else np.maximum(clutter, least).argmin())
    brief = max(least[light], ripple[light]) + BRIEF_NOISE_SPAN * noise[light]
    breathing = max(least[light], NOTCH * depth, min(brief, SURE_SWING * depth))

    slow_heart = HEART_CEILING * gaussian_gain(sigmas_s[-1], SLOWEST_BRADYCARDIA_HZ) / gains[-1]
    floor = max(WAKING * least[-1], usual_depth * slow_heart)
    lasting = max(least[-1], ripple[-1]) + NOISE_SPAN * noise[-1]
    waking = max(floor, min(lasting, SURE_WAKING_SWING * depth))
    fast = SURE_WAKING_SWING * usual_depth + ripple[light] + BRIEF_NOISE_SPAN * noise[light]

    def at(index: int, least_depth: float) -> SmoothingFilter:
        return SmoothingFilter(sigmas_s.item(index), float(least_depth), gains.item(index))

    return Filters(at(light, breathing), (at(-1, waking), at(light, fast)), noise_share)


def _tuned_filters(frequency_hz: float, depth: float, noise_density: float) -> Filters:
    at_one_period = NOISE_SPAN * math.sqrt(2) * blurred_noise_sd(noise_density, 1 / frequency_hz)
    periods = float(np.clip((at_one_period / (SURE_WAKING_SWING * depth)) ** 2, *TUNED_PERIODS))
    breathing = SmoothingFilter(periods / frequency_hz, HEART_CEILING * depth, 1.0, frequency_hz)
    waking = breathing._replace(least_depth=SURE_WAKING_SWING * depth)
    return Filters(breathing, (waking,), math.nan, bool(at_one_period / math.sqrt(periods) < depth))
