"""Tells a frozen picture from a still scene."""

from __future__ import annotations

import numpy as np

from respicam_core.arrays import Array

SAMPLES_ACROSS = 40
NOISY_SHARE = 0.01  # of neighbouring samples that change in opposite ways
NOISE_CHECK_S = 1.0
UNCHANGED_SINCE_START_S = 3.0


class FreezeWatch:
    """A real sensor never repeats a picture. One that has shown no noise may, and is let."""

    def __init__(self) -> None:
        self._pixels: Array | None = None
        self._changed_s = self._checked_s = -np.inf
        self._has_changed = self._noisy = False
        self._repeats = 0

    def is_frozen(self, stamp_s: float, pixels: Array, patience_s: float) -> bool:
        """Repeats count only after `patience_s`, since drivers double a frame now and then."""
        before, self._pixels = self._pixels, pixels
        if before is None or before.shape != pixels.shape:
            self._changed_s, self._repeats = stamp_s, 0
            return False
        row = len(pixels) // 2
        if before[row].tobytes() == pixels[row].tobytes() and np.array_equal(before, pixels):
            self._repeats += 1
            same_s = stamp_s - self._changed_s
            if self._noisy:
                return self._repeats > 1 and same_s > patience_s
            return not self._has_changed and same_s > UNCHANGED_SINCE_START_S
        if stamp_s - self._checked_s > NOISE_CHECK_S:
            self._checked_s, self._noisy = stamp_s, _is_noise(before, pixels)
        self._changed_s, self._repeats, self._has_changed = stamp_s, 0, True
        return False


def _is_noise(before: Array, after: Array) -> bool:
    step = max(1, after.shape[1] // SAMPLES_ACROSS)
    change = after[::step, ::step].astype(np.float32) - before[::step, ::step]
    return np.count_nonzero(change[:, 1:] * change[:, :-1] < 0) > NOISY_SHARE * change.size
