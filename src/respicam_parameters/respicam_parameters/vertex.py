"""Places a trough or a peak exactly, by a fit to the unfiltered samples around it.

A filter would blunt the turn and pull it towards its flatter side, and the lowest sample would
add noise and heartbeat to every breath. Two arms of a cosine that share a vertex do neither.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from respicam_core.arrays import Array
from respicam_core.signal.filters import smoothed
from respicam_core.signal.swings import Swing
from respicam_core.signal.trace import Trace

# Places for the vertex, across the fitted samples, by the swing that follows. A trough may end a
# long pause; on a held inspiration the peak keeps near the middle.
PLACES = {1: np.linspace(0.1, 0.9, 33), -1: np.linspace(0.22, 0.78, 24)}
# Each arm is round or straight: a ventilator, or a passive expiration, makes a corner.
ROUND, STRAIGHT = 0, 1
LEFT_ARMS = (np.array([ROUND, ROUND, STRAIGHT, STRAIGHT]), 0)
RIGHT_ARMS = (np.array([ROUND, STRAIGHT, ROUND, STRAIGHT]), 1)
CORNER_PENALTY = np.array([1.0, 3.0, 3.0, 5.0])[:, None]  # noise alone must not suggest one
FEWEST_SAMPLES = 5
KNEE_SPEED = 0.15  # of the speed at which a swing set out


@dataclass(frozen=True)
class Vertex:
    """A trough or a peak of the waveform."""

    time_s: float
    level: float


def locate(
    raw: Trace, seen: Trace, swing: Swing, after_s: float, size: float, reach: float
) -> Vertex:
    """The turn from which a swing set out. After a pause, that is the pause's end.

    The arms reach to where the swing was confirmed, or further: to the share `reach` of its size.
    """
    times_s, heights = seen.times_s, swing.direction * seen.values
    first, confirmed = seen.first_at(min(after_s, swing.turned_s)), seen.first_at(swing.confirmed_s)
    knee = _knee(seen, swing)
    heights = heights - heights[knee]
    last = confirmed
    while last + 1 < len(heights) and heights[last] < heights[last + 1] < reach * size:
        last += 1
    higher = (heights[first:knee] > heights[last]).nonzero()[0]
    first += higher[-1] if len(higher) else 0
    if swing.direction > 0:
        first = max(first, knee - 2 * (last - knee))
    if (lacking := FEWEST_SAMPLES - (last + 1 - first)) > 0:
        first, last = max(0, first - (lacking + 1) // 2), min(last + lacking // 2, len(heights) - 1)
    half_step_s = seen.step_s / 2
    around = raw.between(times_s[first] - half_step_s, times_s[last] + half_step_s)
    if len(around.values) < FEWEST_SAMPLES:
        return _level_at(raw, float(times_s[knee]))
    angles = np.arcsin(np.sqrt((heights[[first, last]] / size).clip(0.01, 0.9)))
    time_s, level = _fit(around.times_s, swing.direction * around.values, angles, swing.direction)
    return Vertex(min(max(time_s, after_s), swing.confirmed_s), swing.direction * level)


def locate_roughly(raw: Trace, seen: Trace, swing: Swing, period_s: float) -> Vertex:
    """In noise that would throw a fit: where the filtered trace turned, and the level there."""
    time_s = float(seen.times_s[_knee(seen, swing)])
    return _level_at(smoothed(raw.evened(), period_s / 13), time_s)


def locate_exactly(raw: Trace, swing: Swing, after_s: float) -> Vertex:
    """Where there is no noise to average: the sample from which the swing set out."""
    before = raw.between(min(after_s, swing.turned_s) - raw.step_s, swing.confirmed_s + raw.step_s)
    steepest = (swing.direction * np.diff(before.values)).max(initial=0.0) / raw.step_s
    tilt = KNEE_SPEED / 3 * steepest * (before.times_s - swing.turned_s)
    return _level_at(
        before, float(before.times_s[(swing.direction * before.values - tilt).argmin()])
    )


def locate_sparsely(raw: Trace, swing: Swing, period_s: float) -> Vertex:
    """With few samples to a breath: the crest of the sine wave through the three at the turn."""
    middle = min(max(raw.first_at(swing.turned_s - raw.step_s / 2), 1), len(raw.values) - 2)
    three = slice(middle - 1, middle + 2)
    radians_s = 2 * np.pi / max(period_s, 2.5 * raw.step_s)
    angles = radians_s * (raw.times_s[three] - raw.times_s[middle])
    waves = np.column_stack([np.ones(3), np.cos(angles), np.sin(angles)])
    mean, cosine, sine = np.linalg.lstsq(waves, -swing.direction * raw.values[three], None)[0]
    crest = np.clip(np.arctan2(sine, cosine), angles[0] / 2, angles[2] / 2)
    level = mean + cosine * np.cos(crest) + sine * np.sin(crest)
    return Vertex(float(raw.times_s[middle] + crest / radians_s), float(-swing.direction * level))


def _level_at(trace: Trace, time_s: float) -> Vertex:
    return Vertex(time_s, float(np.interp(time_s, trace.times_s, trace.values)))


def _knee(seen: Trace, swing: Swing) -> int:
    """The last sample that is near the extreme."""
    before = seen.between(swing.turned_s, swing.confirmed_s)
    tilt = KNEE_SPEED * swing.speed * (before.times_s - swing.turned_s)
    return seen.first_at(swing.turned_s) + int((swing.direction * before.values - tilt).argmin())


def _fit(times_s: Array, heights: Array, angles: Array, direction: int) -> tuple[float, float]:
    """The time and level of a trough, by least squares over each place and pair of arms.

    `angles` tell how far along its sine squared each round arm has come at the outermost sample.
    """
    count, span_s, places = len(heights), times_s[-1] - times_s[0], PLACES[direction][:, None]
    offsets = (times_s - times_s[0]) / span_s - places
    straight = np.maximum([-offsets / places, offsets / (1 - places)], 0.0)
    arms = np.array([np.sin(straight * angles[:, None, None]) ** 2, straight])
    mean_height = heights.sum() / count
    centred = heights - mean_height
    means, matches = arms.sum(axis=-1) / count, arms @ centred  # by shape, side and place
    spreads = np.einsum("...i,...i", arms, arms) - count * means**2
    left_mean, left_match, left_spread = (each[LEFT_ARMS] for each in (means, matches, spreads))
    right_mean, right_match, right_spread = (each[RIGHT_ARMS] for each in (means, matches, spreads))
    overlap = -count * left_mean * right_mean  # the arms share no sample
    determinant = left_spread * right_spread - overlap**2 + 1e-18
    left_gain = (left_match * right_spread - right_match * overlap) / determinant
    right_gain = (right_match * left_spread - left_match * overlap) / determinant
    misfit = centred @ centred - left_gain * left_match - right_gain * right_match
    misfit[right_gain <= 0] = np.inf
    best = divmod(int((misfit * CORNER_PENALTY).argmin()), len(places))
    level = mean_height - left_gain[best] * left_mean[best] - right_gain[best] * right_mean[best]
    return float(times_s[0] + span_s * places[best[1], 0]), float(level)
