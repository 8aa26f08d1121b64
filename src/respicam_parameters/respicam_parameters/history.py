"""The recent samples of one unbroken run."""

from __future__ import annotations

import math

import numpy as np

from respicam_core.arrays import Array
from respicam_core.records.blocks import EVIDENCE, TIME, TRACES
from respicam_core.signal.buffer import TimeBuffer

KEEP_S = 130.0  # the longest stretch that is searched for a rhythm, and the filters' reach


class History(TimeBuffer):
    """A block's rows against time, each trace from its first value.

    It may hold a block's later rows already. None after `now_s` is given out, so that the results
    are the same for any size of block.
    """

    def __init__(self) -> None:
        super().__init__(KEEP_S, (EVIDENCE + 1,))
        self.now_s = -math.inf
        self._zeros = np.zeros(EVIDENCE + 1)  # so that a level trace filters to exactly nothing

    def add(self, rows: Array) -> None:
        """Add a block's rows."""
        if not len(self):
            self._zeros[TRACES] = rows[0, TRACES]
        self.extend(rows[:, TIME], rows - self._zeros)

    def rows(self, start_s: float, end_s: float = math.inf) -> tuple[Array, Array]:
        """Return the times and the columns, from the sample before a time to that after another."""
        times_s, samples = self.since()
        first, last, now = times_s.searchsorted((start_s, end_s, self.now_s)).tolist()
        last = min(last, now)
        part = slice(max(min(first, last) - 1, 0), last + 1)
        return times_s[part], samples[part].T
