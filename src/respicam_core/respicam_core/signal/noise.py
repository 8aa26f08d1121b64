"""Estimates of noise from the stream itself, which a few wild values do not sway."""

from __future__ import annotations

import math

import numpy as np

from respicam_core.arrays import Array

SD_PER_MEDIAN_DEVIATION = 1.4826  # for a normal distribution


def middle(values: Array) -> float:
    """Return the median of a flat array (the upper one of two), at a fraction of NumPy's cost."""
    return quantiles(values, 0.5)[0]


def quantiles(values: Array, *shares: float) -> list[float]:
    """Return the values of a flat array that these shares of it lie under; 0 if it is empty."""
    ordered = values.copy()
    ordered.sort()  # NumPy sorts with vector instructions, and partitions without
    return [ordered.item(int(share * len(values))) if len(values) else 0.0 for share in shares]


def robust_sd(values: Array, axis: int = 0) -> Array:
    """Return the standard deviation along an axis, judged by the median absolute deviation."""
    deviations = np.abs(values - np.median(values, axis, keepdims=True))
    return SD_PER_MEDIAN_DEVIATION * np.median(deviations, axis)


def sample_noise_sd(values: Array, axis: int = 0, order: int = 2) -> Array:
    """Return the standard deviation of the white noise on a smooth signal, along its time axis.

    Differences remove the signal. With few samples to a wave, that takes a higher order.
    """
    return robust_sd(np.diff(values, order, axis), axis) / math.sqrt(math.comb(2 * order, order))


def noise_floor(density: Array) -> float:
    """Return the mean level of the noise in a power spectrum, whatever peaks stand on it.

    The lines of noise are exponentially distributed, so their median is ln 2 times their mean.
    """
    return middle(density) / math.log(2)


def blurred_noise_sd(noise_density: float, sigma_s: float | Array) -> Array:
    """Return what a Gaussian blur leaves of white noise of a one-sided power density."""
    return np.sqrt(noise_density / (4 * math.sqrt(math.pi) * sigma_s))
