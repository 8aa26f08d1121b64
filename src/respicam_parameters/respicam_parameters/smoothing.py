"""The blur through which movements are sought, and the least swing that counts through it."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from respicam_core.arrays import Array
from respicam_core.physiology import SLOWEST_BRADYCARDIA_HZ
from respicam_core.signal.filters import gaussian_gain
from respicam_core.signal.noise import blurred_noise_sd
from respicam_core.signal.trace import Trace
from respicam_parameters.heart import Heart

STEP_S = 0.05  # of the even clock on which all filters run; eight steps to the fastest breath
SIGMAS_S = np.geomspace(0.03, 2.2, 30)  # the blurs to choose from
FIRST_BLUR_S = 0.35  # while no rhythm is known; it leaves a tenth of a heartbeat at 60 a minute
REACH = 2.0  # sigmas to either side; what lies ahead must be waited for
TUNED_REACH = (2.5, 0.5)  # sigmas back and ahead

# These three were chosen on real recordings; `respicam bench breaths` leaves patients out.
WIDEST_BLUR = 0.13  # of a period; it leaves 70% of a breath, and 5% of a wave three times as fast
NOTCH = 0.25  # of a recent breath; a smaller swing amid breathing is a notch in one
CLEAR = 0.15  # of a recent breath; blurring stops when noise and ripple swing less

LEAST_BREATH = 0.1  # of the usual one: an apnoea is a fall by 90%
WAKING = 1.15  # times that, to end a pause
# The swing that noise makes, over its rms: within a breath's time, and over a long apnoea.
BRIEF_NOISE_SPAN, NOISE_SPAN = 3.0, 7.0
RIPPLE_SPAN = 3.5
NULLING_APART = 1.4  # times the breathing frequency; to null a nearer heart would take the breath
NULLING_LEAK = 0.15  # of the heart, as its rate is never quite known
# Of a recent breath. However great the noise, a larger swing counts: amid breathing, in a pause.
SURE_SWING, SURE_WAKING_SWING = 0.35, 0.6
BURIED = 0.75  # of a recent breath; noise that swings further through any blur needs a tuned filter
TUNED_PERIODS = (0.6, 1.3)  # its width; the wider, the less noise passes


class FilteredView(NamedTuple):
    """A stretch of the effort signal: as it is, on the even clock, and through a filter."""

    smoothing: SmoothingFilter
    raw: Trace
    even: Array
    seen: Trace

    def until(self, now_s: float) -> FilteredView:
        """Return what could be seen of it at an earlier time."""
        view = self.between(-math.inf, now_s - self.smoothing.lag_s)
        return view._replace(raw=self.raw.between(-math.inf, now_s))

    def between(self, start_s: float, end_s: float) -> FilteredView:
        """Return a part of it. The samples stay whole."""
        times_s, values = self.seen
        part = slice(*times_s.searchsorted((start_s, end_s)).tolist())
        seen = Trace(times_s[part], values[part])
        return FilteredView(self.smoothing, self.raw, self.even[part], seen)


class SmoothingFilter(NamedTuple):
    """A Gaussian blur, and the depth from which a swing counts."""

    sigma_s: float
    least_depth: float  # as it is before the blur
    gain: float = 1.0  # the share of a breath's height that the blur leaves
    tuned_hz: float = 0.0  # if set, only this rhythm passes
    beat_s: float = 0.0  # if set, it also averages over one heartbeat, which leaves none of that

    @property
    def spread_s(self) -> float:
        """The standard deviation of all its weights."""
        return math.sqrt(self.sigma_s**2 + self.beat_s**2 / 12)

    @property
    def threshold(self) -> float:
        """The least swing of the blurred trace."""
        return self.gain * self.least_depth

    @property
    def reach_s(self) -> float:
        """How much waveform the filter needs before the part of interest."""
        return (_kernel(self.sigma_s, self.tuned_hz, self.beat_s)[1] + 1) * STEP_S

    @property
    def lag_s(self) -> float:
        """How much it needs after it."""
        return (_kernel(self.sigma_s, self.tuned_hz, self.beat_s)[2] + 0.503) * STEP_S

    def apply(self, raw: Trace, origin_s: float, since_s: float, until_s: float) -> FilteredView:
        """Return a stretch of a run that began at `origin_s`, on which the even clock counts."""
        weights, back, ahead = _kernel(self.sigma_s, self.tuned_hz, self.beat_s)
        first = math.ceil((max(since_s, origin_s) - origin_s) / STEP_S)
        last = max(math.floor((until_s - origin_s) / STEP_S), first)
        edges_s = (np.arange(first - back, last + ahead + 2) - 0.5) * STEP_S
        even = Trace(raw.times_s - origin_s, raw.values).binned(edges_s)
        if (unknown := back - first) > 0:  # the first sample alone would weigh too much
            even[:unknown] = even[unknown : unknown + ahead // 2 + 1].mean()
        times_s = origin_s + STEP_S * np.arange(first, last + 1)
        seen = Trace(times_s, np.correlate(even, weights))
        return FilteredView(self, raw, even[back : len(even) - ahead], seen)


class Filters(NamedTuple):
    """The filters for one rhythm."""

    breathing: SmoothingFilter  # as light as may be, so that a sudden fast breath still shows
    waking: SmoothingFilter  # once a breath is overdue, for a shallow one
    noise_share: float  # the rms of the noise through the heaviest blur, over a recent breath
    times_pauses: bool = True  # if not, noise alone may end one


def first_filter(usual_depth: float, noise_density: float) -> SmoothingFilter:
    """Return the filter that tells movement from stillness while no rhythm is known."""
    noise = NOISE_SPAN * float(blurred_noise_sd(noise_density, FIRST_BLUR_S))
    return SmoothingFilter(FIRST_BLUR_S, max(noise, NOTCH * usual_depth, 1e-12))


def choose_filters(
    frequency_hz: float,
    depths: tuple[float, float],
    heart: Heart,
    noise_density: float,
    ripple_rms: Array,
) -> Filters:
    """Return the filters for a rhythm. `depths` are a recent breath's and the usual one's.

    `ripple_rms` is by SIGMAS_S.
    """
    depth, usual_depth = depths
    sigmas_s = SIGMAS_S[: max(1, int(SIGMAS_S.searchsorted(WIDEST_BLUR / frequency_hz)))]
    gains = gaussian_gain(sigmas_s, frequency_hz)
    noise = blurred_noise_sd(noise_density, sigmas_s) / gains
    ripple = RIPPLE_SPAN * ripple_rms[: len(sigmas_s)] / gains
    depth, least = min(depth, usual_depth), LEAST_BREATH * usual_depth
    noise_share = noise.item(-1) / depth
    if NOISE_SPAN * noise_share > BURIED:
        return _tuned_filters(frequency_hz, depth, noise_density)._replace(noise_share=noise_share)

    beats = heart.own_size * gaussian_gain(sigmas_s, heart.frequency_hz) / gains
    beats = beats if heart.frequency_hz > 0 else 0.0
    beat_s, slowest_hz = 0.0, max(SLOWEST_BRADYCARDIA_HZ, frequency_hz)
    slow_heart = heart.size * gaussian_gain(sigmas_s, slowest_hz) / gains
    if heart.own_size > NOTCH * depth and heart.frequency_hz > NULLING_APART * frequency_hz:
        beat_s = round(1 / heart.frequency_hz, 2)
        passed = float(np.sinc(frequency_hz * beat_s))
        rest = np.sqrt(np.maximum(ripple**2 - (RIPPLE_SPAN * beats) ** 2 / 8, 0.0))
        gains, ripple = gains * passed, np.hypot(rest / 2, NULLING_LEAK * beats) / passed
        noise = blurred_noise_sd(noise_density, np.sqrt(sigmas_s**2 + beat_s**2 / 12)) / gains
    else:
        ripple = np.maximum(ripple, beats)

    def lightest(clutter: Array, clear: float) -> int:
        return int(np.maximum(clutter, clear).argmin())

    def at(index: int, least_depth: float) -> SmoothingFilter:
        sigma_s, gain = sigmas_s.item(index), gains.item(index)
        return SmoothingFilter(sigma_s, max(least_depth, least), gain, beat_s=beat_s)

    light = lightest(np.hypot(NOISE_SPAN * noise, ripple), CLEAR * depth)
    brief = ripple.item(light) + BRIEF_NOISE_SPAN * noise.item(light)
    breathing = at(light, max(NOTCH * depth, min(brief, SURE_SWING * depth)))
    lasting = np.maximum(np.minimum(slow_heart, CLEAR * depth), ripple) + NOISE_SPAN * noise
    heavy = max(lightest(lasting, least), light)
    waking = at(heavy, max(min(lasting.item(heavy), SURE_WAKING_SWING * depth), WAKING * least))
    return Filters(breathing, waking, noise_share)


def _tuned_filters(frequency_hz: float, depth: float, noise_density: float) -> Filters:
    at_one_period = NOISE_SPAN * math.sqrt(2) * blurred_noise_sd(noise_density, 1 / frequency_hz)
    periods = float(np.clip((at_one_period / (SURE_WAKING_SWING * depth)) ** 2, *TUNED_PERIODS))
    breathing = SmoothingFilter(periods / frequency_hz, NOTCH * depth, 1.0, frequency_hz)
    noise = float(at_one_period) / math.sqrt(periods)
    waking = breathing._replace(
        least_depth=min(max(noise, NOTCH * depth), SURE_WAKING_SWING * depth)
    )
    return Filters(breathing, waking, math.nan, noise < depth)


@lru_cache(maxsize=64)
def _kernel(sigma_s: float, tuned_hz: float, beat_s: float) -> tuple[Array, int, int]:
    """Return the weights, and how many of them lie back and ahead. A tuned one is Gabor's."""
    reaches = TUNED_REACH if tuned_hz else (REACH, REACH)
    back, ahead = (round(reach * sigma_s / STEP_S) for reach in reaches)
    offsets_s = np.arange(-back, ahead + 1) * STEP_S
    weights = np.exp(-0.5 * (offsets_s / sigma_s) ** 2)
    weights /= weights.sum()
    if tuned_hz:
        wave = np.cos(2 * math.pi * tuned_hz * offsets_s)
        weights *= 2 * (wave - weights @ wave)
    if beat_s:
        reach = math.ceil(beat_s / STEP_S / 2 - 0.5)
        box = np.minimum(beat_s / STEP_S / 2 + 0.5 - np.abs(np.arange(-reach, reach + 1)), 1.0)
        return np.convolve(weights, box / box.sum()), back + reach, ahead + reach
    return weights, back, ahead
