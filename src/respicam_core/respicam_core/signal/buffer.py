"""The recent past of a stream."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from respicam_core.arrays import Array

FIRST_CAPACITY = 64  # samples; it doubles until `keep_s` fits


class TimeBuffer:
    """Holds at least the last `keep_s` of samples of one shape, appended in time order.

    Old samples are dropped in blocks, so that appending takes constant time on average and
    reading copies nothing. It never takes room for over twice what it must keep.
    """

    def __init__(
        self, keep_s: float, shape: tuple[int, ...] = (), dtype: DTypeLike = np.float64
    ) -> None:
        self.keep_s = keep_s
        self.first_s = self.last_s = math.nan  # of all the samples ever appended
        self._times_s = np.empty(FIRST_CAPACITY)
        self._values = np.empty((FIRST_CAPACITY, *shape), dtype)
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def append(self, stamp_s: float, values: ArrayLike) -> None:
        """Add a sample that is later than all before it."""
        if not self._count:
            self.first_s = stamp_s
        elif self._count == len(self._times_s):
            self._make_room(1)
        self._times_s[self._count], self._values[self._count] = stamp_s, values
        self._count += 1
        self.last_s = stamp_s

    def extend(self, times_s: Array, values: Array) -> None:
        """Add several samples. All of them are kept, with `keep_s` before the first."""
        if not self._count:
            self.first_s = times_s.item(0)
        if self._count + len(times_s) > len(self._times_s):
            self._make_room(len(times_s))
        added = slice(self._count, self._count + len(times_s))
        self._times_s[added], self._values[added] = times_s, values
        self._count, self.last_s = added.stop, times_s.item(-1)

    def since(self, start_s: float = -math.inf, fewest: int = 0) -> tuple[Array, Array]:
        """Return the times and the samples from a time on, and no fewer than the last `fewest`.

        The samples lie along the first axis. Both are views, which later appends leave as they are.
        """
        count = self._count
        first = max(0, min(int(self._times_s[:count].searchsorted(start_s)), count - fewest))
        return self._times_s[first:count], self._values[first:count]

    def _make_room(self, needed: int) -> None:
        times_s, values = self.since(self.last_s - self.keep_s)
        self._count = len(times_s)
        capacity = max(2 * self._count, self._count + needed, FIRST_CAPACITY)
        self._times_s = np.empty(capacity)
        self._values = np.empty((capacity, *values.shape[1:]), values.dtype)
        self._times_s[: self._count], self._values[: self._count] = times_s, values
