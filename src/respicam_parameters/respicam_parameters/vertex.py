"""Places a trough or a peak exactly, by a fit to the unfiltered samples around it.

A filter would blunt the turn and pull it towards its flatter side, and the lowest sample would
add noise and heartbeat to every breath. Two half-parabolas that share a vertex do neither.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from respicam_core.arrays import Array
from respicam_parameters.filters import smoothed
from respicam_parameters.history import Trace
from respicam_parameters.swings import Swing

# Places for the vertex, across the fitted samples, by the swing that follows. A trough may end a
# long pause; on a held inspiration the peak keeps near the middle.
PLACES = {1: np.linspace(0.1, 0.9, 25), -1: np.linspace(0.22, 0.78, 19)}
# Powers of the left and right arm. A ventilator, or a passive expiration, makes a corner.
ARM_POWERS = np.array([(2, 2), (2, 1), (1, 2), (1, 1)])
CORNER_PENALTY = np.array([1.0, 3.0, 3.0, 5.0])[:, None]  # noise alone must not suggest one
FEWEST_SAMPLES = 5
KNEE_SPEED = 0.15  # of the speed at which a swing set out


@dataclass(frozen=True)
class Vertex:
    time_s: float
    level: float


def locate(raw: Trace, seen: Trace, swing: Swing, after_s: float, size: float) -> Vertex:
    """The turn from which a swing set out. After a pause, that is the pause's end."""
    before = seen.between(min(after_s, swing.turned_s), swing.confirmed_s)
    times_s, heights = before.times_s, swing.direction * before.values
    knee = _knee(before, swing)
    higher = (heights[:knee] > heights[-1]).nonzero()[0]
    start_s = times_s[higher[-1] if len(higher) else 0]
    if swing.direction > 0:
        start_s = max(start_s, times_s[knee] - 2 * (swing.confirmed_s - times_s[knee]))
    first, last = raw.first_at(start_s), raw.first_at(swing.confirmed_s + 1e-4)
    if (lacking := FEWEST_SAMPLES - (last - first)) > 0:
        first, last = max(0, first - (lacking + 1) // 2), last + lacking // 2
    around = _straightened(swing.direction * raw.values[first:last], heights[knee], size)
    time_s, level = _fit(raw.times_s[first:last], around, PLACES[swing.direction])
    return Vertex(min(max(time_s, after_s), swing.confirmed_s), swing.direction * level)


def locate_roughly(raw: Trace, seen: Trace, swing: Swing, period_s: float) -> Vertex:
    """In noise that would throw a fit: where the filtered trace turned, and the level there."""
    before = seen.between(swing.turned_s, swing.confirmed_s)
    time_s = float(before.times_s[_knee(before, swing)])
    around = smoothed(raw.evened(), period_s / 13)
    return Vertex(time_s, float(np.interp(time_s, around.times_s, around.values)))


def _knee(before: Trace, swing: Swing) -> int:
    """The last sample that is near the extreme."""
    tilt = KNEE_SPEED * swing.speed * (before.times_s - before.times_s[0])
    return int((swing.direction * before.values - tilt).argmin())


def _straightened(heights: Array, lowest: float, size: float) -> Array:
    """Bends the flanks of a cosine of this size into a parabola, by the series of arcsin²."""
    share = np.minimum(np.maximum((heights - lowest) / size, 0.0), 1.0)
    return heights + size * share**2 * (1 / 3 + share * 8 / 45)


def _fit(times_s: Array, heights: Array, places: Array) -> tuple[float, float]:
    """The time and level of the trough, by least squares over each place and pair of arms."""
    if len(heights) < FEWEST_SAMPLES:
        return float(times_s[heights.argmin()]), float(heights.min())
    span_s = times_s[-1] - times_s[0]
    offsets = (times_s - times_s[0]) / span_s - places[:, None]
    arms = np.maximum([-offsets, offsets], 0.0)
    arms = np.stack([arms, arms * arms])  # power, side, place, sample
    means = arms.sum(axis=-1) / len(heights)
    mean_height = heights.sum() / len(heights)
    centred = heights - mean_height
    spreads = np.einsum("...i,...i", arms, arms) - len(heights) * means**2
    left, right = (ARM_POWERS[:, 0] - 1, 0), (ARM_POWERS[:, 1] - 1, 1)
    matches = arms @ centred
    overlap = -len(heights) * means[left] * means[right]  # the arms share no sample
    determinant = spreads[left] * spreads[right] - overlap**2 + 1e-12
    left_gain = (matches[left] * spreads[right] - matches[right] * overlap) / determinant
    right_gain = (matches[right] * spreads[left] - matches[left] * overlap) / determinant
    misfit = centred @ centred - left_gain * matches[left] - right_gain * matches[right]
    misfit[right_gain <= 0] = np.inf
    best = np.unravel_index((misfit * CORNER_PENALTY).argmin(), misfit.shape)
    level = mean_height - (left_gain * means[left] + right_gain * means[right])[best]
    return float(times_s[0] + span_s * places[best[1]]), float(level)
