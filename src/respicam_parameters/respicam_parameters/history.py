"""The last minute or so of one unbroken run of samples."""

from __future__ import annotations

from operator import sub
from typing import NamedTuple

import numpy as np

from respicam_core.arrays import Array

CAPACITY = 6000  # 70 s at the highest rate that is left after decimation
TIME, TOTAL, THORAX, ABDOMEN, QUALITY = range(5)


class Trace(NamedTuple):
    """One signal against time."""

    times_s: Array
    values: Array

    @property
    def step_s(self) -> float:
        """The mean time between samples."""
        return self.duration_s / max(len(self.times_s) - 1, 1)

    @property
    def duration_s(self) -> float:
        return self.times_s.item(-1) - self.times_s.item(0)

    def first_at(self, time_s: float) -> int:
        """The index of the first sample at or after this time."""
        return int(self.times_s.searchsorted(time_s))

    def between(self, start_s: float, end_s: float = np.inf) -> Trace:
        part = slice(self.first_at(start_s), self.times_s.searchsorted(end_s, "right"))
        return Trace(self.times_s[part], self.values[part])

    def evened(self) -> Trace:
        """As many samples, evenly spaced, which filters and spectra need."""
        times_s = self.times_s[0] + self.step_s * np.arange(len(self.times_s))
        return Trace(times_s, np.interp(times_s, self.times_s, self.values))


class History:
    """Samples in time order. The oldest are dropped in blocks, so that reading copies nothing."""

    def __init__(self) -> None:
        self._rows = np.empty((5, 2 * CAPACITY))
        self._count = 0
        self._zeros = (0.0, 0.0, 0.0)  # taken off, so that a level trace filters to exactly nothing
        self.first_s = self.last_s = np.nan

    def __len__(self) -> int:
        return self._count

    def append(self, stamp_s: float, traces: tuple[float, float, float], quality: float) -> None:
        if self._count == 0:
            self.first_s, self._zeros = stamp_s, traces
        elif self._count == 2 * CAPACITY:
            self._rows[:, :CAPACITY] = self._rows[:, CAPACITY:]
            self._count = CAPACITY
        self._rows[:, self._count] = (stamp_s, *map(sub, traces, self._zeros), quality)
        self._count += 1
        self.last_s = stamp_s

    def since(self, start_s: float) -> Array:
        """Rows TIME to QUALITY from this time on: a view, good until the next append."""
        first = self._rows[TIME, : self._count].searchsorted(start_s)
        return self._rows[:, max(0, min(first, self._count - 2)) : self._count]
