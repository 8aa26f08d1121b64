"""The recent past of a few traces, on an even clock."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from respicam_core.arrays import Array
from respicam_core.continuity import Continuity

RATE_HZ = 20.0  # twelve samples to the fastest breath
LONGEST_S = 60.0  # four of the slowest breaths
LONGEST_STEP_S = 2.0  # lets a table of one row a second through
FINEST_STEP_S = 0.025  # faster samples are averaged, so that they neither alias nor fill memory


class TraceWindow:
    """Takes samples at any rate. Forgets them when the stream breaks."""

    def __init__(self) -> None:
        self._continuity = Continuity(LONGEST_STEP_S)
        self._rows: Array = np.empty((0, 0))  # a stamp, then the values
        self._new_rows: list[Sequence[float]] = []
        self._unmerged: list[Sequence[float]] = []

    def add(self, stamp_s: float, segment: int, values: Sequence[float]) -> None:
        """Take one sample. One with another number of values starts afresh."""
        is_alike = self._rows.shape[1] == 1 + len(values)
        if self._continuity.step_s(stamp_s, segment) is None or not is_alike:
            self._rows = np.empty((0, 1 + len(values)))
            self._new_rows, self._unmerged = [], []
        if (rows := self._unmerged) and stamp_s - rows[0][0] >= FINEST_STEP_S:
            self._new_rows.append(rows[0] if len(rows) == 1 else np.mean(rows, axis=0).tolist())
            self._unmerged = []
        self._unmerged.append((stamp_s, *values))
        if len(self._new_rows) > RATE_HZ * LONGEST_S:
            self._stored()

    @property
    def span_s(self) -> float:
        """The time from the oldest sample to the newest."""
        rows = self._stored()
        return float(rows[-1, 0] - rows[0, 0]) if len(rows) else 0.0

    @property
    def latest_s(self) -> float:
        """The stamp of the newest sample."""
        return self._unmerged[-1][0] if self._unmerged else -np.inf

    @property
    def sample_rate_hz(self) -> float:
        """Of the last samples as they came, which bounds the rate that they can show."""
        stamps_s = self._stored()[-20:, 0]
        return float((len(stamps_s) - 1) / (stamps_s[-1] - stamps_s[0]))

    def last(self, seconds: float) -> Array:
        """Return at most this much, as (traces, samples) at RATE_HZ."""
        count = int(min(seconds, self.span_s) * RATE_HZ) + 1
        clock_s = self._rows[-1, 0] + np.arange(1 - count, 1) / RATE_HZ
        first = max(int(self._rows[:, 0].searchsorted(clock_s[0])) - 1, 0)
        stamps_s, *traces = self._rows[first:].T.copy()
        return np.array([np.interp(clock_s, stamps_s, trace) for trace in traces])

    def _stored(self) -> Array:
        if self._new_rows:
            rows = np.concatenate([self._rows, self._new_rows])
            self._rows = rows[np.searchsorted(rows[:, 0], rows[-1, 0] - LONGEST_S) :]
            self._new_rows = []
        return self._rows
