"""A breathing pattern that has been found, and the rules for changing it."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import replace

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_core.signal.trace import Trace
from respicam_magnifier.history import Clip
from respicam_magnifier.pattern import ImagePattern
from respicam_magnifier.search import Found
from respicam_magnifier.tuning import Tuning

STRANGE = 3.0  # times a breath and the noise: a picture this far from the resting one has moved
ALIKE = 0.6
BLEND = 0.4  # of a like pattern is taken over, so that the noise in it averages out
# Shares of the last breaths' size from which a new rhythm counts. A pulse is smaller and faster.
SMALLEST_AT_ANY_PACE, SMALLEST = 0.3, 0.1
LIKE_PACE = 1.6
CLEAR = 0.55  # quality; a rhythm that is both below this and poorer than the last may be noise
OTHER_PACE = 0.05
KEPT_LEVELS = 150  # the slowest breath


class Lock:
    """A breathing pattern, with the motion that is read through it."""

    def __init__(self, found: Found) -> None:
        self.region = found.pattern.region()
        self.pattern, self.tuning = found.pattern, found.tuning
        self.idle_s = 0.0  # for this long the pattern has shown nothing, so another may do better
        values = found.trace.values - found.trace.values.mean()
        # A chest lingers at the bottom of a breath.
        self._unit = math.copysign(found.tuning.size, (values**3).sum())
        self._earlier: Trace | None = Trace(found.trace.times_s, values / self._unit)
        self._levels = deque(zip(found.trace.times_s, values, strict=True), maxlen=KEPT_LEVELS)
        self._take(found.pattern)

    @property
    def motion(self) -> float:
        """The signal, in the size of the first breaths."""
        return self._levels[-1][1] / self._unit

    @property
    def noise(self) -> float:
        """The standard deviation of its mean over a second."""
        return self.tuning.noise_density / abs(self._unit)

    def take_earlier(self) -> Trace | None:
        """Return, once, the signal in the clip that revealed the pattern."""
        earlier, self._earlier = self._earlier, None
        return earlier

    def follow(self, difference: Array, now_s: float, calm: Array | None = None) -> None:
        """Take the difference of two frames, but only in the `calm` cells if those are known."""
        # If most of the chest leaps, that is the patient, and leaving it out would feign a pause.
        if calm is not None and np.vdot(self._weights * calm, self.pattern.shape) > 0.5:
            difference = difference * calm
        last_s, level = self._levels[-1]
        self._levels.append((now_s, level + float(np.vdot(self._weights, difference))))
        since_s = now_s - self.tuning.period_s
        recent = [level for at_s, level in self._levels if at_s > since_s]
        moves = max(recent) - min(recent) > self.tuning.least_swing
        self.idle_s = 0.0 if moves or len(recent) < 3 else self.idle_s + now_s - last_s

    def recognises(self, frame: Array) -> bool:
        """Return whether a picture still shows the same scene, unmoved and evenly lit."""
        distance = cv2.norm(frame, self.pattern.resting, cv2.NORM_L2, self._cells)
        return distance < STRANGE * math.hypot(self.tuning.size, self._noise_norm)

    def review(self, clip: Clip, found: Found | None) -> None:
        """Takes up what a study found. With no breathing, only the noise is measured again."""
        if found is None or not self._is_plausible(found.tuning):
            noise = self.pattern.noise_density(clip, self.tuning.period_s)
            self.tuning = self.tuning._replace(noise_density=noise)
            self.pattern = replace(self.pattern, resting=clip.details.mean(axis=0))
            return
        pattern, self.tuning = found.pattern, found.tuning
        likeness = self.pattern.likeness(pattern)
        blend = 1.0 if abs(likeness) < ALIKE or self.idle_s else BLEND
        shape = (1 - blend) * self.pattern.shape + math.copysign(blend, likeness) * pattern.shape
        shape *= pattern.precision > 0
        self._take(replace(pattern, shape=shape / np.linalg.norm(shape)))

    def is_another_source(self, tuning: Tuning) -> bool:
        """Whether a rhythm found elsewhere is neither this one nor one of its overtones."""
        ratio = self.tuning.period_s / tuning.period_s
        return abs(ratio / max(round(ratio), 1) - 1) > OTHER_PACE

    def _is_plausible(self, new: Tuning) -> bool:
        old = self.tuning
        like_pace = old.period_s < LIKE_PACE * new.period_s
        clear = new.quality > min(CLEAR, 0.8 * old.quality)
        return clear and new.size / old.size > (SMALLEST if like_pace else SMALLEST_AT_ANY_PACE)

    def _take(self, pattern: ImagePattern) -> None:
        cells = pattern.region()
        self.pattern, self._weights, self._cells = pattern, pattern.weights, cells.astype(np.uint8)
        self._noise_norm = math.sqrt(float(np.sum(1 / pattern.precision[cells])))
