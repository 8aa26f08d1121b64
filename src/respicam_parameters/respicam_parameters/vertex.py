"""Places a trough or a peak exactly, by a fit to the unfiltered samples around it.

A filter would blunt the turn and pull it towards its flatter side, and the lowest sample would
add noise and heartbeat to every breath. Two arms of a cosine that share a vertex do neither.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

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
CORNER_PENALTY = np.array([1.0, 3.0, 3.0, 5.0])  # noise alone must not suggest one
FEWEST_SAMPLES, MOST_SAMPLES = 5, 24  # more are averaged
ANGLE_STEP = 0.15
KNEE_SPEED = 0.15  # of the speed at which a swing set out


class Vertex(NamedTuple):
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
    levels = (heights - heights.item(knee)).tolist()
    last = confirmed
    while last + 1 < len(levels) and levels[last] < levels[last + 1] < reach * size:
        last += 1
    first = next((at for at in range(knee - 1, first, -1) if levels[at] > levels[last]), first)
    if swing.direction > 0:
        first = max(first, knee - 2 * (last - knee))
    step_s = raw.step_s
    if (lacking := math.ceil((FEWEST_SAMPLES - 1) * step_s / seen.step_s) - (last - first)) > 0:
        first, last = max(0, first - (lacking + 1) // 2), min(last + lacking // 2, len(heights) - 1)
    around = raw.between(times_s.item(first) - step_s / 2, times_s.item(last) + step_s / 2)
    if len(around.values) < FEWEST_SAMPLES:
        return _level_at(raw, float(times_s[knee]))
    angles = _angle(levels[first] / size), _angle(levels[last] / size)
    upright = Trace(around.times_s, swing.direction * around.values)
    time_s, level = _fit(upright, angles, swing.direction)
    return Vertex(min(max(time_s, after_s), swing.confirmed_s), swing.direction * level)


def locate_roughly(raw: Trace, seen: Trace, swing: Swing, period_s: float) -> Vertex:
    """Return where the filtered trace turned, for noise that would throw a fit."""
    time_s = float(seen.times_s[_knee(seen, swing)])
    return _level_at(smoothed(raw.evened(), period_s / 13), time_s)


def locate_exactly(raw: Trace, swing: Swing, after_s: float) -> Vertex:
    """Return the sample from which the swing set out, for a trace without noise."""
    before = raw.between(min(after_s, swing.turned_s) - raw.step_s, swing.confirmed_s + raw.step_s)
    steepest = (swing.direction * np.diff(before.values)).max(initial=0.0) / raw.step_s
    tilt = KNEE_SPEED / 3 * steepest * (before.times_s - swing.turned_s)
    return _level_at(
        before, float(before.times_s[(swing.direction * before.values - tilt).argmin()])
    )


def locate_sparsely(raw: Trace, swing: Swing, period_s: float) -> Vertex:
    """Return the top of a sine wave through three samples, for breaths that have few."""
    middle = min(max(raw.first_at(swing.turned_s - raw.step_s / 2), 1), len(raw.values) - 2)
    three = slice(middle - 1, middle + 2)
    radians_s = 2 * np.pi / max(period_s, 2.5 * raw.step_s)
    angles = radians_s * (raw.times_s[three] - raw.times_s[middle])
    waves = np.column_stack([np.ones(3), np.cos(angles), np.sin(angles)])
    mean, cosine, sine = np.linalg.lstsq(waves, -swing.direction * raw.values[three], None)[0]
    crest = np.clip(np.arctan2(sine, cosine), angles[0] / 2, angles[2] / 2)
    level = mean + cosine * np.cos(crest) + sine * np.sin(crest)
    return Vertex(float(raw.times_s[middle] + crest / radians_s), float(-swing.direction * level))


def _angle(share: float) -> float:
    """Return where a sine squared has this height, rounded so that the arms can be cached."""
    return ANGLE_STEP * max(round(math.asin(math.sqrt(min(max(share, 0), 0.9))) / ANGLE_STEP), 1)


def _level_at(trace: Trace, time_s: float) -> Vertex:
    return Vertex(time_s, float(np.interp(time_s, trace.times_s, trace.values)))


def _knee(seen: Trace, swing: Swing) -> int:
    """The last sample that is near the extreme."""
    turned, confirmed = seen.first_at(swing.turned_s), seen.first_at(swing.confirmed_s)
    tilt = swing.direction * KNEE_SPEED * swing.speed * seen.step_s
    tilted = [
        level - tilt * at for at, level in enumerate(seen.values[turned : confirmed + 1].tolist())
    ]
    return turned + tilted.index((min if swing.direction > 0 else max)(tilted))


def _fit(trace: Trace, angles: tuple[float, float], direction: int) -> tuple[float, float]:
    """The time and level of a trough, by least squares over each place and pair of arms.

    `angles` tell how far along its sine squared each round arm has come at the outermost sample.
    """
    first_s, span_s, heights = trace.times_s.item(0), trace.duration_s, trace.evened().values
    if (group := math.ceil(len(heights) / MOST_SAMPLES)) > 1:
        count = len(heights) // group
        heights = heights[: count * group].reshape(count, group).sum(axis=1) / group
        first_s, span_s = (
            first_s + (group - 1) / 2 * trace.step_s,
            (count - 1) * group * trace.step_s,
        )
    mean = heights.sum() / len(heights)
    centred = heights - mean
    shapes, levels, penalties = _arms(len(heights), *angles, direction)
    left, right = (shapes @ centred).reshape(2, -1)
    misfit = (centred @ centred - left * left - right * right) * penalties
    misfit[right <= 0] = np.inf
    best = int(misfit.argmin())
    places = PLACES[direction]
    return first_s + span_s * places.item(best % len(places)), float(mean + levels[best] @ centred)


@lru_cache(maxsize=512)
def _arms(count: int, left_angle: float, right_angle: float, direction: int) -> tuple[Array, ...]:
    """Return each pair of arms' two orthonormal shapes, level weights and penalty, by place."""
    places = PLACES[direction][:, None]
    offsets = np.linspace(0, 1, count) - places
    straight = np.maximum([-offsets / places, offsets / (1 - places)], 0.0)
    angles = np.array([left_angle, right_angle])[:, None, None]
    arms = np.array([np.sin(straight * angles) ** 2, straight])
    left, right = (arms[each].reshape(-1, count) for each in (LEFT_ARMS, RIGHT_ARMS))
    left_mean, right_mean = (each.mean(axis=1, keepdims=True) for each in (left, right))
    left, right = left - left_mean, right - right_mean
    left_norm = np.linalg.norm(left, axis=1, keepdims=True) + 1e-12
    overlap = np.sum(right * left, axis=1, keepdims=True) / left_norm**2
    rest = right - overlap * left
    rest_norm = np.linalg.norm(rest, axis=1, keepdims=True) + 1e-12
    right_gain = rest / rest_norm**2
    left_gain = left / left_norm**2 - overlap * right_gain
    level = -left_gain * left_mean - right_gain * right_mean
    shapes = np.concatenate([left / left_norm, rest / rest_norm])
    return shapes, level, CORNER_PENALTY.repeat(len(places))
