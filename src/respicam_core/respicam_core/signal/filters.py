"""Symmetric filters for evenly spaced traces. They shift nothing in time."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from respicam_core.arrays import Array
from respicam_core.signal.trace import Trace

REACH = 3.0  # a Gaussian is cut off at this many sigmas
SLOPE_WEIGHTS = np.array([1, -8, 0, 8, -1]) / 12


def gaussian_gain(sigma_s: float | Array, frequency_hz: float | Array) -> Array:
    """Return the share of a sine wave's height that a Gaussian blur leaves."""
    return np.exp(-2 * (math.pi * sigma_s * frequency_hz) ** 2)


def blurred(trace: Trace, sigma_s: float) -> Trace:
    """Return the trace through a Gaussian blur, which never overshoots or adds a turning point."""
    sigma_samples = round(sigma_s / trace.step_s, 1)
    summed = _convolved(trace.values, _gaussian(sigma_samples))
    return Trace(trace.times_s, summed / _coverage(sigma_samples, len(summed)))


def smoothed(trace: Trace, sigma_s: float) -> Trace:
    """Return the trace blurred, with the height of slow waves restored (Tukey's twicing)."""
    kernel = _twiced(round(sigma_s / trace.step_s, 1))
    reach = len(kernel) // 2
    held = trace.values.take(np.arange(-reach, len(trace.values) + reach), mode="clip")
    return Trace(trace.times_s, np.correlate(held, kernel))


def slope(trace: Trace) -> Trace:
    """Return the derivative, by differences of the fourth order, which keep that of a fast wave."""
    values = trace.values
    padded = np.concatenate([values[:1], values[:1], values, values[-1:], values[-1:]])
    return Trace(trace.times_s, np.correlate(padded, SLOPE_WEIGHTS) / trace.step_s)


def detrended(values: Array) -> Array:
    """Return evenly spaced values less the straight line that fits them best, along axis 0."""
    count = len(values)
    ramp = np.arange(count) - (count - 1) / 2
    centred = values - values.sum(axis=0) / count
    return centred - np.multiply.outer(ramp, np.inner(centred.T, ramp).T / (ramp @ ramp))


@lru_cache(maxsize=256)
def _gaussian(sigma_samples: float) -> Array:
    reach = math.ceil(REACH * sigma_samples)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / max(sigma_samples, 0.1)) ** 2)
    return kernel / kernel.sum()


@lru_cache(maxsize=256)
def _twiced(sigma_samples: float) -> Array:
    once = _gaussian(sigma_samples)
    return 2 * np.pad(once, len(once) // 2) - np.convolve(once, once)


@lru_cache(maxsize=512)
def _coverage(sigma_samples: float, count: int) -> Array:
    """Return the share of the kernel that falls on samples, which is less near either end."""
    return _convolved(np.ones(count), _gaussian(sigma_samples))


def _convolved(values: Array, kernel: Array) -> Array:
    reach = len(kernel) // 2
    return np.correlate(values, kernel, "full")[reach : reach + len(values)]
