"""A breathing pattern that has been found, and the rules for changing it."""

from __future__ import annotations

import math
from dataclasses import replace

import cv2
import numpy as np

from respicam_core.arrays import Array
from respicam_magnifier.history import Clip
from respicam_magnifier.pattern import ImagePattern
from respicam_magnifier.rhythm import SwingCounter, Tuning

STRANGE = 3.0  # times a breath and the noise: a picture this far from the resting one has moved
ALIKE = 0.6
BLEND = 0.4  # of a like pattern is taken over, so that the noise in it averages out
# Shares of the last breaths' size from which a new rhythm counts. A pulse is smaller and faster.
SMALLEST_AT_ANY_PACE, SMALLEST = 0.3, 0.1
LIKE_PACE = 1.6
CLEAR = 0.55  # quality; a rhythm that is both below this and poorer than the last may be noise
OTHER_PACE = 0.05


class Lock:
    """A breathing pattern, with the rhythm that is read through it."""

    def __init__(self, pattern: ImagePattern, rhythm: SwingCounter) -> None:
        self.region = pattern.region()
        self.pattern, self.rhythm = pattern, rhythm
        self._take(pattern)

    @property
    def is_overdue(self) -> bool:
        """Whether the chest has been still for longer than a breath."""
        return self.rhythm.still_s > self.rhythm.tuning.period_s

    def follow(self, difference: Array, now_s: float, calm: Array | None = None) -> None:
        """Take the difference of two frames, but only in the `calm` cells if those are known."""
        # If most of the chest leaps, that is the patient, and leaving it out would feign a pause.
        if calm is not None and np.vdot(self._weights * calm, self.pattern.shape) > 0.5:
            difference = difference * calm
        self.rhythm.push(float(np.vdot(self._weights, difference)), now_s)

    def restart(self, now_s: float) -> None:
        """Forget the rhythm so far, and keep the pattern."""
        self.rhythm = SwingCounter(self.rhythm.tuning, now_s)

    def recognises(self, frame: Array) -> bool:
        """Not after a movement or a cover, nor in a picture gone black or white."""
        distance = cv2.norm(frame, self.pattern.resting, cv2.NORM_L2, self._cells)
        return distance < STRANGE * math.hypot(self.rhythm.tuning.size, self._noise_norm)

    def review(self, clip: Clip, found: tuple[ImagePattern, SwingCounter] | None) -> None:
        """Takes up what a study found. With no breathing, only the noise is measured again."""
        if found is None or not self._is_plausible(found[1].tuning):
            noise = self.pattern.noise_density(clip, self.rhythm.tuning.period_s)
            self.rhythm.tuning = self.rhythm.tuning._replace(noise_density=noise)
            self.pattern = replace(self.pattern, resting=clip.details.mean(axis=0))
            return
        pattern, rhythm = found
        likeness = self.pattern.likeness(pattern)
        if abs(likeness) < ALIKE or self.is_overdue:
            self.rhythm = rhythm
            self._take(pattern)
            return
        shape = (1 - BLEND) * self.pattern.shape + math.copysign(BLEND, likeness) * pattern.shape
        shape *= pattern.precision > 0
        self.rhythm.tuning = rhythm.tuning
        self._take(replace(pattern, shape=shape / np.linalg.norm(shape)))

    def is_another_source(self, rhythm: SwingCounter) -> bool:
        """Whether a rhythm found elsewhere is neither this one nor one of its overtones."""
        ratio = rhythm.rate_bpm / 60 * self.rhythm.tuning.period_s
        return abs(ratio / max(round(ratio), 1) - 1) > OTHER_PACE

    def _is_plausible(self, new: Tuning) -> bool:
        old = self.rhythm.tuning
        like_pace = old.period_s < LIKE_PACE * new.period_s
        clear = new.quality > min(CLEAR, 0.8 * old.quality)
        return clear and new.size / old.size > (SMALLEST if like_pace else SMALLEST_AT_ANY_PACE)

    def _take(self, pattern: ImagePattern) -> None:
        cells = pattern.region()
        self.pattern, self._weights, self._cells = pattern, pattern.weights, cells.astype(np.uint8)
        self._noise_norm = math.sqrt(float(np.sum(1 / pattern.precision[cells])))
