"""The recent frames."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from respicam_core.arrays import Array

MOST_FRAMES = 450


class Clip(NamedTuple):
    """A run of frames, oldest first."""

    times_s: Array
    details: Array  # (frames, height, width)
    lights: Array

    @property
    def step_s(self) -> float:
        """The mean time between frames."""
        return float(self.times_s[-1] - self.times_s[0]) / (len(self.times_s) - 1)


class FrameRing:
    """A ring of frames."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self._ring = Clip(
            np.empty(MOST_FRAMES),
            np.empty((MOST_FRAMES, *shape), np.float32),
            np.empty(MOST_FRAMES),
        )
        self._count = 0

    def append(self, time_s: float, detail: Array, light: float) -> None:
        """Add a frame, in place of the oldest if there is no room."""
        ring, slot = self._ring, self._count % MOST_FRAMES
        ring.times_s[slot], ring.details[slot], ring.lights[slot] = time_s, detail, light
        self._count += 1

    def clear(self) -> None:
        """Forget all frames."""
        self._count = 0

    def since(self, time_s: float) -> Clip:
        """Return the frames from a time on."""
        slots = np.arange(max(self._count - MOST_FRAMES, 0), self._count) % MOST_FRAMES
        slots = slots[self._ring.times_s[slots] >= time_s]
        return Clip(*(values[slots] for values in self._ring))
